"""Starts and watches the process that writes to MLflow.

That work has a process of its own, so it can be slow, wait for a lock or be ended without holding
up the simulations.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from rich.text import Text

from ...analysis.store import QUIET, StoredSweep, is_server, lasting_cause, public, redacted
from ..console import err, plural
from ..design import Tracking
from .runs import VIEW
from .stamp import Stamp

# "mirror" logs all that is missing, "open" only makes the experiment, and "remove" deletes it.
Task = Literal["mirror", "open", "remove"]

_LOG_EVERY_S = 3.0


def mlflow_environment(uri: str | None = None) -> dict[str, str]:
    """Return the environment without MLflow's variables that would redirect the logging.

    The variables that hold a server's login are kept.
    """
    redirecting = ("MLFLOW_RUN_ID", "MLFLOW_EXPERIMENT_", "MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_")
    dropped = redirecting if uri else ("MLFLOW_",)
    return {key: value for key, value in os.environ.items() if not key.startswith(dropped)} | QUIET


class Tracker:
    def __init__(self, sweep: StoredSweep, tracking: Tracking, task: Task = "mirror") -> None:
        self._sweep, self._tracking, self._task = sweep, tracking, task
        self._process: subprocess.Popen[str] | None = None
        self._messages: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self.experiment_id: str | None = None

    def __enter__(self) -> "Tracker":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                self._process.stdin.close()  # type: ignore[union-attr]

    def start(self) -> None:
        if self._process or not self._tracking.enabled:
            return
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.process"],
            cwd=self._sweep.store.root,
            env=mlflow_environment(self._tracking.uri),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            start_new_session=True,  # an interrupt is the driver's to handle
        )
        threading.Thread(target=self._listen, daemon=True).start()
        # By a pipe, since anyone on the machine can read a command line.
        uri = _anchored(self._tracking.uri)
        self._send({"name": self._sweep.name, "uri": uri, "task": self._task})

    def wake(self) -> None:
        """Say that no more rows are coming. No process is started if MLflow has them all."""
        if not (self._process or self._tracking.uri or self._task == "remove"):
            self.experiment_id = Stamp(self._sweep).experiment_id()
        if not self.experiment_id:
            self.start()
            self._send("finish")

    def finish(self, wait_for_others: bool = True) -> None:
        """Wait for as long as the process makes progress, and say so if MLflow is left behind."""
        if not self._process:
            return
        message, uri = self._last_message(wait_for_others), self._tracking.uri
        self.experiment_id = message.get("experiment")
        if "waiting" in message:
            err.print(f"Another process is logging {self._sweep.name} to MLflow.")
        elif "error" in message:
            where, cause = f" at {public(uri)}" if uri else "", lasting_cause(message["error"])
            reason = cause or redacted(message["error"], uri or "")[:300]
            err.print(f"MLflow{where} is not up to date: {reason}", style="yellow")
            if self._task == "mirror":
                mended = "Once that is mended, the same command"
                advice = mended if cause else "Running the same command again"
                err.print(f"The rows are stored. {advice} catches MLflow up.")
        elif uri and is_server(uri):
            err.print(f"Logged to {runs_page(public(uri), self.experiment_id)}")

    def _last_message(self, wait_for_others: bool) -> dict[str, Any]:
        patience, logged, left = self._tracking.patience_s, time.monotonic(), ""
        with err.status("Logging to MLflow") as status:
            while True:
                try:
                    message = self._messages.get(timeout=patience)
                except queue.Empty:
                    return {"error": f"no answer within {patience:g} s"}
                message = message or {"error": "its process ended early"}
                if "left" in message:
                    cells, stop = plural(message["left"], "cell"), "Ctrl+C leaves them for later"
                    left = f"Logging {self._sweep.name} to MLflow: {cells} left; {stop}"
                elif "waiting" in message and wait_for_others:
                    left = f"Waiting for another process that logs {self._sweep.name} to MLflow"
                else:
                    return message
                status.update(Text(left))
                if not err.is_terminal and time.monotonic() - logged > _LOG_EVERY_S:
                    logged = time.monotonic()
                    err.print(left)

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
    """Make a relative SQLite path absolute, as the process runs in the store's folder."""
    path = uri and uri.removeprefix("sqlite:///")
    return f"sqlite:///{Path(path).resolve()}" if path and path != uri else uri


def catch_up(sweep: StoredSweep, tracking: Tracking, task: Task = "mirror") -> str | None:
    """Log whatever MLflow lacks of a sweep, and return the experiment's id."""
    with Tracker(sweep, tracking, task) as tracker:
        tracker.wake()
        tracker.finish(wait_for_others=False)
    return tracker.experiment_id


def runs_page(server: str, experiment_id: str | None) -> str:
    """Return the address of the list of runs in our saved view. MLflow's first page is empty."""
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
    page = f"/#/experiments/{experiment_id}/runs?{query}" if experiment_id else ""
    return server.rstrip("/") + page
