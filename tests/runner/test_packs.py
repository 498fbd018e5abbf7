"""`deadhead pack` and `deadhead rerun`."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest
from commands import ROOT, TINY

from deadhead.analysis import load
from deadhead.runner import sweep
from deadhead.runner.commands.cli import main

pytestmark = pytest.mark.usefixtures("folder", "own_imports")

INLINE = "runner.backend=inline"
RUN = "name=study", "replications=2", INLINE, "tracking.enabled=false"
MINE = """
import enum, sys
from dataclasses import dataclass
from pathlib import Path
sys.path.insert(0, "../lib")
from steps import STEP
from deadhead.sim.truckload import Trips
Mode = enum.Enum("Mode", "near far")
@dataclass(frozen=True, kw_only=True)
class Busy(Trips):
    resample: bool = True
@dataclass
class Turns:
    weights: Path
    mode: Mode = Mode.near
    rule: object = abs
    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[job.id * STEP % len(fleet.vehicles)])
    def metrics(self):
        weight = float((self.weights / "w.txt").read_text())
        return {"k": weight * self.mode.value + float(Path("offset.txt").read_text())}
def count(one):
    return len(one.jobs)
"""


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.fixture
def study(folder, monkeypatch):
    """Its rows. The archive is in an empty working folder, and the study's own is gone."""
    write("home/lib/steps.py", "STEP = 3")
    write("home/study/mine.py", MINE)
    write("home/study/weights/w.txt", "5")
    write("home/study/offset.txt", "100")
    write("home/study/conf/policy/turns.yaml", "_target_: mine.py:Turns\nweights: weights")
    shutil.copy(ROOT / "examples/trips.csv", "log.csv")
    Path("away").mkdir()
    monkeypatch.chdir("home/study")
    keys = *RUN, "scenario=mine.py:Busy", f"scenario.file={folder}/log.csv", "measure=mine.py:count"
    sweep(*keys, "policy=turns", "policy.mode=near,far", config_dir="conf")
    sweep(*keys, "policy=append", "replications=3")
    rows = load("study")
    assert main(["pack", "study", str(folder / "away/study.zip")]) == 0
    monkeypatch.chdir(folder / "away")
    shutil.rmtree(folder / "home")
    (folder / "log.csv").unlink()
    return rows


def assert_same(rows, store):
    columns = pl.exclude("scenario.file")
    assert load("study", store).select(columns).equals(rows.select(columns))
    assert rows["k"].to_list() == [105, 105, 110, 110, None, None, None]


def test_a_users_scenario_policy_and_log_give_the_same_rows_elsewhere(study, capsys):
    capsys.readouterr()
    assert main(["rerun", "study.zip", INLINE]) == 0
    said = capsys.readouterr().out
    for line in ("policy=mine.py:Turns", "measure=mine.py:count", "lib/steps.py (1 line)"):
        assert line in said
    assert "All 7 rows are the same" in said
    assert_same(study, "study-rerun/results")
    assert sorted(path.name for path in Path().iterdir()) == ["study-rerun", "study.zip"]
    assert main(["rerun", "study.zip", "--into", "study-rerun"]) == 2
    assert main(["rerun", "study.zip", "store=elsewhere"]) == 2


@pytest.mark.slow
def test_they_do_so_from_a_wheel_and_on_ray(study, folder):
    source = shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*"))
    uv = shutil.which("uv") or ROOT / ".uv/bin/uv"
    subprocess.run([uv, "build", "-q", "--wheel", "-o", folder, source], check=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(installed := folder / "installed")
    (installed / "deadhead/__init__.py").touch()  # so that it comes before an editable install
    script = "import sys, deadhead.runner.commands.cli as c; print(c.__file__); sys.exit(c.main())"
    done = subprocess.run(
        [sys.executable, "-P", "-c", script, "rerun", "study.zip"],
        env=os.environ | {"PYTHONPATH": str(installed)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout.startswith(str(installed))) == (0, True), done.stderr
    assert_same(study, "study-rerun/results")


def rewrite(changes):
    with zipfile.ZipFile("study.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("study.zip", "w") as archive:
        for name, data in (members | changes(members)).items():
            archive.writestr(name, data)


def test_rows_that_differ_are_named(study, capsys):
    rewrite(lambda _: {"files/study/weights/w.txt": "6"})
    assert main(["rerun", "study.zip", INLINE]) == 1
    said = capsys.readouterr().out
    assert "3 of 7 rows are the same" in said
    assert "(mode=far): replications 0, 1 (k is 112.0, and was 110.0)" in said


@pytest.fixture
def small(folder):
    sweep(*RUN, *TINY, "policy=append")
    assert main(["pack", "study", "study.zip"]) == 0
    shutil.rmtree("results")


@pytest.mark.usefixtures("small")
def test_an_archive_that_leads_out_of_its_folder_or_is_damaged_unpacks_nothing(folder, capsys):
    def moved(members):
        return {
            "sweep.json": json.dumps(json.loads(members["sweep.json"]) | {"working_folder": ".."})
        }

    intact = Path("study.zip").read_bytes()
    names = "files/../../out.txt", f"{folder}/out.txt", "files/..\\..\\out.txt", "files/C:out.txt"
    for changes in (moved, *(lambda _, name=name: {name: "x"} for name in names)):
        rewrite(changes)
        assert main(["rerun", "study.zip"]) == 2
        assert "leads out of its folder" in capsys.readouterr().err
        Path("study.zip").write_bytes(intact)
    Path("study.zip").write_bytes(intact[:-100])
    assert main(["rerun", "study.zip"]) == 2
    assert [path.name for path in folder.iterdir()] == ["study.zip"]


@pytest.mark.usefixtures("small")
def test_on_a_terminal_nothing_runs_without_consent(monkeypatch):
    monkeypatch.setattr("sys.stdin.isatty", lambda: True, raising=False)
    monkeypatch.setattr("builtins.input", lambda _: "")
    assert main(["rerun", "study.zip", INLINE]) == 1
    assert not Path("study-rerun/results").exists()
    assert main(["rerun", "study.zip", INLINE, "--yes"]) == 0


def test_code_that_has_changed_or_has_no_file_is_not_packed(capsys):
    code = (ROOT / "examples/truckload_policy.py").read_text()
    write("mine.py", code)
    sweep(*RUN, *TINY, "policy=mine.py:Nearest")
    write("mine.py", code.replace("min(", "max("))
    assert main(["pack", "study", "study.zip"]) == 2
    assert "mine.py:Nearest is not what it was" in capsys.readouterr().err
    exec(code, notebook := {"__name__": "__main__"})
    sweep(*RUN, *TINY, "name=notes", "policy=Nearest", policies=[notebook["Nearest"]])
    assert main(["pack", "notes", "study.zip"]) == 2
    assert "Only code in a file can be packed" in capsys.readouterr().err
    assert not Path("study.zip").exists()
