"""The driver's handle on the process that writes to MLflow.

A process of its own can be slow, block on a lock or be ended, and the simulations never notice.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...analysis.store import QUIET, StoredSweep, is_server, public, redacted
from ..console import err
from ..design import Tracking


def mlflow_environment(uri: str | None = None) -> dict[str, str]:
    """Variables that name a run or a store must not redirect us. A server's login stays."""
    redirecting = ("MLFLOW_RUN_ID", "MLFLOW_EXPERIMENT_", "MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_")
    dropped = redirecting if uri else ("MLFLOW_",)
    return {key: value for key, value in os.environ.items() if not key.startswith(dropped)} | QUIET


class Tracker:
    def __init__(self, sweep: StoredSweep, tracking: Tracking) -> None:
        self._sweep, self._tracking = sweep, tracking
        self._process: subprocess.Popen[str] | None = None
        self._messages: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self.experiment_id: str | None = None

    def __enter__(self) -> "Tracker":
        if self._tracking.enabled:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.mirror"],
                cwd=self._sweep.store.root,
                env=mlflow_environment(self._tracking.uri),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                start_new_session=True,  # an interrupt is the driver's to handle
            )
            threading.Thread(target=self._listen, daemon=True).start()
            # By a pipe, since anyone on the machine can read a command line.
            self._send({"name": self._sweep.name, "uri": _anchored(self._tracking.uri)})
        return self

    def __exit__(self, *exception: object) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                self._process.stdin.close()  # type: ignore[union-attr]

    def wake(self) -> None:
        """No more rows are coming."""
        self._send("finish")

    def finish(self) -> None:
        """Wait for as long as the tracker makes progress, and say so if it is left behind."""
        if not self._process:
            return
        uri = self._tracking.uri
        with err.status("Logging to MLflow") as status:
            while True:
                try:
                    message = self._messages.get(timeout=self._tracking.patience_s)
                except queue.Empty:
                    message = {"error": f"no answer within {self._tracking.patience_s:g} s"}
                message = message or {"error": "its process ended early"}
                if "left" not in message:
                    break
                status.update(f"Logging to MLflow: {message['left']:,} cells left")
        self.experiment_id = message.get("experiment")
        if "error" in message:
            where = f" at {public(uri)}" if uri else ""
            reason = redacted(message["error"], uri or "")[:300]
            err.print(f"MLflow{where} is not up to date: {reason}", style="yellow")
            err.print("The rows are stored. Running the same command again catches MLflow up.")
        elif uri and is_server(uri):
            err.print(f"Logged to {runs_page(public(uri), self.experiment_id)}")

    def _send(self, message: object) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self) -> None:
        assert self._process is not None
        assert self._process.stdout is not None
        with self._process.stdout as lines:
            for line in lines:
                self._messages.put(json.loads(line))
        self._messages.put(None)


def _anchored(uri: str | None) -> str | None:
    """A relative SQLite path must mean the same to a process in the store's folder."""
    path = uri and uri.removeprefix("sqlite:///")
    return f"sqlite:///{Path(path).resolve()}" if path and path != uri else uri


def catch_up(sweep: StoredSweep, tracking: Tracking) -> str | None:
    """Log what MLflow lacks, which is all if its database is gone. Returns the experiment's id."""
    with Tracker(sweep, tracking) as tracker:
        tracker.wake()
        tracker.finish()
    return tracker.experiment_id


def runs_page(server: str, experiment_id: str | None) -> str:
    """The UI's first page is an empty view of traces."""
    page = f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    return server.rstrip("/") + (page if experiment_id else "")
