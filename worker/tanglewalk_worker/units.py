"""Times and sizes in words."""

_DURATIONS = [(31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "s")]
_SIZES = [(2**40, "TB"), (2**30, "GB"), (2**20, "MB"), (2**10, "kB"), (1, "bytes")]


def duration(seconds: float) -> str:
    return _in_units(seconds, _DURATIONS)


def size(count: float) -> str:
    return _in_units(count, _SIZES)


def _in_units(amount: float, units: list[tuple[int, str]]) -> str:
    scale, name = next(((s, name) for s, name in units if amount >= 2 * s), units[-1])
    return (
        f"{amount / scale:.0f} {name}"
        if 100 <= amount / scale < 1e4
        else f"{amount / scale:.2g} {name}"
    )
