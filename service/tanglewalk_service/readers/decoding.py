"""From bytes to text."""

import codecs
import re
import unicodedata

from charset_normalizer import from_bytes

from tanglewalk import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e]")
SAMPLE = 65536
BINARY = (
    "is a binary file in no known format; export it as a text table, or send a workbook, JSON, "
    ".npy, .npz, .mat or HDF5"
)


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be detected. Digits are the same in all."""
    notes = []
    named = encoding is not None
    if encoding is None and (encoding := _evident(data)) is None:
        if _CONTROL.search(data[:SAMPLE].rstrip(b"\x00\x1a").decode("latin-1")):
            raise InputError("file", BINARY)
        encoding = _detected(data)
        notes.append(f"Read as {encoding}; if the names look wrong, set encoding.")
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError):
        if not named and b"\x00" in data:
            raise InputError("file", BINARY) from None
        raise InputError(
            "encoding", f"{encoding} cannot read this file; name its encoding"
        ) from None
    text = _INVISIBLE.sub("", text.rstrip("\x00\x1a"))
    if _CONTROL.search(text) or not _is_encodable(text):
        raise InputError("file", BINARY)
    return unicodedata.normalize("NFC", text), notes


def _is_encodable(text: str) -> bool:
    return text.isascii() or not re.search("[\ud800-\udfff]", text)


def _evident(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:SAMPLE]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if min(even, odd) > len(head) / 8:
        return "utf-32-be" if head[0] == 0 else "utf-32-le"
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _detected(data: bytes) -> str:
    """A few accented letters fit many code pages equally well; then the Western one is taken."""
    words = b"\n".join(line for line in data[:SAMPLE].splitlines() if not line.isascii())
    if re.search(rb"[\x80-\xff]{3}", words):
        best = from_bytes(words, cp_isolation=_LEGACY).best()
        if best is not None:
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
