"""A result must not depend on whether its process compiled the kernels or loaded them."""

import os
import subprocess
import sys

CODE = """
import hashlib, numpy as np, tanglewalk as tw
p = np.random.default_rng(1).random((50, 3001))
parts = [
    lambda: [tw.OnePhoton.from_probabilities(row).geometric().e_g for row in p],
    lambda: tw.CoinedWalk(tw.Cycle(3000), 300).measure().e_g["full"],
    lambda: tw.Ensemble(20_011).draw(range(50)),
]
print(sorted(hashlib.sha256(np.array(part())).hexdigest() for part in parts[::{order}]))
"""


def test_compiled_and_cached_kernels_give_the_same_bits(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [[sys.executable, "-c", CODE.format(order=order)] for order in (1, 1, -1)]
    assert len({subprocess.check_output(run, env=variables) for run in runs}) == 1
