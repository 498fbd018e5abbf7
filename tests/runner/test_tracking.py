"""Sweeps in the store's own MLflow database, and in its UI."""

import io
import json
import os
import re
import shutil
import socket
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import polars as pl
import pytest
from commands import TINY, client_of, free_port, runs, start, wait_until
from polars.testing import assert_frame_equal

from deadhead.analysis import load, summarize
from deadhead.runner import SweepError, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.commands.ui import _answers
from deadhead.runner.tracking.content import points
from deadhead.runner.tracking.database import empty_database

OWN = Path(__file__).with_name("own_policies.py")
KEYS = (*TINY, "policy=append,insert", "name=demo", "replications=3", "runner.backend=inline")


def test_each_cell_has_one_run_that_follows_its_rows_whatever_the_environment(folder, monkeypatch):
    store = folder / "else where?%41"
    sweep(*KEYS, f"store={store}")
    store = store.rename(folder / "store")
    client = client_of(f"sqlite:///{store}/mlflow.db")
    bystander = client.get_run(client.create_run("0").info.run_id)
    monkeypatch.setenv("MLFLOW_RUN_ID", bystander.info.run_id)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{folder}/stray.db")
    for _ in range(2):
        rows = sweep(*KEYS, "replications=5", "store=store")

    found = {run.info.run_name: run for run in runs(store, "demo")}
    assert len(runs(store, "demo")) == len(found) == 2
    for cell in summarize(rows, "cost_per_job").iter_rows(named=True):
        run = found[cell["policy"]]
        assert run.data.params["scenario.jobs"] == "30"
        assert run.data.metrics["cost_per_job"] == pytest.approx(cell["mean"])
        assert run.data.metrics["half_width/cost_per_job"] == pytest.approx(
            cell["ci_high"] - cell["mean"]
        )
        steps = client.get_metric_history(run.info.run_id, "rep/cost_per_job")
        assert sorted(point.step for point in steps) == [0, 1, 2, 3, 4]
    assert client.get_run(bystander.info.run_id).to_dictionary() == bystander.to_dictionary()
    assert [path.name for path in folder.iterdir()] == ["store"]
    assert not (store / "mlruns").exists()


