"""From a file's bytes, whatever its format, to arrays that are ready to be stored."""

import gzip
import hashlib
import io
import re
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray
from python_multipart import parse_form

from tanglewalk import InputError
from tanglewalk_service.readers.columns import paired
from tanglewalk_service.readers.contents import Budget, Contents, Options, damaged
from tanglewalk_service.readers.decoding import decode
from tanglewalk_service.readers.hdf5 import read_hdf5
from tanglewalk_service.readers.json_files import read_json
from tanglewalk_service.readers.matlab import read_mat
from tanglewalk_service.readers.numpy_files import PICKLED, read_npy, read_npz
from tanglewalk_service.readers.text import read_text
from tanglewalk_worker.specs.decoding import decode_json
from tanglewalk_worker.uploads import WHOLE, Upload

PREVIEW = 8
LONGEST_NAME = 200

# A binary format is known by how its files begin.
_READERS: dict[bytes, Callable[[bytes, Budget], Contents]] = {
    b"\x93NUMPY": read_npy,
    b"PK\x03\x04": read_npz,
    b"MATLAB 5.0": read_mat,
    b"MATLAB 7.3": read_hdf5,
    b"\x89HDF": read_hdf5,
}
_REFUSED = {
    **{bytes([0x80, protocol]): PICKLED for protocol in range(2, 6)},
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the table as CSV",
    b"TDSm": "is a LabVIEW TDMS file; export the table as text",
}


def read_file(data: bytes, options: Options, limit: int) -> Contents:
    """`limit` bounds the bytes that the file may unpack to, and those of its values."""
    if data.startswith(b"\x1f\x8b"):
        data = _gunzipped(data, Budget(limit))
    for start, reason in _REFUSED.items():
        if data.startswith(start):
            raise InputError("file", reason)
    reader = next((read for start, read in _READERS.items() if data.startswith(start)), None)
    contents = reader(data, Budget(limit)) if reader else _read_characters(data, options)
    if not contents.tabular and options.columns in ("complex", "index"):
        _apply_columns(contents, options)
    if contents.whole is not None:
        if contents.tabular and 1 in contents.whole.shape:
            contents.whole = contents.whole.ravel()
        Budget(limit).spend(contents.whole.nbytes)
    return contents


def read_body(body: bytes, content_type: str, options: Options, limit: int) -> Upload:
    data = _form_file(body, content_type) if content_type.lower().startswith("multipart/") else body
    return to_upload(read_file(data, options, limit))


def to_upload(contents: Contents) -> Upload:
    named = {name[:LONGEST_NAME]: values for name, values in contents.named.items()}
    arrays = named if contents.whole is None else {WHOLE: contents.whole} | named
    shown = next(iter(arrays.values()))
    corner = (
        shown.reshape(len(shown), -1)[:PREVIEW, :PREVIEW]
        if shown.ndim > 1
        else shown[None, :PREVIEW]
    )
    description = {
        "format": contents.format,
        "shape": list(shown.shape),
        "names": list(named),
        "whole": contents.whole is not None,
        "doubt": contents.doubt if contents.whole is None else "",
        "preview": {"re": corner.real.tolist(), "im": corner.imag.tolist()},
        "notes": contents.notes[:20],
    }
    if contents.whole is next(iter(named.values()), None):
        arrays = named  # the one variable is the whole, and is stored once
    data = {name: _npy(values) for name, values in arrays.items()}
    digest = hashlib.sha256(orjson.dumps(description))
    for piece in data.values():
        digest.update(piece)
    return Upload(description, data, digest.hexdigest())


def _read_characters(data: bytes, options: Options) -> Contents:
    text, notes = decode(data, options.encoding)
    if not text.strip():
        raise InputError("file", "is empty; send its bytes as the body, as with curl --data-binary")
    document = None
    if text.lstrip()[0] in "[{":
        try:
            document = decode_json(text.encode())
        except InputError as error:  # it may still be a literal of Mathematica, MATLAB or NumPy
            if re.match(r'[\s\[]*\{\s*"', text):
                raise InputError("file", error.reason) from None
    contents = read_text(text, options) if document is None else read_json(document, options)
    contents.notes += notes
    return contents


def _apply_columns(contents: Contents, options: Options) -> None:
    whole = contents.whole
    if whole is None or whole.ndim != 2 or whole.shape[1] < 2:
        raise InputError("columns", "needs a file with one matrix; leave it out")
    contents.whole = paired(whole) if options.columns == "complex" else whole[:, 1:]
    contents.named = dict.fromkeys(contents.named, contents.whole)


def _npy(values: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(values), allow_pickle=False)
    return file.getvalue()


def _gunzipped(data: bytes, budget: Budget) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            unpacked = file.read(budget.left + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise damaged("gzip", error) from None
    budget.spend(len(unpacked))
    return unpacked


def _form_file(body: bytes, content_type: str) -> bytes:
    files: list[Any] = []
    fields: list[Any] = []
    headers = {"Content-Type": content_type.encode("latin-1"), "Content-Length": b"%d" % len(body)}
    try:
        parse_form(headers, io.BytesIO(body), fields.append, files.append)
    except Exception as error:  # the parser's errors share no base class of their own
        raise InputError("body", f"is a damaged form ({str(error)[:100]})") from None
    if files and fields:
        raise InputError("body", "has fields beside the file; give options in the URL instead")
    if len(files or fields) != 1:
        raise InputError("body", "must hold exactly one file, as with curl -F file=@counts.csv")
    if fields:
        return bytes(fields[0].value or b"")
    files[0].file_object.seek(0)
    return bytes(files[0].file_object.read())
