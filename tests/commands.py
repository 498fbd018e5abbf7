"""Running the command line and a real MLflow server, as a user would."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from deadhead.runner.commands.ui import _answers

ROOT = Path(__file__).parents[1]
DEADHEAD = str(Path(sys.executable).with_name("deadhead"))
TINY = ("scenario=unit_square", "scenario.jobs=30")


def deadhead(*arguments, status=0, wrapper=(), **options):
    done = subprocess.run(
        [*wrapper, DEADHEAD, *arguments], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([DEADHEAD, *arguments], **pipes, **options)


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def client_of(uri):
    from mlflow import MlflowClient

    return MlflowClient(uri)


def runs(location, name):
    """The MLflow runs of a sweep, in a store's folder or on a server."""
    uri = location if isinstance(location, str) else f"sqlite:///{location}/mlflow.db"
    client = client_of(uri)
    experiment = client.get_experiment_by_name(name)
    return list(client.search_runs([experiment.experiment_id])) if experiment else []


class MlflowServer:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.uri = f"http://127.0.0.1:{self.port}"

    def start(self):
        from deadhead.runner.tracking.database import empty_database

        if not (self.folder / "mlflow.db").exists():
            (self.folder / "mlflow.db").write_bytes(empty_database())
        options = ["--host=127.0.0.1", f"--port={self.port}", "--workers=1"]
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "mlflow",
                "server",
                "--backend-store-uri=sqlite:///mlflow.db",
                *options,
            ],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        wait_until(lambda: _answers(self.port))

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self):
        self.signal(signal.SIGKILL)
        self.process.wait()
