"""Where compiled kernels and other things that can be made again are kept."""

import getpass
import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_root() -> Path | None:
    """The first writable folder of this user's own, if there is one."""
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
