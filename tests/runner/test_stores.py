"""Provenance, and the commands that export, merge and remove."""

import csv
import io
import subprocess
from pathlib import Path

import polars as pl
import pytest
from commands import ROOT, TINY, runs
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreError, StoreWarning, best, load, provenance
from deadhead.policies import Insert
from deadhead.runner import SweepError, sweep
from deadhead.runner.commands.cli import main

pytestmark = pytest.mark.usefixtures("folder")

OWN = Path(__file__).with_name("own_policies.py")
BASE = *TINY, "name=demo", "replications=3", "runner.backend=inline", "tracking.enabled=false"


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_provenance_is_in_the_store_mlflow_and_the_report_without_a_credential(folder):
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "Start"], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    keys = *BASE, f"policy={OWN}:Turns", "tracking.uri=https://me:s3cret@localhost/?key=s3cret"
    for _ in range(2):
        sweep(*keys)
    (run,) = provenance("demo")
    assert "scenario.jobs=30" in run["command"]
    assert (run["git_commit"], run["versions"]["polars"]) == (commit, pl.__version__)
    assert list(run["inputs"]) == [f"{OWN}:Turns"]
    sweep(*keys[:-1], "tracking.enabled=true")
    assert main(["report", "demo"]) == 0
    (logged,) = runs(folder / "results", "demo")
    assert logged.data.tags["mlflow.source.git.commit"] == commit
    assert commit[:8] in Path("results/sweeps/demo/report.html").read_text()
    assert not any(b"s3cret" in content for content in files("results").values())


@pytest.mark.filterwarnings("ignore::deadhead.analysis.StatisticsWarning")
def test_failures_are_counted_in_the_rows_until_they_are_computed():
    class Flaky(Insert):
        def start(self, fleet):
            super().start(fleet)
            if Path("fail").exists():
                Path("fail").unlink()
                raise MemoryError

    Path("fail").touch()
    with pytest.raises(SweepError) as caught:
        sweep(*BASE, "policy=append,Flaky", policies=[Flaky])
    assert_frame_equal(load("demo"), caught.value.rows)
    assert load("demo")["failed_replications"].to_list() == [0, 0, 0, 1, 1]
    assert best(load("demo"), "cost_per_job")["rank"].to_list() == [1, None]
    sweep(*BASE, "policy=append,Flaky", policies=[Flaky])
    assert "failed_replications" not in load("demo").columns


def test_an_export_holds_the_rows_and_keeps_text_as_text():
    rows = sweep(*BASE, f"policy={OWN}:Wordy", "policy.text='=1+1','{=A1}'")
    for name in ("a.csv", "a.parquet", "a.xlsx"):
        assert main(["export", "demo", name]) == 0
    assert_frame_equal(pl.read_parquet("a.parquet"), rows)
    sheet = pl.read_excel("a.xlsx")
    assert sheet["policy.text"].equals(rows["policy.text"])
    assert sheet["cost_per_job"].to_list() == pytest.approx(rows["cost_per_job"].to_list())
    first = next(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert (first["policy.text"], float(first["cost_per_job"])) == (
        "'=1+1",
        rows["cost_per_job"][0],
    )
    assert main(["export", "demo", "a.doc"]) == 2


def test_merging_loses_nothing_and_can_be_repeated():
    sweep(*BASE, "policy=append", "replications=5", "store=a")
    sweep(*BASE, "policy=append,insert", "store=b")
    sweep(*BASE, "name=other", "store=a")
    source = files("a")
    assert main(["merge", "a", "b"]) == 0
    merged = files("b")
    assert main(["merge", "a", "b"]) == 0
    assert (files("a"), files("b")) == (source, merged)
    assert load("demo", "b")["policy"].to_list() == ["append"] * 5 + ["insert"] * 3
    assert_frame_equal(load("other", "b"), load("other", "a"))
    assert len(provenance("demo", "b")) == 2


def test_merging_two_versions_of_a_policy_keeps_both_and_uses_the_later(capsys):
    code = (ROOT / "examples/truckload_policy.py").read_text()
    for store, text in (("old", code), ("new", code.replace("min(", "max("))):
        Path("mine.py").write_text(text)
        later = sweep(*BASE, "policy=mine.py:Nearest", f"store={store}")
    assert main(["merge", "old", "new"]) == 0
    assert "3 rows are kept as superseded" in capsys.readouterr().err
    with pytest.warns(StoreWarning, match="other code"):
        assert_frame_equal(load("demo", "new"), later)
    assert load("demo", "new", superseded=True).height == 6


def test_removing_asks_first_and_frees_the_name_in_mlflow(folder, monkeypatch):
    sweep(*BASE, "policy=append,insert", "tracking.enabled=true")
    sweep(*BASE, "name=other", "tracking.enabled=true")
    for answer in ("", "n\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert main(["remove", "demo"]) == 1
    assert load("demo").height == 6
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert main(["remove", "demo"]) == 0
    with pytest.raises(StoreError, match="no sweep called demo"):
        load("demo")
    assert len(list(Path("results").rglob("rows.parquet"))) == 1
    sweep(*BASE, "policy=insert", "tracking.enabled=true")
    assert [len(runs(folder / "results", name)) for name in ("demo", "other")] == [1, 1]


def test_run_takes_the_store_by_the_flag_of_the_other_commands():
    assert main(["run", "--store", "my results", *BASE, "policy=append"]) == 0
    assert len(load("demo", store="my results")) == 3
    assert not Path("results").exists()
