"""Finds the files of an outside program, and copies them to where it expects them."""

import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

# What is installed in these is like a library: it is no part of a cell's identity.
_INSTALLED = "/bin", "/usr/bin", "/usr/lib", f"{sys.base_prefix}/bin", f"{sys.prefix}/bin"


def files_in(command: Sequence[str]) -> dict[str, str]:
    """Return the path of each file or folder that a command names, by its name there."""
    found: dict[str, str] = {}
    for position, word in enumerate(command):
        if position == 0 and os.sep not in word:
            candidates = {word: shutil.which(word) or ""}
        else:
            candidates = {name: name for name in (word, word.partition("=")[2])}
        found |= {name: path for name, path in candidates.items() if _is_own(path)}
    return found


def is_in_place(files: Mapping[str, Path]) -> bool:
    """Whether each name leads to its file from the working folder."""
    return all(os.access(name, os.F_OK) and path.samefile(name) for name, path in files.items())


def laid_out(command: Sequence[str], files: Mapping[str, Path], folder: Path) -> list[str]:
    """Copy the files to their names within a folder, and return the command to run there."""
    elsewhere = {}
    for name, path in files.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            elsewhere[name] = str(path)
        elif path.is_dir():
            shutil.copytree(path, folder / name, dirs_exist_ok=True)
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, folder / name)

    def moved(word: str) -> str:
        option, _, value = word.partition("=")
        return f"{option}={elsewhere[value]}" if value in elsewhere else elsewhere.get(word, word)

    return [moved(word) for word in command]


def _is_own(path: str) -> bool:
    if not (path and os.access(path, os.F_OK)):
        return False
    found = Path(path).resolve()
    if found.is_dir():  # the working folder itself holds the results, which change with each run
        return Path.cwd() in found.parents and any(map(Path.is_file, found.rglob("*")))
    return found.is_file() and not any(map(found.is_relative_to, _INSTALLED))
