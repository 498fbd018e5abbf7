"""A real MLflow server, shared between stores and behind a gateway that refuses requests."""

import os
import shutil
import sqlite3
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path

import filelock
import pytest
from commands import ROOT, TINY, MlflowServer, client_of, runs
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreError, StoreWarning, load
from deadhead.analysis.store import Store
from deadhead.runner import replay, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.design import Tracking
from deadhead.runner.tracking import catch_up

pytestmark = pytest.mark.usefixtures("folder")

KEYS = *TINY, "policy=append,insert", "replications=3", "runner.backend=inline"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = MlflowServer(tmp_path_factory.mktemp("server"))
    server.start()
    yield server
    server.kill()


@contextmanager
def gateway(server, refusal):
    """`refusal(number, path)` gives None, or a status and whether the request is carried out."""
    numbers = count(1)

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            refused, passed_on = refusal(next(numbers), self.path) or (None, True)
            if passed_on:
                with closing(HTTPConnection("127.0.0.1", server.port)) as connection:
                    connection.request(self.command, self.path, body, dict(self.headers))
                    answer = connection.getresponse()
                    status, body = answer.status, answer.read()
            status, body = (refused, b"Not now") if refused else (status, body)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_PUT = relay  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


@pytest.mark.slow
def test_a_busy_server_gets_each_run_once_and_the_environment_stays(server, capsys):
    creations = count()

    def busy(number, path):
        if path.endswith("runs/create") and not next(creations):
            return 503, True  # the run is made, and the answer is lost
        return None if number % 3 else (408 if number % 2 else 429, False)

    before = dict(os.environ)
    with gateway(server, busy) as uri:
        rows = sweep(*KEYS, "name=busy", f"tracking.uri={uri}")
        assert "Logged to" in capsys.readouterr().err
        assert_frame_equal(load("busy", uri), rows)
    assert dict(os.environ) == before
    one = replay("busy", rows.row(-1, named=True), server.uri)
    assert one.metrics["cost_per_job"] == rows["cost_per_job"][-1]
    assert len(runs(server.uri, "busy")) == 2


@pytest.mark.parametrize(("status", "cause"), [(401, "refuses the login"), (403, "denies this")])
def test_a_refusal_is_given_its_cause(server, status, cause):
    refusing = gateway(server, lambda *_: (status, False))
    with refusing as uri, pytest.raises(StoreError, match=cause):
        load("any", uri)


def test_a_missing_database_driver_is_named(capsys):
    assert main(["run", *KEYS, "tracking.uri=mysql+cymysql://me:s3cret@127.0.0.1:1/runs"]) == 0
    said = capsys.readouterr().err
    assert "the driver cymysql is not installed" in said
    assert "s3cret" not in said


@pytest.mark.slow
def test_two_stores_under_one_name_lose_no_row_and_mix_no_versions(server):
    code = (ROOT / "examples/truckload_policy.py").read_text()
    keys = *KEYS, "policy=append,mine.py:Nearest", "name=shared", f"tracking.uri={server.uri}"
    Path("mine.py").write_text(code)
    first = sweep(*keys, "replications=5", "store=first")
    Path("mine.py").write_text(code.replace("min(", "max("))
    second = sweep(*keys, "store=second")
    with pytest.warns(StoreWarning, match="5 rows of shared come from other code"):
        rows = load("shared", server.uri)
    assert_frame_equal(rows, first.head(5).vstack(second.tail(3)))
    assert load("shared", server.uri, superseded=True).height == 13


def test_runs_carry_their_saving_and_a_verdict_that_admits_a_guessed_direction(server):
    def score(one):
        return 2 if one.config["policy"] == "insert" else one.metrics["cost_per_job"]

    def logged():
        (run,) = (run for run in runs(server.uri, "score") if run.info.run_name == "insert")
        return run.data.tags["verdict"], run.data.metrics["saving_pct"]

    keys = *KEYS, "name=score", "metric=score", f"tracking.uri={server.uri}"
    append = sweep(*keys, measure=score).filter(policy="append")["score"].mean()
    assert logged() == ("beaten, if lower is better", pytest.approx(100 * (1 - 2 / append)))
    rows = sweep(*keys, "minimize=false", measure=score)
    assert logged() == ("best", pytest.approx(100 * (2 / append - 1)))
    assert_frame_equal(load("score", server.uri), rows)


def shown(uri, name):
    """All that MLflow's client gives of a sweep's runs, but for ids and times."""
    client, found = client_of(uri), {}
    for run in runs(uri, name):
        info, data = run.info, run.data.to_dictionary()
        histories = {key: client.get_metric_history(info.run_id, key) for key in data["metrics"]}
        data["steps"] = {
            key: sorted((p.step, p.value) for p in it) for key, it in histories.items()
        }
        found[info.run_name] = data, info.status, info.user_id, info.end_time >= info.start_time
    return found, client.get_experiment_by_name(name).tags


def test_the_database_is_written_as_the_client_would_and_by_the_client_if_it_differs(
    server, folder
):
    sweep(*KEYS, "name=same", f"tracking.uri={server.uri}")
    shutil.copytree("results", "changed")
    sweep(*KEYS, "name=same")
    shutil.copy("results/mlflow.db", "changed")
    with closing(sqlite3.connect("changed/mlflow.db")) as database:
        database.executescript(
            "ALTER TABLE params ADD COLUMN novelty; UPDATE experiments SET name = name || '!'"
        )
    sweep(*KEYS, "name=same", "store=changed")
    expected = shown(server.uri, "same")
    assert len(expected[0]) == 2
    for store in ("results", "changed"):
        assert shown(f"sqlite:///{folder}/{store}/mlflow.db", "same") == expected


def test_a_backlog_that_is_being_logged_holds_up_no_other_command(folder, capsys):
    sweep(*KEYS, "name=large", "tracking.enabled=false")
    with filelock.FileLock("results/sweeps/large/.mlflow.lock"):  # as its tracker does
        sweep(*KEYS, "name=other")
        assert catch_up(Store("results").sweep("large"), Tracking()) is None
    assert "Another process is logging large to MLflow." in capsys.readouterr().err
    assert [len(runs(folder / "results", name)) for name in ("large", "other")] == [0, 2]
