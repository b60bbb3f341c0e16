"""Multipartite overlaps of Haar-random outputs beside the Dicke state's, for docs/methods.md."""

import math

import tanglewalk as tw

SAMPLES = 20

if __name__ == "__main__":
    print("| N | M | Overlap found | Proved bound | Dicke | e^−N |\n" + "|---" * 6 + "|")
    for photons, modes in [(2, 12), (2, 24), (2, 48), (2, 96), (3, 12), (3, 24), (3, 48)]:
        found = tw.Ensemble(modes, photons, seed=1, input="spread").summary(SAMPLES)
        cells = [
            f"{1 - found.mean:.4f} ± {found.standard_error:.4f}",
            *(f"{1 - e_g:.4f}" for e_g in (found.mean_lower, tw.dicke_e_g(modes, photons))),
            f"{math.exp(-photons):.4f}",
        ]
        print(f"| {photons} | {modes} | {' | '.join(cells)} |", flush=True)
