"""Where the engine keeps each mode, so that work follows a graph's edges."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk.base.arrays import Integers
from tanglewalk.walks.graphs import Graph


class Slots:
    """Coin value c at `sites[k]` is kept in slot `rows[c]` + k.

    Where all sites have every coin value, a slot is its mode. Otherwise the sites are ordered by
    falling degree, so that each coin value's row ends with the last site that has it.
    """

    def __init__(self, graph: Graph, coin_values: int) -> None:
        self.shape = (coin_values, graph.positions)
        self._degrees = graph.degrees() if coin_values > 1 else None
        self.is_packed = self._degrees is not None
        self.size = (
            coin_values * graph.positions if self._degrees is None else int(self._degrees.sum())
        )

    @cached_property
    def sites(self) -> Integers:
        if self._degrees is None:
            return np.arange(self.shape[1])
        return np.argsort(-self._degrees, kind="stable")[: self.rows[1]]

    @cached_property
    def rows(self) -> Integers:
        if self._degrees is None:
            return np.arange(self.shape[0] + 1) * self.shape[1]
        return np.append(0, np.bincount(self._degrees)[:0:-1].cumsum()[::-1].cumsum())

    @cached_property
    def modes(self) -> Integers:
        """The mode in each slot."""
        coin = np.repeat(np.arange(self.shape[0]), np.diff(self.rows))
        return np.asarray(coin * self.shape[1] + self.sites[np.arange(self.size) - self.rows[coin]])

    def holding(self, coins: Integers, sites: Integers) -> Integers:
        """The slot of each of these coin values at these sites."""
        return np.asarray(self.rows[coins] + (self._ranks[sites] if self.is_packed else sites))

    @cached_property
    def _ranks(self) -> Integers:
        ranks = np.zeros(self.shape[1], np.int64)
        ranks[self.sites] = np.arange(self.sites.size)
        return ranks

    def by_mode(self, values: NDArray[Any]) -> NDArray[Any]:
        """With modes in place of slots on the last axis."""
        if not self.is_packed:
            return values
        spread = np.zeros((*values.shape[:-1], self.shape[0] * self.shape[1]), values.dtype)
        spread[..., self.modes] = values
        return spread

    def by_site(self, weights: NDArray[Any]) -> NDArray[Any]:
        """Rows of weights, summed over each site's coin values."""
        if not self.is_packed:
            return np.asarray(weights.reshape(-1, *self.shape).sum(axis=1))
        sites = self.modes % self.shape[1]
        return np.array([np.bincount(sites, row, self.shape[1]) for row in weights])

    def coin_densities(self, states: NDArray[Any]) -> NDArray[Any]:
        """The coin's density matrix for each row of amplitudes."""
        if not self.is_packed:
            by_coin = states.reshape(-1, *self.shape)
            return np.asarray(by_coin @ by_coin.conj().swapaxes(1, 2))
        from scipy.sparse import csr_array

        grids = (
            csr_array((row, self.modes % self.shape[1], self.rows), self.shape) for row in states
        )
        return np.array([(grid @ grid.conj().T).toarray() for grid in grids])
