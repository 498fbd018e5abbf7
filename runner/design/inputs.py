"""Paths in a design: where they lead, and how their content gets to a worker."""

import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...sim import InputError, InputFile

_MAX_FOLDER_BYTES, _MAX_FOLDER_FILES = 256 * 2**20, 10_000

# By the digest of their content, the folders that `materialise` has made.
_copies: dict[str, Path] = {}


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
    """The values of a type within nested lists and mappings."""
    found: list[Any] = []
    map_leaves(value, found.append)
    return [leaf for leaf in found if isinstance(leaf, kind)]


class RelativePath(str):
    """Text in a YAML file which, if its key takes a path, means `found`."""

    found: str


def near_yaml(value: Any, yaml_file: Path, preferred: bool = False) -> Any:
    """Marks text that names a file beside the YAML file, and none in the working folder."""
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
    files: dict[Path, bytes] = field(repr=False, compare=False)  # from the path's parent

    @classmethod
    def read(cls, path: str) -> "InputPath":
        top = Path(path).expanduser()
        if not top.is_dir():
            file = InputFile.read(path)
            return cls(path, file.digest, {Path(top.resolve().name): file.data})
        top, files, size = top.resolve(), {}, 0
        for found in filter(Path.is_file, top.rglob("*")):
            files[found.relative_to(top.parent)] = data = InputFile.read(found).data
            size += len(data)
            if size > _MAX_FOLDER_BYTES or len(files) > _MAX_FOLDER_FILES:
                limits = f"{_MAX_FOLDER_BYTES // 2**20} MiB or {_MAX_FOLDER_FILES:,} files"
                raise InputError(f"the folder {path} holds more than the limit of {limits}")
        if not files:
            raise InputError(f"the folder {path} holds no file")
        return cls(path, _content_digest(files), files)

    def local(self) -> Path:
        """A path on this machine with that content."""
        name = next(iter(self.files)).parts[0]
        return materialise(Path(self.path).expanduser().resolve().parent, self.files) / name


def materialise(folder: Path, files: dict[Path, bytes]) -> Path:
    """The folder itself if it holds these files unchanged, or else a temporary copy."""
    if all((folder / p).is_file() and (folder / p).read_bytes() == t for p, t in files.items()):
        return folder
    if (key := _content_digest(files)) not in _copies:
        _copies[key] = Path(tempfile.mkdtemp(prefix="deadhead-files-"))
        atexit.register(shutil.rmtree, _copies[key], ignore_errors=True)
        for path, content in files.items():
            (_copies[key] / path).parent.mkdir(parents=True, exist_ok=True)
            (_copies[key] / path).write_bytes(content)
    return _copies[key]


def _content_digest(files: dict[Path, bytes]) -> str:
    return digest(part for path in sorted(files) for part in (bytes(path), files[path]))
