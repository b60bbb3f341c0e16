"""Prints time_bin_log.csv: the simulated counts of a time-bin walk. No lab measured them.

The half-wave plate is at 21° where 22.5° was meant, and each round trip dephases the time bins by
3 % and loses a quarter of the light. The polarisation is analysed in each time bin.
"""

import numpy as np

STEPS, THETA, DEPHASING = 8, np.radians(42), 0.03
KETS = {"H": [1, 0], "V": [0, 1], "D": [0.5**0.5, 0.5**0.5], "A": [0.5**0.5, -(0.5**0.5)]}

sites = 2 * STEPS + 1
coin = np.array([[np.cos(THETA), np.sin(THETA)], [np.sin(THETA), -np.cos(THETA)]])
shift = np.kron(np.diag([1, 0]), np.eye(sites, k=1)) + np.kron(np.diag([0, 1]), np.eye(sites, k=-1))
move = shift @ np.kron(coin, np.eye(sites))
fading = np.kron(np.ones((2, 2)), np.where(np.eye(sites), 1, 1 - DEPHASING))
state = np.diag(np.arange(2 * sites) == STEPS).astype(float)
random = np.random.default_rng(1)

print("# Simulated counts of a time-bin walk, from simulate_log.py")
print("round trip,position,setting,counts")
for step in range(1, STEPS + 1):
    state = move @ state @ move.T * fading
    for position in range(-step, step + 1, 2):
        block = state[position + STEPS :: sites, position + STEPS :: sites]
        for setting, ket in KETS.items():
            counts = random.poisson(max(0, 200_000 * 0.75**step * (ket @ block @ ket)))
            print(step, position, setting, counts, sep=",")
