"""The folder that keeps compiled kernels, and other things that can be made again."""

import getpass
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_DAY_S = 86_400
_KEPT_DAYS = 30  # after a folder was last asked for


@cache
def cache_root() -> Path | None:
    """Return the first writable cache folder that belongs to this user, if there is one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for folder in (Path(home, "deadhead"), Path(tempfile.gettempdir(), f"deadhead-{user}")):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as probe:
                if os.fstat(probe.fileno()).st_uid == folder.stat().st_uid:
                    return folder
        except OSError:
            continue
    return None


@cache
def cache_folder(name: str) -> Path | None:
    """Return a folder in the cache. A folder that nobody asks for in 30 days is removed."""
    if (root := cache_root()) is None:
        return None
    try:
        (root / name).mkdir(exist_ok=True)
        os.utime(root / name)
    except OSError:
        return None
    _remove_unused(root)
    return root / name


@cache
def _remove_unused(root: Path) -> None:
    """Look through the cache at most once a day."""
    stamp, now = root / "pruned", time.time()
    with suppress(OSError):
        if stamp.exists() and now - stamp.stat().st_mtime < _DAY_S:
            return
        stamp.touch()
        for folder in root.iterdir():
            if folder.is_dir() and now - folder.stat().st_mtime > _KEPT_DAYS * _DAY_S:
                shutil.rmtree(folder, ignore_errors=True)
