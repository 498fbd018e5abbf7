"""Sweeps on a real local Ray."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from commands import ROOT, TINY
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreWarning, load, summarize
from deadhead.runner import SweepError, simulate, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.execution.backlog import Backlog
from deadhead.sim import InputWarning

pytestmark = pytest.mark.usefixtures("local_ray", "folder")

OWN = Path(__file__).with_name("own_policies.py")
BASE = (*TINY, "tracking.enabled=false", "name=demo")


def parts():
    return sorted(Path("results").glob("sweeps/*/rows/*.parquet"))


def test_rows_hold_the_config_and_equal_single_replications():
    rows = sweep(*BASE, "policy=append,my_my", "scenario.slack=1,2", "replications=3", "seed=4")
    assert rows.columns[:4] == ["scenario", "policy", "replication", "seed"]
    assert rows["policy"].to_list() == (["append"] * 3 + ["my_my"] * 3) * 2
    one = simulate(*TINY, "policy=my_my", "scenario.slack=2", "seed=4", replication=np.int64(2))
    last = rows.row(-1, named=True)
    assert one.config.items() <= last.items()
    assert {k: v for k, v in one.metrics.items() if not np.isnan(v)}.items() <= last.items()
    assert_frame_equal(load("demo"), rows)


def test_the_driver_says_once_that_the_workers_compile(capfd):
    sweep(*BASE, f"policy={OWN}:Compiling", "replications=3", "runner.batch=1")
    notices = [line for line in capfd.readouterr().err.splitlines() if "Compiling kernels" in line]
    assert notices == ["Compiling kernels for first use; later runs reuse them."]


def test_rows_do_not_depend_on_batches():
    keys = *BASE, "policy=insert,my_my", "replications=10"
    assert_frame_equal(sweep(*keys, "runner.batch=1"), sweep(*keys, "store=batched"))


def test_only_what_is_missing_is_computed_and_a_changed_config_is_not_reused(capsys):
    sweep(*BASE, "replications=5")
    resumed = sweep(*BASE, "replications=12")
    assert "5 stored, 7 to compute" in capsys.readouterr().err
    assert_frame_equal(resumed, sweep(*BASE, "replications=12", "store=unbroken"))
    before = parts()
    assert_frame_equal(sweep(*BASE, "replications=3"), resumed.head(3))
    assert parts() == before
    sweep(*BASE, "replications=12", "scenario.slack=1")
    assert "0 stored, 12 to compute" in capsys.readouterr().err
    assert summarize(load("demo"), "cost_per_job")["n"].to_list() == [12, 12]


def test_editing_a_policy_recomputes_its_cells_only_and_keeps_the_old_rows(capsys):
    code = (ROOT / "examples/truckload_policy.py").read_text()
    Path("analysis.py").write_text(code)
    keys = *BASE, "policy=append,analysis.py:Nearest", "replications=2"
    before = sweep(*keys)
    Path("analysis.py").write_text(code.replace("min(", "max("))
    after = sweep(*keys)
    assert "2 stored, 2 to compute" in capsys.readouterr().err
    assert (after["cost_per_job"] > before["cost_per_job"]).to_list() == [False, False, True, True]
    with pytest.warns(StoreWarning, match="2 rows of demo come from other code"):
        assert_frame_equal(load("demo"), after)
    assert summarize(load("demo", superseded=True), "cost_per_job")["n"].to_list() == [2, 2, 2]
    Path("analysis.py").write_text(code)
    assert_frame_equal(sweep(*keys), before)
    assert "4 stored, 0 to compute" in capsys.readouterr().err


def test_a_class_from_a_notebook_and_one_from_a_package_run_beside_the_packaged_ones():
    class Fixed:
        def __init__(self, vehicle=0):
            self.vehicle = vehicle

        def on_job(self, fleet, job):
            fleet.assign(job, fleet.vehicles[self.vehicle])

        def metrics(self):
            return {"chosen": self.vehicle}

    Path("my_fleet").mkdir()
    Path("my_fleet/__init__.py").touch()
    shutil.copy(OWN, "my_fleet/base.py")
    Path("my_fleet/rules.py").write_text("from .base import Turns\n")
    policies = "policy=append,Fixed,my_fleet.rules:Turns", "policy.vehicle=1,2"
    rows = sweep(*BASE, *policies, "replications=1", policies=[Fixed])
    assert rows["policy", "chosen"].rows() == [
        ("append", None),
        ("Fixed", 1),
        ("Fixed", 2),
        ("Turns", None),
    ]


def test_a_users_enum_and_a_helper_on_an_added_path_reach_the_workers_and_a_warning_returns():
    Path("lib").mkdir()
    Path("modes.py").write_text(
        f"""{OWN.read_text()}
