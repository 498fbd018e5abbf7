"""Starting a private Ray that stays on this machine, or joining a cluster."""

import logging
import math
import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

from ...sim import PACKAGE, InputError
from ..design import Runner

# Applied before Ray is imported. By default it reports usage and, under `uv run`, uploads the
# working folder.
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_COLOR_PREFIX": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
# Despite its name it works on Linux: no wildcard listeners, and no look-up of the machine's
# address through a public host.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

# Ray puts about 65 characters behind its folder's path, and a socket's path may have 107.
_LONGEST_TEMP_PATH = 25
_OBJECT_STORE_BYTES = 100 * 2**20


def _check_address(address: str) -> None:
    """Ray would try a wrong address for minutes."""
    if address == "auto":
        return
    host, port = _split(address)
    try:
        socket.create_connection((host, port), timeout=10).close()
    except OSError as error:
        reason = error.strerror or error
        raise InputError(
            f"runner.address: no Ray cluster answers at {address} ({reason})"
        ) from None


@contextmanager
def ray_session(runner: Runner, payload_bytes: int) -> Iterator[None]:
    """A Ray to run tasks on. One that the caller has started is used and left running."""
    on_loopback = not runner.address or (
        runner.address != "auto" and _split(runner.address)[0] in ("localhost", "127.0.0.1", "::1")
    )
    os.environ.update(QUIET)
    with ExitStack() as stack:
        if on_loopback:
            stack.enter_context(_environment(LOOPBACK))
        import ray

        if not ray.is_initialized():
            # Ray read the variable when it was first imported, which may have been earlier.
            constants = ray._private.ray_constants
            outside = constants.env_bool(constants.ENABLE_RAY_CLUSTERS_ENV_VAR, True)
            stack.enter_context(mock.patch.object(constants, "ENABLE_RAY_CLUSTER", outside))
            folder = stack.enter_context(_short_temporary_folder())
            stack.callback(ray.shutdown)
            if runner.address:
                _join(ray, runner.address, folder)
            else:
                _start(ray, runner.cpus or usable_cpus(), folder, payload_bytes)
        yield


def usable_cpus() -> int:
    """Ray's own count ignores CPU affinity, and rounds a quota below one CPU down to none."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            text = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files)
            quota, period = map(int, text.split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return min(count or 1, math.ceil(quota / period))
    return count or 1


def _start(ray: Any, cpus: int, folder: Path, payload_bytes: int) -> None:
    # The API server probes cloud metadata addresses even with statistics and the dashboard off.
    # Nothing here needs it, and no setting keeps it from starting.
    no_api_server = mock.patch("ray._private.node.Node.start_api_server")
    # At Ray's default priority the workers starve on a busy machine.
    niceness = {"RAY_worker_niceness": os.environ.get("RAY_worker_niceness", "0")}  # noqa: SIM112
    with no_api_server, _environment(niceness):
        ray.init(
            address="local",
            include_dashboard=False,
            num_cpus=cpus,
            num_gpus=0,
            object_store_memory=_OBJECT_STORE_BYTES + 2 * payload_bytes,
            logging_level=logging.ERROR,
            _temp_dir=str(folder),
        )


def _join(ray: Any, address: str, folder: Path) -> None:
    """Workers get this very copy of the package, whatever is installed on their machines."""
    _check_address(address)
    package = folder / "deadhead"
    for name in ("sim", "policies", "runner"):
        shutil.copytree(
            PACKAGE / name, package / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    (package / "__init__.py").touch()
    try:
        ray.init(address, runtime_env={"py_modules": [str(package)]}, logging_level=logging.ERROR)
    except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"runner.address: cannot join {address}: {error}") from None


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16) or {"/", "@"} & set(host):
        raise InputError("runner.address must be auto, or the head node's host:port")
    return host.strip("[]"), int(port)


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _short_temporary_folder() -> Iterator[Path]:
    parent = tempfile.gettempdir()
    parent = parent if len(parent) <= _LONGEST_TEMP_PATH else "/tmp"
    with tempfile.TemporaryDirectory(prefix="ray-", dir=parent, ignore_cleanup_errors=True) as name:
        yield Path(name)
