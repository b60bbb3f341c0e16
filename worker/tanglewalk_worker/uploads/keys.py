"""The columns that say where a value belongs, and a walk's modes arranged by them."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_worker.base.wording import quoted
from tanglewalk_worker.uploads.roles import bare, coin_value, role
from tanglewalk_worker.uploads.table import FileTable, Places

MOST_CELLS = 2 * 10**7


@dataclass
class KeyColumns:
    """`moment` is the column of steps or times, and `sites` those of positions or detectors."""

    moment: int | None = None
    sites: list[int] = field(default_factory=list)
    coin: int | None = None
    indices: list[int] = field(default_factory=list)
    sites_as_rows: bool = False

    @property
    def columns(self) -> set[int]:
        return {k for k in (self.moment, self.coin, *self.sites, *self.indices) if k is not None}


@dataclass(frozen=True)
class Modes:
    """Mode `sites` · c + k is coin value c at site k. `listed` marks those that the file has."""

    coins: int
    sites: int
    listed: NDArray[np.bool_]
    first: int | None
    """The position of site 0, if the sites are consecutive whole numbers."""
    reordered: bool


def find_keys(table: FileTable, rows: Places) -> KeyColumns:
    """The columns that say which step, position or coin value each of these rows is."""
    keys = KeyColumns()
    if table.names is None or table.columns == "real":
        return keys
    filled = sorted({*table.numeric, *table.text})
    roles = {k: role(table.name(k)) for k in filled}
    coins = [k for k in filled if roles[k] == "coin"]
    axes = [k for k in table.numeric if bare(table.name(k)) in ("x", "y", "z")]
    steps = [k for k in table.numeric if roles[k] == "step"]
    sites = [k for k in filled if roles[k] == "position"]
    if (
        not sites
        and axes
        and axes != table.numeric[-len(axes) :]
        and _keyed_by_axes(table, steps, coins)
    ):
        sites = axes
    keys.sites = sites or [k for k in filled if roles[k] == "mode"][:1]
    keys.coin = coins[0] if keys.sites and len(coins) == 1 else None
    times = [k for k in table.numeric if roles[k] == "time" or bare(table.name(k)) in ("t", "n")]
    for column in steps + [k for k in times if keys.sites or roles[k] == "time"]:
        change = np.diff(table.numbers[rows, column].real)
        repeats = keys.sites and column != table.numeric[-1] and _repeats(table, rows, keys)
        if column in steps or repeats or (roles[column] == "time" and (change > 0).all()):
            keys.moment = column
            break
    for column in table.numeric:
        rises = (np.diff(table.numbers[rows, column].real) > 0).all()
        if roles[column] in ("index", "time", "step", "mode") and column not in keys.columns:
            keys.indices += [column] * bool(rises if table.name(column) else column == filled[0])
    keys.sites_as_rows = any(k in table.numeric for k in keys.sites)
    return keys


def _keyed_by_axes(table: FileTable, steps: list[int], coins: list[int]) -> bool:
    """A column named x is a position only beside a step, a coin, or columns for H and V."""
    return bool(steps or coins) or {"h", "v"} <= {bare(name) for name in table.names or ()}


def _repeats(table: FileTable, rows: Places, keys: KeyColumns) -> bool:
    places = [_ranks(table, rows, k) for k in (*keys.sites, keys.coin) if k is not None]
    return len(np.unique(np.column_stack(places), axis=0)) < rows.size


def is_keyed(table: FileTable, rows: Places, keys: KeyColumns, by_coin: bool, columns: int) -> bool:
    """Whether rows are a walk's modes, rather than a plain list or the steps of a series."""
    if not keys.sites or (columns > 1 and not by_coin):
        return False
    return (
        by_coin
        or keys.coin is not None
        or (keys.moment is not None and _repeats(table, rows, keys))
    )


def arranged(
    table: FileTable, rows: Places, keys: KeyColumns, values: NDArray[Any], coins: list[int] | None
) -> tuple[NDArray[Any], Modes, NDArray[Any] | None]:
    """[moment, mode], its modes, and the moments. `coins` is that of each column of `values`."""
    moments = None
    moment = np.zeros(rows.size, dtype=np.int64)
    if keys.moment is not None:
        moments, moment = np.unique(
            table.values(rows, [keys.moment]).real.ravel(), return_inverse=True
        )
    site, first = _sites(table, rows, keys.sites)
    coin = np.array([coins]) if coins else _coins(table, rows, keys.coin)[:, None]
    count = max(int(coin.max()) + 1, 1 if keys.coin is None else 2)
    shape = (int(moment.max()) + 1, count, int(site.max()) + 1)
    if math.prod(shape) > MOST_CELLS:
        raise InputError("where", f"is needed: steps × modes may be at most {MOST_CELLS:,}")
    cells = np.ravel_multi_index((moment[:, None], coin, site[:, None]), shape)
    order = np.argsort(cells, axis=None, kind="stable")
    if (twice := np.flatnonzero(np.diff(cells.ravel()[order]) == 0)).size:
        one, two = table.lines[rows[order[twice[0] : twice[0] + 2] // cells.shape[1]]]
        raise InputError(
            "where",
            f"is needed: lines {one} and {two} are both for the same step and mode; pick one run "
            'or basis with "where" or "rows"',
        )
    grid = np.zeros((shape[0], shape[1] * shape[2]), values.dtype)
    listed = np.zeros(grid.shape, np.bool_)
    grid.flat[cells] = values
    listed.flat[cells] = True
    reordered = not np.array_equal(cells.ravel(), np.arange(grid.size))
    return grid, Modes(shape[1], shape[2], listed, first, reordered), moments


def _ranks(table: FileTable, rows: Places, column: int) -> Places:
    """Numbers in ascending order, and labels in the order in which they first appear."""
    if column not in table.text:
        return np.unique(table.numbers[rows, column].real, return_inverse=True)[1]
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(table.text[column][row], len(seen)) for row in rows])


def _sites(table: FileTable, rows: Places, columns: list[int]) -> tuple[Places, int | None]:
    """Whole positions keep their distances, as on the line. Any others are counted in order."""
    numbers = table.values(rows, [k for k in columns if k not in table.text]).real
    on_line = len(columns) == numbers.shape[1] == 1 and role(table.name(columns[0])) != "mode"
    if on_line and (numbers == numbers.round()).all() and np.ptp(numbers) < 10 * rows.size + 100:
        return (numbers[:, 0] - numbers.min()).astype(np.int64), int(numbers.min())
    places = np.column_stack([_ranks(table, rows, column) for column in columns])
    return np.unique(places, axis=0, return_inverse=True)[1].ravel(), None


def _coins(table: FileTable, rows: Places, column: int | None) -> Places:
    if column is None:
        return np.zeros(rows.size, dtype=np.int64)
    if column not in table.text:
        numbers = table.values(rows, [column]).real.ravel()
        plain = (numbers == numbers.round()).all() and 0 <= numbers.min() <= numbers.max() < 2
        return numbers.astype(np.int64) if plain else _ranks(table, rows, column)
    labels = [table.text[column][row] for row in rows]
    known = {label: coin_value(label) for label in set(labels)}
    for row, label in zip(rows, labels, strict=True):
        if known[label] is None:
            raise InputError(
                "where",
                f"is needed: line {table.lines[row]} has {quoted(label)} in {table.label(column)}, "
                'which is neither H nor V; keep those two with "where", or write 0 and 1',
            )
    return np.array([known[label] for label in labels])
