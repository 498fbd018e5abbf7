"""The input files of a design: where their paths lead, and how their content gets to a worker."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...sim import InputError, InputFile

_MAX_FOLDER_BYTES, _MAX_FOLDER_FILES = 256 * 2**20, 10_000

# The copies that `materialise` has made, and whether it found each original unchanged.
_copies: dict[Hashable, Path] = {}
_unchanged: dict[Hashable, bool] = {}


def digest(parts: Iterable[bytes]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part).digest())
    return hashed.hexdigest()[:16]


def map_leaves(value: Any, change: Callable[[Any], Any]) -> Any:
    if type(value) is dict:
        return {key: map_leaves(item, change) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map_leaves(item, change) for item in value)
    return change(value)


def leaves(value: Any, kind: Any) -> list[Any]:
    """Return the values of one type within nested lists and mappings."""
    found: list[Any] = []
    map_leaves(value, found.append)
    return [leaf for leaf in found if isinstance(leaf, kind)]


class RelativePath(str):
    """A text in a YAML file that names a file beside it. A key that takes a path uses `found`."""

    found: str


def near_yaml(value: Any, yaml_file: Path, preferred: bool = False) -> Any:
    """Mark a text that names a file beside the YAML file.

    A file of that name in the working folder comes first, unless `preferred` is true.
    """
    if isinstance(value, list):
        return [near_yaml(item, yaml_file) for item in value]
    if not (isinstance(value, str) and value):
        return value
    file = value.rpartition(":")[0] if ".py:" in value else value
    try:
        if not (yaml_file.parent / file).exists() or (Path(file).exists() and not preferred):
            return value
    except (OSError, ValueError):  # text that cannot be a path
        return value
    marked = RelativePath(value)
    marked.found = str(yaml_file.parent / value)
    return marked


def located(text: str | Path) -> str:
    return text.found if isinstance(text, RelativePath) else str(text)


@dataclass(frozen=True)
class InputPath:
    """The content behind a parameter that is typed as a path: a file, or a folder of them."""

    path: str
    digest: str
    folder: Path = field(repr=False, compare=False)  # the folder that holds the file or folder
    files: dict[Path, bytes] = field(repr=False, compare=False)  # by their paths from `folder`
    programs: frozenset[Path] = field(repr=False, compare=False)  # those that can be executed

    @classmethod
    def read(cls, path: str) -> "InputPath":
        top = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111
        if top.is_dir():
            files = _folder_content(path, top)
            whole = folder_digest({it.relative_to(top.name): data for it, data in files.items()})
        else:
            file = InputFile.read(path)
            files, whole = {Path(top.name): file.data}, file.digest
        programs = frozenset(it for it in files if os.access(top.parent / it, os.X_OK))
        return cls(path, whole, top.parent, files, programs)

    def digest_with_name(self) -> str:
        """Return the digest that earlier releases stored, which included a folder's own name."""
        return folder_digest(self.files) if len(next(iter(self.files)).parts) > 1 else self.digest

    def local(self) -> Path:
        """Return a path on this machine that has this content."""
        name = next(iter(self.files)).parts[0]
        return materialise(self.folder, self.files, self.digest, self.programs) / name


def by_content(value: Any) -> Any:
    """Return a setting with each input file replaced by its digest."""
    return map_leaves(value, lambda it: it.digest if isinstance(it, InputFile | InputPath) else it)


def files_under(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the files in a folder in order. Links are followed, unless they lead in a circle."""
    if (real := folder.resolve()) in above or folder.name == "__pycache__":
        return
    for entry in sorted(folder.glob("*")):
        if entry.is_dir():
            yield from files_under(entry, (*above, real))
        elif entry.is_file():
            yield entry


def file_digest(path: Path) -> str:
    """Return the digest of a file, or an empty text if the file cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def folder_digest(files: dict[Path, bytes]) -> str:
    names = {path.as_posix().encode(errors="surrogateescape"): path for path in sorted(files)}
    return digest(part for name, path in names.items() for part in (name, files[path]))


def materialise(
    folder: Path, files: dict[Path, bytes], key: str, programs: frozenset[Path] = frozenset()
) -> Path:
    """Return a folder with these files: the original if they are unchanged, or else a copy.

    `key` identifies their content. Files that have not been touched are compared only once.
    """
    paths = [folder / path for path in files]
    with suppress(OSError):
        state = [(it.st_size, it.st_mtime_ns, it.st_ctime_ns) for it in map(Path.stat, paths)]
        if (known := (key, *paths, *state)) not in _unchanged:
            _unchanged[known] = all((folder / it).read_bytes() == files[it] for it in files)
        if _unchanged[known]:
            return folder
    if (wanted := (key, *paths)) not in _copies:
        copy = _copies[wanted] = Path(tempfile.mkdtemp(prefix="deadhead-files-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for path, content in files.items():
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            (copy / path).write_bytes(content)
        for path in programs:
            (copy / path).chmod(0o700)
    return _copies[wanted]


def is_copy(path: Path) -> bool:
    return any(path.is_relative_to(copy.resolve()) for copy in _copies.values())


def _folder_content(shown: str, top: Path) -> dict[Path, bytes]:
    files, size = {}, 0
    for found in files_under(top):
        files[found.relative_to(top.parent)] = data = InputFile.read(found).data
        size += len(data)
        if size > _MAX_FOLDER_BYTES or len(files) > _MAX_FOLDER_FILES:
            limits = f"{_MAX_FOLDER_BYTES // 2**20} MiB or {_MAX_FOLDER_FILES:,} files"
            raise InputError(f"the folder {shown} holds more than the limit of {limits}")
    if not files:
        raise InputError(f"the folder {shown} holds no file")
    return files
