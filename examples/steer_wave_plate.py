"""A measurement loop that turns a half-wave plate towards the highest E_g.

Start a server with `make serve`, then run this file. To use it in a lab, replace `measure`.
"""

import numpy as np

from tanglewalk_client import Client

POSITIONS, STEPS, PHOTONS = 5, 4, 200_000
random = np.random.default_rng(1)


def measure(angle: float) -> np.ndarray:
    """Stands in for the experiment: counts after a Hadamard walk, with the plate at `angle`."""
    state = np.zeros((2, POSITIONS))
    state[:, 0] = np.cos(2 * angle), np.sin(2 * angle)
    for _ in range(STEPS):
        left, right = state[0] + state[1], state[0] - state[1]
        state = np.array([np.roll(left, -1), np.roll(right, 1)]) / np.sqrt(2)
    return random.poisson(PHOTONS * state.ravel() ** 2)


def main() -> None:
    with Client() as client:

        def entanglement(angle: float) -> float:
            result = client.run(kind="state", counts=measure(angle), label="steering").result
            low, high = result["e_g_low"], result["e_g_high"]
            print(
                f"{np.degrees(angle):6.2f}°  E_g = {result['e_g']:.4f}  ({low:.4f} to {high:.4f})"
            )
            return float(result["e_g"])

        # A coarse scan finds the right hill; halving the stride then climbs it.
        stride = np.pi / 16
        best = max(np.arange(8) * stride, key=entanglement)
        while stride > np.radians(1):
            stride /= 2
            best = max([best - stride, best, best + stride], key=entanglement)
    print(f"Best angle: {np.degrees(best):.1f}°")


if __name__ == "__main__":
    main()
