"""The archive: a zip file with `sweep.json`, `rows.parquet` and the user's files under `files/`."""

import io
import json
import re
import shutil
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import polars as pl

from ...analysis import CELL, REPLICATION
from ...analysis.store import parquet_bytes, write_atomically
from ...sim import InputError
from ..design import TARGET, dotted

FORMAT = 1
FILES = "files"

_MANIFEST, _ROWS = "sweep.json", "rows.parquet"
_CODE_ENDINGS = (
    ".py",
    ".pyc",
    ".pth",
    ".so",
    ".pyd",
    ".dll",
    ".sh",
    ".pkl",
    ".pickle",
    ".yaml",
    ".yml",
)
_REFERENCE = re.compile(r"^[\w./-]+:[A-Za-z_]\w*$|\.ya?ml$")
_MAX_BYTES = 8 * 2**30
_UNREADABLE = (
    *(OSError, EOFError, ValueError, KeyError, TypeError, AttributeError, RuntimeError),
    *(zipfile.BadZipFile, zlib.error, pl.exceptions.PolarsError),
)


@dataclass(frozen=True)
class PackedCell:
    keys: dict[str, Any]  # all its settings, with a `_target_` for each class
    labels: dict[str, str]  # what its rows call these classes
    measures: list[str]


@dataclass(frozen=True)
class Description:
    name: str
    cells: dict[str, PackedCell]
    headline: list[str]
    baseline: str | None
    minimize: bool | None
    working_folder: str  # within `files/`, like the rest
    import_folders: list[str]
    provenance: list[dict[str, Any]]  # of the runs that computed the rows


@dataclass(frozen=True)
class Archive:
    description: Description
    rows: pl.DataFrame
    files: dict[str, bytes]
    programs: frozenset[str]  # the files that can be executed

    def write(self, path: Path) -> None:
        manifest = {"deadhead_pack": FORMAT} | asdict(self.description)
        members = {_MANIFEST: json.dumps(manifest, indent=1).encode()}
        members[_ROWS] = parquet_bytes(self.rows)
        members |= {f"{FILES}/{name}": data for name, data in sorted(self.files.items())}
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, data in members.items():
                mode = 0o755 if name.removeprefix(f"{FILES}/") in self.programs else 0o644
                (member := zipfile.ZipInfo(name)).external_attr = (0o100000 | mode) << 16
                archive.writestr(member, data, zipfile.ZIP_DEFLATED)
        write_atomically(path, buffer.getvalue())

    @classmethod
    def read(cls, path: str) -> "Archive":
        """Read and check a whole archive. Nothing is written or imported."""
        try:
            with zipfile.ZipFile(Path(path).expanduser()) as archive:
                return cls._of(archive)
        except InputError as error:
            raise InputError(f"{path} {error}") from None
        except FileNotFoundError:
            raise InputError(f"{path} does not exist") from None
        except _UNREADABLE as error:
            problem = f"is damaged, or was not written by deadhead pack ({error})"
            raise InputError(f"{path} {problem}") from None

    @classmethod
    def _of(cls, archive: zipfile.ZipFile) -> "Archive":
        members = [member for member in archive.infolist() if not member.is_dir()]
        for member in members:
            _check_inside(member.filename)
        if sum(member.file_size for member in members) > _MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {_MAX_BYTES // 2**30} GiB")
        manifest = json.loads(archive.read(_MANIFEST))
        if (found := manifest.pop("deadhead_pack")) > FORMAT:
            raise InputError(f"has format {found}, and this deadhead reads {FORMAT}; upgrade it")
        cells = {key: PackedCell(**cell) for key, cell in manifest.pop("cells").items()}
        description = Description(cells=cells, **manifest)
        for folder in (description.working_folder, *description.import_folders):
            _check_inside(folder)
        rows = pl.read_parquet(io.BytesIO(archive.read(_ROWS)))
        rows = rows.cast({CELL: pl.String, REPLICATION: pl.Int64})
        if not cells or set(rows[CELL].unique()) != cells.keys():
            raise ValueError("its rows are not those of its cells")
        own = {
            member.filename.removeprefix(f"{FILES}/"): member
            for member in members
            if member.filename.startswith(f"{FILES}/")
        }
        programs = frozenset(name for name, it in own.items() if it.external_attr >> 16 & 0o100)
        found = cls(description, rows, {k: archive.read(it) for k, it in own.items()}, programs)
        found.classes()  # fails if a cell is not what it should be
        return found

    def unpack(self, folder: Path) -> None:
        """Write the user's files as plain files, so that no link can lead out of the folder."""
        try:
            (root := folder / FILES).mkdir(parents=True)
            if sum(map(len, self.files.values())) > shutil.disk_usage(root).free:
                raise InputError(f"the disk of {folder} has too little room for the archive")
            (root / self.description.working_folder).mkdir(parents=True, exist_ok=True)
            for name, data in self.files.items():
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_bytes(data)
                if name in self.programs:
                    (root / name).chmod(0o755)
        except OSError as error:
            raise InputError(f"cannot unpack into {folder}: {error.strerror}") from error

    def code_files(self) -> list[str]:
        return sorted(it for it in self.files if it.endswith(_CODE_ENDINGS) or it in self.programs)

    def classes(self) -> list[str]:
        """List everything that the cells would run: their classes, measures and commands."""
        found: list[str] = []
        for cell in self.description.cells.values():
            for key, value in dotted(cell.keys).items():
                # A class can also be named as a value, and a preset by its file.
                names = key in ("scenario", "policy") or _REFERENCE.search(str(value))
                if value and (names or key.endswith((f".{TARGET}", ".command"))):
                    found.append(f"{key.removesuffix(f'.{TARGET}')}={value}")
            found += [f"measure={name}" for name in cell.measures]
        return list(dict.fromkeys(found))


def _check_inside(name: str) -> None:
    path = PurePosixPath(name)
    escapes = path.is_absolute() or ".." in path.parts
    if escapes or "\\" in name or any(PureWindowsPath(it).drive for it in path.parts):
        raise InputError(f"has the path {name!r}, which leads out of its folder")
