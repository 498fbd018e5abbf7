"""Input files: read once by the driver, carried to the workers, and decoded in one place."""

import codecs
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
}


@dataclass(frozen=True)
class InputFile:
    """A file's content. A config field of this type is set with a path."""

    path: str
    digest: str
    data: bytes = field(repr=False, compare=False)

    @classmethod
    def read(cls, path: str | Path, max_bytes: int = MAX_BYTES) -> "InputFile":
        try:
            with Path(path).expanduser().open("rb") as stream:
                data = stream.read(max_bytes + 1)
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
        if len(data) > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes // 2**20} MiB")
        return cls(str(path), hashlib.sha256(data).hexdigest(), data)

    def text(self, encoding: str | None = None) -> str:
        """The content with Unix line ends.

        With no `encoding` and no mark of one, a file that is not UTF-8 is read as Windows-1252.
        Digits and separators are the same in all such code pages; only names can come out wrong.
        """
        for magic, kind in _NOT_TEXT.items():
            if self.data.startswith(magic):
                raise self.error(f"this is {kind}; save it as plain text or CSV")
        chosen = encoding or self._marked_encoding()
        try:
            text = self.data.decode(chosen or "utf-8")
        except LookupError:
            raise self.error(f"{encoding!r} is not the name of an encoding") from None
        except UnicodeDecodeError as error:
            if chosen:
                raise self.error(f"byte {error.start} is not valid {chosen}") from None
            text = self.data.decode("cp1252", errors="backslashreplace")
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            raise self.error("this is not a text file")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def error(self, problem: str, line: int | None = None) -> InputError:
        where = self.path if line is None else f"{self.path}, line {line}"
        return InputError(f"{where}: {problem}")

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        head = self.data[:200]
        if head[1::2].count(0) > len(head) // 4:
            return "utf-16-le"
        return "utf-16-be" if head[::2].count(0) > len(head) // 4 else None
