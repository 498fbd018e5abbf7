"""`deadhead pack` and `deadhead rerun`, which write a sweep as an archive and run it again."""

import sys
from itertools import count
from pathlib import Path

from ...analysis import CELL, factors, is_config, label
from ...analysis.store import Store
from ...sim import InputError
from ..console import command, err, out, plural
from ..design import Settings, package_digest, parse_overrides, read_settings, setting_defaults
from ..execution import versions
from ..packing import Archive, Comparison, archive_of, compare_rows, run_archive
from .stores import agrees

_MOST_LINES = 20


def pack(name: str, file: str, store: str) -> int:
    if (path := Path(file).expanduser()).is_dir():
        raise InputError(f"{file} is a folder")
    archive = archive_of(Store(store).existing(name))
    archive.write(path)
    cells = plural(len(archive.description.cells), "cell")
    files = plural(len(archive.files), "file")
    out.print(f"{file} has {plural(archive.rows.height, 'row')} of {cells}, and {files} of yours.")
    for own in sorted(archive.files):
        out.print(f"  {own}")
    out.print(f"Run it again with: {command('rerun', file)}")
    return 0


def rerun(file: str, into: str | None, overrides: list[str], agreed: bool) -> int:
    archive = Archive.read(file)
    folder = _empty_folder(file, into)
    store = folder / "results"
    settings = _settings(archive.description.name, store, overrides)
    archive.unpack(folder.resolve())
    _announce(archive, folder)
    if not agreed and sys.stdin and sys.stdin.isatty() and not agrees("Run it? [y/N] "):
        err.print("Nothing was run.")
        return 1
    result, cells = run_archive(archive, folder.resolve(), settings, [file, *overrides])
    comparisons = compare_rows(archive.rows, result.rows(), cells)
    same = _print_comparisons(archive, comparisons)
    out.print(f"Report with plots:  {command('report', settings.name, '--store', str(store))}")
    return 0 if same else 1


def _empty_folder(file: str, into: str | None) -> Path:
    if into is None:
        stem = f"{Path(file).name.partition('.')[0]}-rerun"
        folders = (Path(stem if number == 1 else f"{stem}-{number}") for number in count(1))
        return next(it for it in folders if not (it.exists() or it.is_symlink()))
    folder = Path(into).expanduser()
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"--into must be a new or empty folder, and {into} is not")
    return folder


def _settings(name: str, store: Path, overrides: list[str]) -> Settings:
    """Read the settings from the command line. An archive may not choose where or how it runs."""
    levels = parse_overrides(["tracking.enabled=false", *overrides])
    allowed = [key for key in setting_defaults() if key.startswith(("runner.", "tracking."))]
    if others := [key for key in levels if key not in allowed]:
        raise InputError(f"rerun takes the keys {', '.join(allowed)}, not {others[0]}")
    has_server = any(levels.get("tracking.uri", ()))
    if has_server and not any("tracking.enabled" in it for it in overrides):
        levels["tracking.enabled"] = [True]
    return read_settings(Settings, levels | {"name": [name], "store": [str(store.resolve())]})


def _announce(archive: Archive, folder: Path) -> None:
    out.print(f"Unpacked into {folder}. This is about to run, with your rights:")
    for line in archive.classes():
        out.print(f"  {_printable(line)}")
    if code := archive.code_files():
        out.print("The archive's own code:")
    for name in code:
        lines = plural(len(archive.files[name].splitlines()), "line")
        out.print(f"  {folder / 'files' / _printable(name)} ({lines})")
    if others := sorted(archive.files.keys() - set(code)):
        out.print(f"Its other files: {_printable(', '.join(others))}")
    out.print()


def _print_comparisons(archive: Archive, comparisons: dict[str, Comparison]) -> bool:
    rows = archive.rows
    unlike = {key: it for key, it in comparisons.items() if it.different or it.missing}
    same = rows.height - sum(len(it.different) + len(it.missing) for it in unlike.values())
    if not unlike:
        out.print(
            f"All {plural(same, 'row')} are the same." if same > 1 else "The row is the same."
        )
        return True
    out.print(f"{same:,} of {plural(rows.height, 'row')} are the same. The others are:")
    cells = rows.select(CELL, *filter(is_config, rows.columns)).unique(CELL, maintain_order=True)
    names = factors(cells)
    for cell in cells.filter(cells[CELL].is_in(list(unlike)[:_MOST_LINES])).iter_rows(named=True):
        found, title = unlike[cell[CELL]], _printable(label(cell, names))
        if found.different:
            out.print(f"  {title}: {_numbers(found.different)} ({_printable(found.example)})")
        if found.missing:
            out.print(f"  {title}: {_numbers(found.missing)} failed")
    if len(unlike) > _MOST_LINES:
        out.print(f"  … and those of {plural(len(unlike) - _MOST_LINES, 'cell')} more")
    out.print(_printable(_other_versions(archive)))
    return False


def _other_versions(archive: Archive) -> str:
    here, changes = versions(), []
    for run in archive.description.provenance:
        then = (run["versions"] or {}).items()
        changes += [
            f"{name} {it} (here {here.get(name)})" for name, it in then if here.get(name) != it
        ]
        if run["code"] != package_digest():
            changes.append("other code in deadhead")
    if changes:
        return f"They were computed with {', '.join(dict.fromkeys(changes))}."
    return "The versions are the same: look for another processor, or unseeded randomness."


def _numbers(replications: list[int]) -> str:
    more = f" and {len(replications) - 10:,} more" if len(replications) > 10 else ""
    word = "replication" if len(replications) == 1 else "replications"
    return f"{word} {', '.join(map(str, replications[:10]))}{more}"


def _printable(text: str) -> str:
    """Escape control characters, with which an archive could hide a line on the terminal."""
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)