def test_a_locked_database_fails_nothing_and_is_caught_up_later(folder, capsys):
    sweep(*KEYS, "policy=append")
    with closing(sqlite3.connect("results/mlflow.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert main(["run", *KEYS, "tracking.patience_s=1"]) == 0
    assert "MLflow is not up to date" in capsys.readouterr().err
    assert (load("demo").height, len(runs(folder / "results", "demo"))) == (6, 1)
    sweep(*KEYS)
    assert len(runs(folder / "results", "demo")) == 2


def test_a_long_value_and_150_keys_are_logged_and_can_be_read_back(folder):
    fields = "".join(f"    key_{number}: int = {number}\n" for number in range(150))
    Path("many.py").write_text(f"{OWN.read_text()}\n@dataclass\nclass Many(Wordy):\n{fields}")
    text = "x" * 7000
    rows = sweep(*TINY, "policy=many.py:Many", f"policy.text={text}", "name=many", *KEYS[-2:])
    (run,) = runs(folder / "results", "many")
    (file,) = Path("results/artifacts").rglob("config.json")
    config = json.loads(file.read_text())
    assert config["policy.text"] == rows["policy.text"][0] == text
    assert config["policy.key_149"] == int(run.data.params["policy.key_149"]) == 149
    assert run.data.metrics["odd _key__1_"] == 1
    assert "endless" not in run.data.metrics


@pytest.mark.slow
def test_a_moved_store_opens_in_load_and_in_the_ui_with_its_artifacts(folder):
    rows = sweep(*KEYS)
    assert main(["report", "demo"]) == 0
    shutil.copytree("results", "moved")
    shutil.rmtree("results")
    assert_frame_equal(load("demo", "moved"), rows)

    port = free_port()
    with start("ui", "--store", "moved", "--port", str(port)) as ui, socket.socket() as unfinished:
        try:
            assert re.search(r"#/experiments/1/runs\?workflowType", ui.stdout.readline())
            first = next(
                run for run in runs(folder / "moved", "demo") if run.info.run_name == "append"
            )

            def artifact(name):
                url = (
                    f"http://127.0.0.1:{port}/get-artifact?path={name}&run_uuid={first.info.run_id}"
                )
                with build_opener(ProxyHandler({})).open(url) as response:
                    return response.read()

            logged = pl.read_parquet(io.BytesIO(artifact("rows.parquet")))
            assert logged["cost_per_job"].equals(rows["cost_per_job"].head(3))
            assert b"<h1>demo</h1>" in artifact("report.html")
            unfinished.connect(("127.0.0.1", port))
            unfinished.sendall(
                b"POST /api/2.0/mlflow/runs/search HTTP/1.1\r\nHost: 127.0.0.1\r\n"
                b"Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{"
            )
            artifact("config.json")  # so the server has begun on the other request
        finally:
            ui.terminate()
        assert ui.wait(20) == 130
        wait_until(lambda: not _answers(port), 20)
    assert [path.name for path in folder.iterdir()] == ["moved"]


def test_another_database_gets_all_though_mlflow_is_set_to_log_in_the_background(
    folder, monkeypatch
):
    monkeypatch.setenv("MLFLOW_ENABLE_ASYNC_LOGGING", "true")
    Path("team.db").write_bytes(empty_database())
    rows = sweep(*KEYS, "tracking.uri=sqlite:///team.db")
    assert_frame_equal(load("demo", f"sqlite:///{folder}/team.db"), rows)
    assert sorted(path.name for path in folder.iterdir()) == ["results", "team.db"]
    assert not Path("results/mlflow.db").exists()
    for run in runs(f"sqlite:///{folder}/team.db", "demo"):
        assert (run.data.metrics["replications"], run.data.params["seed"]) == (3, "0")


def test_a_presets_setting_becomes_a_parameter_once_it_is_a_factor(folder):
    def trades():
        found = runs(folder / "results", "demo")
        return sorted(run.data.params.get("policy.trade", "") for run in found)

    sweep(*KEYS, "policy=append,my_my")
    assert trades() == ["", ""]
    sweep(*KEYS, "policy=my_my", "policy.trade=true")
    assert trades() == ["", "false", "true"]


def test_a_failed_cell_is_marked_until_it_is_computed(folder):
    class Flaky:
        def on_job(self, fleet, job):
            assert fleet.random.random() > float(os.environ["RISK"])
            fleet.assign(job, fleet.vehicles[0])

    def statuses():
        return {run.info.run_name: run.info.status for run in runs(folder / "results", "demo")}

    keys = *KEYS, "policy=append,Flaky", "replications=6"
    with pytest.MonkeyPatch.context() as patch:
        for risk in ("1", "0.03"):
            patch.setenv("RISK", risk)
            with pytest.raises(SweepError):
                sweep(*keys, policies=[Flaky])
            assert statuses() == {"append": "FINISHED", "Flaky": "FAILED"}
        assert load("demo").filter(policy="Flaky").height > 0
        patch.setenv("RISK", "0")
        sweep(*keys, policies=[Flaky])
    assert statuses() == {"append": "FINISHED", "Flaky": "FINISHED"}


def test_the_link_opens_the_latest_report_and_a_gain_has_the_reports_name(folder):
    report = Path("results/sweeps/demo/report.html")
    report.parent.mkdir(parents=True)
    for policies in ("append,insert", "insert,append"):
        report.write_text(policies)
        rows = sweep(*KEYS, f"policy={policies}", "metric=loaded_pct")
        experiment = client_of(f"sqlite:///{folder}/results/mlflow.db").get_experiment("1")
        run = re.search(r"runs/(\w+)/", experiment.tags["mlflow.note.content"])[1]
        assert Path(f"results/artifacts/runs/{run}/artifacts/report.html").read_text() == policies
    insert, append = rows.group_by("policy", maintain_order=True).agg(pl.mean("loaded_pct"))[
        "loaded_pct"
    ]
    (run,) = (run for run in runs(folder / "results", "demo") if run.info.run_name == "append")
    assert run.data.metrics["gain_pct"] == pytest.approx(100 * (append / insert - 1))


def test_any_metric_gets_a_key_of_its_own_that_mlflow_takes():
    from mlflow.utils.validation import _validate_metric_name

    names = "cost·km", "cost+km", "cost_km", "replications", "../up", "a/", "x" * 300
    rows = pl.DataFrame({"replication": [0]} | {name: [7.0] for name in names})
    keys = [point.key for point in points(rows, [])]
    assert len(set(keys)) == len(keys) == 2 * len(names) + 1
    for key in keys:
        _validate_metric_name(key)


def test_a_database_of_another_mlflow_is_named_with_what_to_do(folder, capsys):
    sweep(*KEYS)
    with closing(sqlite3.connect("results/mlflow.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    assert main(["remove", "demo", "--yes"]) == 1
    assert "made by another version of MLflow. If that is newer" in capsys.readouterr().err
    assert load("demo").height == 6
