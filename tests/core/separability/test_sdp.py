"""Ctrl-C while the semidefinite solver runs."""

import os
import signal
import threading

import numpy as np
import pytest
import scs

import tanglewalk as tw

PAIR = np.outer(np.eye(3).ravel(), np.eye(3).ravel()) / 3
ISOTROPIC = tw.MixedState(0.8 * PAIR + 0.2 * (np.eye(9) - PAIR) / 8, [3, 3])
E_G = 1 - (np.sqrt(0.8) + np.sqrt(0.4)) ** 2 / 3


@pytest.fixture
def interrupted_solver(monkeypatch):
    """Ctrl-C is pressed until one solve has caught it. Python's own handler is away meanwhile."""
    solve, statuses = scs.SCS.solve, []

    def under_fire(solver, *arguments):
        if statuses:
            return solve(solver, *arguments)
        done = threading.Event()

        def press():
            while not done.wait(1e-4):
                os.kill(os.getpid(), signal.SIGINT)

        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        thread = threading.Thread(target=press)
        thread.start()
        while not statuses:
            solution = solve(solver, False)
            if solution["info"]["status_val"] == scs.SIGINT:
                statuses.append(scs.SIGINT)
        done.set()
        thread.join()
        signal.signal(signal.SIGINT, handler)
        return solution

    monkeypatch.setattr(scs.SCS, "solve", under_fire)
    before = signal.getsignal(signal.SIGINT)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_the_work(interrupted_solver):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        ISOTROPIC.certificate()


def test_where_ctrl_c_is_ignored_the_bound_is_still_found(interrupted_solver):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    assert ISOTROPIC.certificate().e_g == pytest.approx(E_G, abs=1e-3)
