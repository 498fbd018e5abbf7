"""An input file is read and parsed once by the driver, and then sent to the workers."""

import codecs
import gzip
import hashlib
import io
import pickle
import zipfile
import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

from ..errors import InputError, warn

MAX_BYTES = 4096 * 2**20

Format = Literal["text", "workbook", "Parquet file"]
_Result = TypeVar("_Result")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_FORMATS: dict[bytes, Format] = {
    _ZIP: "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1": "Parquet file",
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
# RuntimeError is for an archive with a password, or packed in an unknown way.
_UNPACKING_ERRORS = OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile


@dataclass(frozen=True)
class InputFile:
    """The content of an input file. A user sets a key of this type with the file's path."""

    path: str
    digest: str
    data: bytes = field(repr=False, compare=False)
    _results: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)
    _warned: set[str] = field(default_factory=set, repr=False, compare=False)

    @classmethod
    def read(cls, path: str | Path, max_bytes: int = MAX_BYTES) -> "InputFile":
        try:
            size = (whole := Path(path).expanduser()).stat().st_size
            with whole.open("rb") as stream:
                data = None if size > max_bytes else _at_most(stream, max_bytes, size)
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
        if data is None:
            raise InputError(f"{path} is larger than the limit of {max_bytes // 2**20:,} MiB")
        digest = hashlib.sha256(data).hexdigest()
        return cls(str(path), digest, data, _results_of(str(path), digest))

    def parsed(self, key: Hashable, parse: Callable[[], _Result]) -> _Result:
        """Call `parse` once for each key, and keep its result for the driver and the workers.

        The key must name the reader and every option that changes its result.
        """
        if key not in self._results:
            self._results[key] = parse()
        result: _Result = self._results[key]
        return result

    def warn(self, doubt: str) -> None:
        """Give a warning once for each reading of the file, so that workers do not repeat it."""
        if doubt not in self._warned:
            warn(doubt)
            self._warned.add(doubt)

    def unpacked(self) -> tuple[bytes, Format]:
        """The content and its format. A gzip file or a zip archive of one file is unpacked."""
        data: bytes | None = self.data
        try:
            if self.data.startswith(_GZIP):
                data = _at_most(gzip.GzipFile(fileobj=io.BytesIO(self.data)), MAX_BYTES)
            if data and data.startswith(_ZIP):
                data = _unzipped(data)
        except _UNPACKING_ERRORS as error:
            raise self.error(f"this workbook or archive cannot be unpacked: {error}") from None
        if data is None:
            raise self.error(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**20:,} MiB")
        return data, _FORMATS.get(data[:4], "text")

    def text(self, encoding: str | None = None) -> str:
        """The content with Unix line ends.

        With no `encoding` and no mark of one, a file that is not UTF-8 is read as Windows-1252.
        Digits and separators are the same in all such code pages; only names can come out wrong.
        """
        data, kind = self.unpacked()
        if kind != "text":
            raise self.error(f"this is a {kind}; save it as plain text or CSV")
        return self.as_utf8(data, encoding).decode()

    def as_utf8(self, data: bytes, encoding: str | None = None) -> bytes:
        """Convert unpacked text to UTF-8 with Unix line ends, by the rules of `text`."""
        chosen = encoding or _marked_encoding(data)
        try:
            if chosen or not data.isascii():
                data = data.decode(chosen or "utf-8").lstrip("\ufeff").encode(errors="replace")
        except LookupError:
            raise self.error(f"{encoding!r} is not the name of an encoding") from None
        except UnicodeDecodeError as error:
            if chosen:
                raise self.error(f"byte {error.start} is not valid {chosen}") from None
            data = data.decode("cp1252", errors="backslashreplace").encode()
        if b"\0" in (data := data.rstrip(b"\x1a\0")):
            raise self.error("this is not a text file")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data

    def error(self, problem: str, line: int | None = None) -> InputError:
        where = self.path if line is None else f"{self.path}, line {line}"
        return InputError(f"{where}: {problem}")

    def __getstate__(self) -> dict[str, Any]:
        # Ray would deliver the arrays read-only, and numba would compile its kernels again.
        return vars(self) | {"_results": pickle.dumps(self._results, protocol=4)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _results=pickle.loads(state["_results"]))


@lru_cache(maxsize=8)
def _results_of(path: str, digest: str) -> dict[Hashable, Any]:
    """A cache of what was parsed, which all readings of an unchanged file share."""
    return {}


def _at_most(stream: IO[bytes] | gzip.GzipFile, limit: int, expected: int = 0) -> bytes | None:
    """Read a whole stream. Return None if it holds more bytes than the limit."""
    parts, size = [], 0
    while size <= limit and (part := stream.read(max(expected - size, 2**20))):
        parts.append(part)
        size += len(part)
    return b"".join(parts) if size <= limit else None


def _unzipped(data: bytes) -> bytes | None:
    """The only file of an archive, or a workbook unchanged. None if it is over the limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        return None
    if _WORKBOOK_PARTS & set(names := archive.namelist()):
        return data
    names = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]
    if len(names) != 1:
        raise ValueError(f"it holds {len(names)} files, so take out the one to read")
    return archive.read(names[0])


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else None
