"""The process that writes to MLflow. `tracker.py` runs it in the store's folder."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from ...analysis.store import Store, StoredSweep, is_server, session
from .client import ClientExperiment
from .database import ARTIFACTS, LOCAL_URI, RUNS_LOCATION, DatabaseExperiment, prepare_database
from .mirror import Mirror
from .runs import Experiment
from .stamp import Stamp

_IDLE_S = 5.0

Reply = Callable[..., None]


@contextmanager
def experiment_of(name: str, uri: str | None) -> Iterator[Experiment]:
    if uri is None:
        prepare_database()
        if direct := DatabaseExperiment.open(name):
            yield direct
            return
    artifacts = None if uri and is_server(uri) else Path(ARTIFACTS, "runs").resolve().as_uri()
    with session(uri or LOCAL_URI) as client:
        yield ClientExperiment(client, name, artifacts if uri else RUNS_LOCATION, local=not uri)


def _follow(sweep: StoredSweep, uri: str | None, finishing: threading.Event, reply: Reply) -> None:
    """Mirror complete cells now and then, and all cells once the driver says that it is done."""
    while not finishing.is_set():
        began = time.process_time()
        try:
            _pass(sweep, uri, False, reply)
        except Exception as error:  # whatever the tracker's trouble, the next pass starts afresh
            print(error, file=sys.stderr)
        finishing.wait(max(_IDLE_S, 10 * (time.process_time() - began)))
    _pass(sweep, uri, True, reply)


def _pass(sweep: StoredSweep, uri: str | None, last: bool, reply: Reply) -> None:
    lock = filelock.FileLock(sweep.folder / ".mlflow.lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        reply(waiting=True)
        lock.acquire()
    try:
        stamp = Stamp(sweep)
        with experiment_of(sweep.name, uri) as experiment:
            mirror = Mirror(sweep, experiment)
            mirror.describe()
            mirror.update(last, lambda left: reply(left=left))
        if last and uri is None:
            stamp.save(experiment.id)
        if last:
            reply(experiment=experiment.id)
    finally:
        lock.release()


def _open(sweep: StoredSweep, reply: Reply) -> None:
    with experiment_of(sweep.name, None) as experiment:
        Mirror(sweep, experiment).describe()
    reply(experiment=experiment.id)


def _remove(sweep: StoredSweep, reply: Reply) -> None:
    Stamp(sweep).remove()
    with session(LOCAL_URI) as client:
        experiment = ClientExperiment(client, sweep.name, RUNS_LOCATION, local=True)
        experiment.remove()
    reply(experiment=experiment.id)


def main() -> None:
    request, finishing = json.loads(input()), threading.Event()
    replies, sys.stdout = sys.stdout, sys.stderr

    def reply(**message: object) -> None:
        print(json.dumps(message), file=replies, flush=True)

    def follow_driver() -> None:
        for _ in sys.stdin:
            finishing.set()
        os._exit(1)  # the driver is gone

    threading.Thread(target=follow_driver, daemon=True).start()
    sweep = Store(".").sweep(request["name"])
    try:
        if request["task"] == "mirror":
            _follow(sweep, request["uri"], finishing, reply)
        else:
            {"open": _open, "remove": _remove}[request["task"]](sweep, reply)
    except Exception as error:  # MLflow passes on those of several HTTP and storage libraries
        reply(error=str(error) or type(error).__name__)
    os._exit(0)


if __name__ == "__main__":
    main()
