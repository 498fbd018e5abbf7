"""`deadhead ui`: the MLflow UI on a store."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPException

import psutil

from ...analysis import StoreError
from ...analysis.store import Store, lasting_cause
from ...sim import InputError
from ..console import command, err, out
from ..design import Tracking
from ..tracking import (
    ARTIFACTS,
    DATABASE,
    LOCAL_ARTIFACTS,
    LOCAL_URI,
    catch_up,
    mlflow_environment,
    runs_page,
)

_HOST = "127.0.0.1"
_PATIENCE_S = 2


def serve(folder: str, port: int) -> int:
    store = Store(folder)
    if not store.names():
        raise StoreError(f"there are no sweeps in {folder}; make one with: {command('run')}")
    _check_port(port)

    def link(name: str) -> str:
        return runs_page(f"http://{_HOST}:{port}", catch_up(store.sweep(name), Tracking(), "open"))

    first, *others = store.names()
    links = {first: link(first)}  # this makes the database, which the server needs
    if not (store.root / DATABASE).exists():
        raise StoreError(f"MLflow's database could not be made in {folder}")
    arguments = {
        "backend-store-uri": LOCAL_URI,
        "default-artifact-root": LOCAL_ARTIFACTS,
        "artifacts-destination": ARTIFACTS,
        "host": _HOST,
        "port": port,
        "workers": 1,
    }
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "mlflow", "server"]
            + [f"--{name}={value}" for name, value in arguments.items()],
            cwd=store.root,
            env=mlflow_environment() | {"PYTHONSAFEPATH": "1"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            links |= {name: link(name) for name in others}
            with err.status("Starting the MLflow UI"):
                while server.poll() is None and not _answers(port):
                    time.sleep(0.3)
            if server.poll() is None:
                for name, page in links.items():
                    out.print(f"{name}: {page}")
                err.print("Press Ctrl+C to stop.")
                for name in links:
                    catch_up(store.sweep(name), Tracking())
                server.wait()
        finally:
            _stop(server)
        log.seek(0)
        said = log.read()
    err.print(f"The MLflow server stopped: {lasting_cause(said) or said[-2000:]}")
    return 1


def _stop(server: "subprocess.Popen[bytes]") -> None:
    """End the server and its workers, which would wait for ever on a half-sent request."""
    if not hasattr(os, "killpg"):
        with suppress(psutil.Error):
            for process in psutil.Process(server.pid).children(recursive=True):
                process.kill()
        server.kill()
    else:
        try:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(server.pid, signal.SIGTERM)
                server.wait(_PATIENCE_S)
        finally:  # also after a second Ctrl+C
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(server.pid, signal.SIGKILL)
    server.wait()


def _check_port(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"port {port} cannot be used ({error}); choose another with --port"
        ) from None


def _answers(port: int) -> bool:
    connection = HTTPConnection(_HOST, port, timeout=2)
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()
