"""Joining a Ray cluster, also as one of its jobs."""

import json
import logging
import os
import shutil
import socket
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

from ...sim import PACKAGE, InputError, warn
from ..design import PACKAGE_PARTS, Design
from .local_ray import has_token

# `ray job submit` sets it for the command that it runs.
_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_RECIPE = (
    "ray job submit --address http://HEAD:8265 --working-dir . -- deadhead run ... store=/data"
)


def within_job(design: Design) -> Design:
    """Adapt a design to `ray job submit`: use the job's cluster, and refuse a temporary store."""
    settings, runner = design.settings, design.settings.runner
    if _JOB not in os.environ:
        return design
    if "runtime_resources" in Path(settings.store).expanduser().resolve().parts:
        raise InputError(
            f"store={settings.store} is in this Ray job's temporary folder, and would vanish with "
            "it. Give a lasting folder of the head node, such as store=/data/results"
        )
    if runner.address or runner.backend == "inline":
        return design
    runner = replace(runner, address=os.environ.get("RAY_ADDRESS", "auto"), cpus=None)
    return replace(design, settings=replace(settings, runner=runner))


def is_loopback(address: str) -> bool:
    return address != "auto" and _split(address)[0] in ("localhost", "127.0.0.1", "::1")


def join(ray: Any, address: str, folder: Path) -> None:
    """Connect to a cluster. Its workers get this copy of deadhead, whatever they have installed.

    This changes environment variables, which the caller restores.
    """
    _check(os.environ.get("RAY_ADDRESS", address) if address == "auto" else address)
    modules = [str(_copy_of_package(folder))]
    if job := json.loads(os.environ.get(_JOB, "{}")):
        # Ray refuses to merge two lists of modules.
        modules += (job.get("runtime_env") or {}).pop("py_modules", None) or []
        os.environ[_JOB] = json.dumps(job)
    try:
        ray.init(address, runtime_env={"py_modules": modules}, logging_level=logging.ERROR)
    except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"runner.address: cannot join {address}: {error}") from None
    if has_token() and (reason := why_open(ray.__version__, os.environ.get("RAY_AUTH_MODE"))):
        risk = "anyone who can reach its ports can run code on it"
        warn(f"a token is set, but the cluster at {address} does not ask for it: {risk}. {reason}.")


def why_open(ray_version: str, mode: str | None) -> str | None:
    """Say why a joined cluster asks for no token, or return None if it does ask for one.

    The driver's own mode tells this, because a driver that sends a token cannot join an open
    cluster.
    """
    version = tuple(map(int, ray_version.split(".")[:2]))
    if version < (2, 52):
        return f"Ray {ray_version} has no tokens; they came with 2.52"
    if (mode or ("token" if version >= (2, 61) else "")).lower() == "token":
        return None
    return "Set RAY_AUTH_MODE=token for every `ray start`, and for this command"


def _copy_of_package(folder: Path) -> Path:
    package = folder / "deadhead"
    package.mkdir()
    for name in PACKAGE_PARTS:
        if (part := PACKAGE / name).is_dir():
            shutil.copytree(part, package / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(part, package)
    return package


def _check(address: str) -> None:
    """Refuse a wrong address at once. Ray would try it, or look for a local node, for minutes."""
    if address == "auto":
        return
    host, port = _split(address)
    try:
        socket.create_connection((host, port), timeout=10).close()
    except OSError as error:
        problem = f"no Ray cluster answers at {address} ({error.strerror or error})"
        raise InputError(f"runner.address: {problem}") from None
    if not _has_node(port):
        raise InputError(
            f"runner.address: this machine is not a node of the cluster at {address}. Run the "
            f"command on a node, or send it there with: {_RECIPE}"
        )


def _has_node(port: int) -> bool:
    for process in psutil.process_iter(["name", "cmdline"]):
        if process.info["name"] in ("raylet", "raylet.exe"):
            heads = [it for it in process.info["cmdline"] or () if it.startswith("--gcs-address=")]
            if all(it.endswith(f":{port}") for it in heads) and _shares_network(process.pid):
                return True
    return False


def _shares_network(pid: int) -> bool:
    """Tell whether a process is on our network. A host also sees its containers' processes."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink()
    return True


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16) or {"/", "@"} & set(host):
        raise InputError(
            "runner.address must be auto, or the head node's host:port. From outside the cluster, "
            f"use: {_RECIPE}"
        )
    return host.strip("[]"), int(port)
