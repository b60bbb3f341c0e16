"""Users' values, advice, times and sizes, as messages put them."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

_DURATIONS = [(31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "s")]
_SIZES = [(2**40, "TB"), (2**30, "GB"), (2**20, "MB"), (2**10, "kB"), (1, "bytes")]


def quoted(value: object) -> str:
    """A user's value, cut short enough to repeat in a message."""
    text = str(value)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}…"'


def listing(items: Sequence[str], most: int = 12) -> str:
    """Items with commas between, and only a count of those past the first few."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def advice(given: object, valid: Collection[str]) -> str:
    """The nearest valid name if there is one, else all of them."""
    nearest = get_close_matches(str(given)[:40].strip().lower(), list(valid), n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of {', '.join(valid)}"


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
