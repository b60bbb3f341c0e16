"""A confidence bound on E_g from counts, by a bet that a less entangled state would lose.

Let E_g ≥ Σ gains·signal / Σ units·signal for every state. If E_g ≤ e, then a = gains − e·units has
Σ a·signal ≤ 0, and for Poisson counts n the wealth Π (1 + λa)^n · exp(−λ Σ a·background) has a
mean of at most 1. By Markov's inequality it reaches 1/α with a chance of at most α. The bet must
be chosen without the counts that settle it.

In statistics the wealth is called an e-value, and λ the stake.

Sources: Waudby-Smith and Ramdas, "Estimating means of bounded random variables by betting"; and for
Bell tests, Zhang, Glancy and Knill, "Efficient quantification of experimental evidence against
local realism". docs/methods.md has the Poisson form, under "From counts to a claim".
"""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from tanglewalk.base.arrays import Floats

# This share of the counts chooses the bet, and the others settle it.
CHOOSING = 0.3
# No single count may cost more than this share of the wealth.
MOST_AT_RISK = 0.9
# Counts that are planned give a result this many standard errors clear, so nine times in ten.
POWER = 1.3
# Noise gives a product state some gain in half of all runs, but this many standard errors of it
# in only one of twenty.
HINT = 1.645
# With fewer counts than this in a row, a lack of gain says little about the state.
PLENTY = 100


@dataclass(frozen=True)
class Bet:
    """A weight for each row's counts in the numerator and denominator of a bound, and a stake."""

    gains: Floats
    units: Floats
    stake: float = 0.0

    def with_stake(self, means: Floats, background: Floats, risk: float) -> Self:
        """The same bet, with the stake that gives the best bound if the counts have these means.

        In the normal approximation that is √(2 ln(1/risk)) over the standard deviation of the
        winnings. It is lowered so that no single count can take most of the wealth.
        """
        ratio = max(0.0, self.ratio(means - background))
        spread = math.sqrt(float(means @ (self.gains - ratio * self.units) ** 2)) + 1e-300
        worst = float((np.outer([0, ratio], self.units) - self.gains).max(initial=1e-300))
        return replace(
            self, stake=min(math.sqrt(-2 * math.log(risk)) / spread, MOST_AT_RISK / worst)
        )

    def ratio(self, signal: Floats) -> float:
        """The bound that endless counts in these proportions would give."""
        return float(self.gains @ signal) / max(float(self.units @ signal), 1e-300)

    def log_wealth(self, e: float, counts: Floats, background: Floats) -> float:
        """After betting against E_g ≤ e. A bet that one count could ruin is taken as lost."""
        returns = self.stake * (self.gains - e * self.units)
        if returns.min() <= -1:
            return -1e9
        return float(counts @ np.log1p(returns) - returns @ background)

    def bound(self, counts: Floats, background: Floats, risk: float) -> float:
        """The e up to which all are refuted. The wealth's logarithm is concave in e."""

        def surplus(e: float) -> float:
            return self.log_wealth(e, counts, background) + math.log(risk)

        if not surplus(0) > 0 or surplus(1) > 0:
            return 0.0
        return max(0.0, float(brentq(surplus, 0, 1, xtol=1e-10)) - 2e-10)

    def expected_bound(self, means: Floats, background: Floats, risk: float) -> float:
        """The bound that these mean counts would give. If none, a score from −1 to 0 ranks bets."""
        return self.bound(means, background, risk) or -1 + 1 / (
            1 + self.runs_needed(means, background, risk)
        )

    def runs_needed(self, means: Floats, background: Floats, risk: float) -> float:
        """How many runs with these mean counts would show entanglement nine times in ten."""
        gain = float(self.gains @ (means - background))
        needed = -math.log(risk)
        if gain <= 1e-12 * float(np.abs(self.units) @ means):
            return math.inf
        spread = (math.sqrt(2 * needed) + POWER) ** 2 * float(means @ self.gains**2) / gain**2
        return spread + needed * max(0.0, -self.gains.min()) / gain


def split(counts: Floats, seed: int | list[int]) -> tuple[Floats, Floats]:
    """Each count goes one way or the other at random, which gives independent Poisson counts.

    The random numbers come from the seed and a hash of the counts. From the seed alone, every run
    of an experiment would get the same ones, and their luck would be a bias of that experiment.
    """
    whole = counts.round().astype("<i8")
    digest = int.from_bytes(hashlib.sha256(whole.tobytes()).digest())
    seeds = [seed] if isinstance(seed, int | np.integer) else seed
    chosen = np.random.default_rng([digest, *seeds]).binomial(whole, CHOOSING)
    return chosen.astype(np.float64), (whole - chosen).astype(np.float64)


@dataclass(frozen=True)
class Certified:
    """E_g is at least `e_g`, at the stated confidence.

    If that is 0, `obstacle` says why: "one part" if there is nothing to be entangled with,
    "contradiction" if no state comes near the counts, "normalisation" if some pass unseen,
    "separable" if no witness in the settings' span gains more than noise explains, or "counts" if
    they are too few to tell. If the state is entangled, about `counts_needed` may then show it.

    For one photon in complete settings, at least `depth` parts are entangled with each other, at
    the same confidence.
    """

    e_g: float
    confidence: float
    obstacle: str | None = None
    counts_needed: float | None = None
    depth: int | None = None


def most_promising(bets: list[Bet], expected: Floats, background: Floats, risk: float) -> Bet:
    """The bet that would do best on the `expected` counts, with its stake."""
    staked = [bet.with_stake(expected, background, risk) for bet in bets]
    return max(staked, key=lambda bet: bet.expected_bound(expected, background, risk))


def settle(
    bets: list[Bet], expected: Floats, counts: Floats, background: Floats, confidence: float
) -> Certified:
    """Picks the bet that would do best on the `expected` counts, and settles it on these."""
    if not bets:
        return Certified(0.0, confidence, "separable")
    risk = 1 - confidence
    best = most_promising(bets, expected, background, risk)
    if e_g := best.bound(counts, background, risk):
        return Certified(e_g, confidence)
    runs = best.runs_needed(counts, background, risk)
    like_noise = best.gains @ (counts - background) < HINT * math.sqrt(counts @ best.gains**2)
    if runs == math.inf or (like_noise and counts.mean() > PLENTY):
        return Certified(0.0, confidence, "separable")
    return Certified(0.0, confidence, "counts", max(runs, 2) * counts.sum() / (1 - CHOOSING))