import enum, sys
sys.path.insert(0, "lib")
from factor import K
Mode = enum.Enum("Mode", "near far")
@dataclass
class Moded(Turns):
    mode: Mode = Mode.near
    def metrics(self):
        return {{"k": K * (self.mode is Mode.far), "cost_per_job": 0.0}}
"""
    )
    for value in (1, 2):
        Path("lib/factor.py").write_text(f"K = {value}")
        with pytest.warns(InputWarning, match="Moded gives cost_per_job"):
            rows = sweep(*BASE, "policy=modes.py:Moded", "policy.mode=near,far", "replications=1")
        assert rows["k"].to_list() == [0, value]


def test_the_example_experiment_runs(capsys):
    conf = "--config-dir", str(ROOT / "examples/conf")
    assert (
        main(["run", *conf, "experiment=fleet_size", "scenario.days=1", "tracking.enabled=false"])
        == 0
    )
    assert capsys.readouterr().out.count("nearest") == 3


def test_every_failing_cell_is_reported_and_the_others_are_kept(capsys):
    keys = *BASE, f"policy={OWN}:Turns", "policy.step=range(1,7)", "policy.fails=[2,5]"
    assert main(["run", *keys, "replications=2"]) == 1
    err = capsys.readouterr().err
    assert "step 2 went wrong" in err
    assert "step 5 went wrong" in err
    assert 'own_policies.py", line' in err
    assert load("demo")["policy.step"].to_list() == [1, 1, 3, 3, 4, 4, 6, 6]
    repeat = err.split("Repeat it in one process with: ")[1].splitlines()[0]
    with pytest.raises(ZeroDivisionError):
        main(shlex.split(repeat)[1:])


def test_a_notebooks_failure_comes_with_the_call_that_repeats_it():
    class Broken:
        def on_job(self, fleet, job):
            raise KeyError(job.id)

    with pytest.raises(SweepError) as caught:
        sweep(*BASE, "policy=Broken", "replications=1", policies=[Broken])
    with pytest.raises(KeyError):
        eval(str(caught.value).rpartition("with: ")[2], {"simulate": simulate, "Broken": Broken})


def test_a_policy_that_hangs_crashes_or_exits_harms_no_other_row():
    keys = f"policy={OWN}:Unruly", "policy.how=well,hangs,hangs_in_c,crashes,exits"
    with pytest.raises(SweepError) as caught:
        sweep(*BASE, *keys, "replications=1", "runner.time_limit_s=1")
    assert caught.value.rows["policy.how"].to_list() == ["well"]
    reports = {
        report.split("how=")[1].split()[0]: report for report in str(caught.value).split("\n\nRep")
    }
    assert "ran past runner.time_limit_s=1" in reports["hangs"]
    assert "worker died" in reports["hangs_in_c"]
    assert "worker died" in reports["crashes"]
    assert "SystemExit: 3" in reports["exits"]


@pytest.mark.slow
def test_a_cell_that_segfaults_is_given_up_early_and_the_rest_go_on(folder):
    (notes := folder / "notes").mkdir()
    keys = f"policy=append,{OWN}:Segfaulting", f"policy.notes={notes}", "replications=50"
    with pytest.raises(SweepError, match="The cell is given up") as caught:
        sweep(*BASE, *keys)
    assert caught.value.rows["policy"].to_list() == ["append"] * 50
    assert len(list(notes.iterdir())) < 10  # four attempts at each replication would be 200


def test_a_truncated_part_is_named_harms_no_other_row_and_is_replaced(capsys):
    sweep(*BASE, "replications=2")
    intact = len(parts())
    whole = sweep(*BASE, "replications=3")
    (part,) = parts()[intact:]
    part.write_bytes(part.read_bytes()[:500])
    with pytest.warns(StoreWarning, match=f"{part.name} is damaged"):
        assert_frame_equal(load("demo"), whole.head(2))
    assert_frame_equal(sweep(*BASE, "replications=3"), whole)
    assert "A damaged part is set aside" in capsys.readouterr().err


@pytest.fixture
def small_disk(folder):
    disk = folder / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_is_named_and_harms_no_row(small_disk, capsys):
    keys = *BASE, f"store={small_disk}"
    before = sweep(*keys, "replications=2")
    # Room for the sweep's record, but not for rows.
    (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - 4096))
    assert main(["run", *keys, "replications=4"]) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert_frame_equal(load("demo", small_disk), before)
    (small_disk / "filler").unlink()
    assert sweep(*keys, "replications=4").height == 4


def test_a_store_of_a_newer_format_is_refused_by_name(capsys):
    Path("results").mkdir()
    Path("results/manifest.json").write_text(json.dumps({"deadhead_format": 2}))
    assert main(["run", *BASE]) == 2
    assert "the store results has format 2" in capsys.readouterr().err
    assert [path.name for path in Path("results").iterdir()] == ["manifest.json"]


@pytest.mark.parametrize("name", ["../../up", "007", "a b/[red]*?%20", "Größe"])
def test_any_name_stays_inside_the_store(name, folder):
    rows = sweep(*BASE, f"name={name}", "replications=1", "store=odd [*] store")
    assert_frame_equal(load(name, "odd [*] store"), rows)
    assert [part.relative_to(folder).parts[:2] for part in folder.rglob("*.parquet")] == [
        ("odd [*] store", "sweeps")
    ]


def test_a_precision_target_adds_replications_the_same_way_however_it_is_run(capsys):
    keys = *BASE, "scenario.jobs=30,300", "replications=4", "precision.half_width_pct=8"
    rows = sweep(*keys)
    table = summarize(rows, "cost_per_job")
    assert table["n"][0] > table["n"][1] >= 4
    assert table.select((pl.col("ci_high") / pl.col("mean") <= 1.08).all()).item()
    sweep(*keys, "store=other", "precision.max_replications=6", "runner.batch=1")
    assert "short of the precision target" in capsys.readouterr().err
    assert_frame_equal(sweep(*keys, "store=other"), rows)


def test_long_cells_start_early_and_short_replications_go_together():
    backlog = Backlog({cell: np.arange(500) for cell in range(3)}, "abc", most=None)
    assert [backlog.take() for _ in range(3)] == [[(0, [0])], [(1, [0])], [(2, [0])]]
    for cell, seconds in enumerate([0.001, 5.0, 0.1]):
        backlog.record(cell, seconds)
    assert backlog.seconds_left() == pytest.approx(499 * 5.101)
    batches = []
    while backlog:
        batches.append(backlog.take())
    assert batches[:499] == [[(1, [number])] for number in range(1, 500)]
    assert batches[499] == [(2, [1, 2, 3, 4])]
    assert sum(len(numbers) for batch in batches for _, numbers in batch) == 3 * 499
    assert len(batches) < 499 + 130


@pytest.mark.parametrize(("left", "expected"), [(5_000_000, 200), (80_000, 10), (1000, 4)])
def test_tasks_grow_with_the_cluster_but_each_cpu_has_several_to_come(left, expected):
    backlog = Backlog({0: np.arange(left + 1)}, "a", most=None)
    backlog.take()
    backlog.record(0, 0.1)
    backlog.size_for(2000)
    ((_, numbers),) = backlog.take()
    assert len(numbers) == pytest.approx(expected, abs=1)
