"""Starting a private Ray."""

import logging
import math
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

from ...sim import InputError
from ..console import err

_OBJECT_STORE_BYTES = 100 * 2**20
_ATTEMPTS = 2
# Ray itself waits 30 s for its node, which is too short on a busy machine.
_PATIENCE_S = 180
_ALTERNATIVE = "runner.backend=inline runs the sweep without Ray"


def usable_cpus() -> int:
    """Count the CPUs that this process may use.

    Ray's own count ignores CPU affinity, and rounds a quota below one CPU down to none.
    """
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            text = " ".join(Path("/sys/fs/cgroup", name).read_text("ascii") for name in files)
            quota, period = map(int, text.split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return min(count or 1, math.ceil(quota / period))
    return count or 1


def start(ray: Any, cpus: int, folder: Path, payload_bytes: int) -> None:
    """Start a Ray on this machine.

    This changes environment variables, which the caller restores.
    """
    # At Ray's default priority the workers starve on a busy machine.
    os.environ.setdefault("RAY_worker_niceness", "0")
    os.environ.setdefault("RAY_worker_register_timeout_seconds", str(_PATIENCE_S))
    if not has_token():  # Ray would write one to the home folder
        os.environ["RAY_AUTH_TOKEN"] = _own_token()
    with ExitStack() as patches:
        try:
            # The API server probes cloud metadata addresses even with statistics and the dashboard
            # off. Nothing here needs it, and no setting keeps it from starting.
            node = import_module("ray._private.node").Node
            replace_attribute(patches, node, "start_api_server", lambda *_, **__: None)
        except (AttributeError, ImportError):
            problem = f"Ray {ray.__version__} cannot be kept from reaching outside this machine"
            raise InputError(
                f"{problem}; {_ALTERNATIVE}, and runner.address joins a cluster"
            ) from None
        with suppress(AttributeError):
            patient = partial(_patiently, ray._private.services.get_node, folder)
            replace_attribute(patches, ray._private.services, "get_node", patient)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=cpus,
                    num_gpus=0,
                    object_store_memory=_OBJECT_STORE_BYTES + 2 * payload_bytes,
                    logging_level=logging.CRITICAL,
                    _temp_dir=str(folder),
                )
                return
            except Exception as error:  # Ray raises a bare one
                _clear_away(ray, folder)
                if attempt == _ATTEMPTS:
                    raise _failure(error, folder) from TimeoutError()
                err.print("Ray did not start. Trying once more.")


def replace_attribute(stack: ExitStack, owner: object, name: str, value: object) -> None:
    """Replace an attribute until the stack closes."""
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def has_token() -> bool:
    given = {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & os.environ.keys()
    return bool(given) or os.access(os.path.expanduser("~/.ray/auth_token"), os.R_OK)  # noqa: PTH111


@cache
def _own_token() -> str:
    """Make one token for the whole process, as Ray remembers the first that it reads."""
    return secrets.token_hex(32)


def _patiently(get_node: Callable[..., Any], folder: Path, *arguments: Any) -> Any:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            return get_node(*arguments)
        except RuntimeError:
            if not any(process.name().startswith("raylet") for process in _started(folder)):
                raise TimeoutError("its node ended during the start") from None
            if time.monotonic() > deadline:
                raise TimeoutError(f"its node did not answer in {_PATIENCE_S} s") from None
        time.sleep(0.1)


def _started(folder: Path) -> list[psutil.Process]:
    """List the descendants of this process that belong to the Ray in a folder."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if any(str(folder) in word for word in child.cmdline()):
                found.append(child)
    return found


def _clear_away(ray: Any, folder: Path) -> None:
    with suppress(Exception):
        ray.shutdown()
    for process in _started(folder):
        with suppress(Exception):
            process.kill()


def _failure(error: Exception, folder: Path) -> InputError:
    kept = tempfile.mkdtemp(prefix="deadhead-ray-logs-")
    for logs in folder.glob("session_2*/logs"):
        with suppress(OSError):
            shutil.copytree(logs, Path(kept, logs.parent.name))
    reason = str(error).strip().partition("\n")[0].partition(". ")[0] or type(error).__name__
    return InputError(
        f"Ray did not start in {_ATTEMPTS} attempts ({reason}), as happens on a very busy machine. "
        f"Its logs are in {kept}. {_ALTERNATIVE}."
    )
