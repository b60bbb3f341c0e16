"""Large values, kept in pieces so that no single command or reply is large.

A record's field holds either its value or a reference to the pieces; prelude.lua reads these too.
"""

import secrets
from typing import NamedTuple, Self

PREFIX = "tanglewalk:"
PIECE = 2**19
MARK = b"\0pieces "


class Pieces(NamedTuple):
    """Refers to a value of `size` bytes that is kept in so many pieces."""

    token: str
    number: int
    size: int

    @classmethod
    def new(cls, size: int) -> Self:
        """For a value of this many bytes, under a token of its own."""
        return cls(secrets.token_hex(12), -(-size // PIECE), size)

    @classmethod
    def of(cls, value: bytes) -> Self | None:
        """No JSON, NPY or NPZ begins like a reference."""
        if not value.startswith(MARK):
            return None
        token, number, size = value.removeprefix(MARK).split()
        return cls(token.decode(), int(number), int(size))

    @property
    def key(self) -> str:
        """Where Redis keeps them."""
        return f"{PREFIX}pieces:{self.token}"

    @property
    def reference(self) -> bytes:
        """What a record holds in place of the value."""
        return MARK + f"{self.token} {self.number} {self.size}".encode()
