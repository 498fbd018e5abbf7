"""Provides the Ray that runs the tasks: a private one on this machine, or a cluster."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...analysis.store import environment
from ..design import Runner
from ..signals import sigterm_interrupts
from .joining import is_loopback, join
from .local_ray import replace_attribute, start, usable_cpus

# Applied before Ray is imported. By default it reports usage, uploads the working folder under
# `uv run`, prints a stack dump on SIGTERM, and takes six minutes to give up on a vanished host.
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_COLOR_PREFIX": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
    "RAY_grpc_client_keepalive_time_ms": "60000",
    "RAY_grpc_client_keepalive_timeout_ms": "20000",
}
# Despite its name it works on Linux: no wildcard listeners, and no look-up of the machine's
# address through a public host.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

# Ray puts about 65 characters behind its folder's path, and a socket's path may have 103 on macOS.
_LONGEST_TEMP_PATH = 22


@contextmanager
def ray_session(runner: Runner, payload_bytes: int = 0) -> Iterator[None]:
    """Start or join a Ray for the block. If the caller has started one, use it and leave it."""
    on_loopback = not runner.address or is_loopback(runner.address)
    with ExitStack() as stack:
        stack.enter_context(environment(QUIET | (LOOPBACK if on_loopback else {})))
        import ray

        if not ray.is_initialized():
            if on_loopback:  # Ray read the variable when it was first imported, maybe earlier
                with suppress(AttributeError):
                    replace_attribute(
                        stack, ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False
                    )
            folder = stack.enter_context(_short_temporary_folder())
            stack.enter_context(sigterm_interrupts())
            stack.callback(ray.shutdown)
            try:
                if runner.address:
                    join(ray, runner.address, folder)
                else:
                    start(ray, runner.cpus or usable_cpus(), folder, payload_bytes)
            except SystemExit:  # from Ray's handler of SIGTERM
                raise KeyboardInterrupt from None
            stack.enter_context(sigterm_interrupts())
        yield


@contextmanager
def _short_temporary_folder() -> Iterator[Path]:
    parent = tempfile.gettempdir()
    if len(parent) > _LONGEST_TEMP_PATH and os.name == "posix" and os.access("/tmp", os.W_OK):
        parent = "/tmp"
    folder = tempfile.mkdtemp(prefix="ray-", dir=parent)
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
