"""Nothing that a user passes is dropped in silence, and any stored row can be replayed."""

import enum
import signal
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
from commands import TINY, wait_until

from deadhead.analysis import load, provenance
from deadhead.analysis.store import Store
from deadhead.runner import SweepError, replay, simulate, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.execution.executor import CpuRequest
from deadhead.runner.execution.joining import why_open
from deadhead.sim import InputError, InputWarning

pytestmark = [pytest.mark.usefixtures("folder", "own_imports"), pytest.mark.filterwarnings("error")]

RUN = *TINY, "name=demo", "replications=1", "runner.backend=inline", "tracking.enabled=false"
OWN = Path(__file__).with_name("own_policies.py")
Mode = enum.Enum("Mode", {"near": "n", "far": "f"})


@dataclass
class Typed:
    mode: Mode = Mode.near
    pair: tuple[int, str] = (1, "a")
    weights: Sequence[float] = (1.0,)
    modes: Mapping[str, Mode] | None = None
    key: str = "k"

    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[self.mode is Mode.far and job.id % 2])

    def metrics(self):
        return {self.key: 0.0}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("mode=typo", "policy.mode must be one of near, far, not 'typo'"),
        ("pair=[a,2,3]", "policy.pair must be a list of 2 values"),
        ("pair=[a,2]", "policy.pair must be a whole number, not 'a'"),
        ("weights=abc", "policy.weights must be a list"),
        ("weights=[abc]", "policy.weights must be a finite number"),
        (
            "modes={a:faar}",
            "policy.modes.a must be one of near, far, not 'faar'. Did you mean far?",
        ),
    ],
)
def test_a_value_of_the_wrong_type_is_refused_by_its_key(override, message):
    with pytest.raises(InputError) as caught:
        simulate(*TINY, "policy=Typed", f"policy.{override}", policies=[Typed])
    assert message in str(caught.value)


def test_an_enum_arrives_as_its_member_and_its_row_replays():
    keys = "policy=Typed", "policy.mode=far,f", "policy.modes={a:n}", "policy.pair=[2,b]"
    (row,) = sweep(*RUN, *keys, policies=[Typed]).iter_rows(named=True)
    policy = replay("demo", row, policies=[Typed]).policy
    assert (row["policy.mode"], policy.mode.name, policy.modes["a"].name) == ("far", "far", "near")
    assert policy.pair == (2, "b")


def test_every_row_of_policies_with_different_metrics_replays_also_from_another_folder(monkeypatch):
    Path("study/conf/policy").mkdir(parents=True)
    monkeypatch.chdir("study")
    Path("mine.py").write_text(OWN.read_text())
    Path("conf/policy/second.yaml").write_text("_target_: mine.py:Turns\nstep: 2")
    sweep(*RUN, "policy=append,second,mine:Wordy", "policy.table={a:1}", config_dir="conf")
    monkeypatch.chdir("..")
    for row in load("demo", "study/results").iter_rows(named=True):
        one = replay("demo", row, "study/results")
        assert one.config.items() <= row.items()
        assert one.metrics["cost_per_job"] == row["cost_per_job"]


def test_a_class_that_no_override_names_is_named():
    with pytest.warns(InputWarning, match="has Typed, which no override names. Add 'policy=Typed'"):
        sweep(*RUN, "policy=append", policies=[Typed])


def test_the_default_experiment_and_a_baseline_that_is_left_out_are_named(capsys):
    assert main(["run", "name=judge", "--dry-run"]) == 0
    assert "so this is first_look" in capsys.readouterr().err
    Path("e.yaml").write_text("policy: [append, insert]\nbaseline: insert")
    assert main(["run", "experiment=e.yaml", "policy=append", "--dry-run"]) == 0
    assert "baseline=insert is not a policy of this sweep" in capsys.readouterr().err


@pytest.mark.parametrize("key", ["metric=cost_per_jb", "show=[cost_per_jb]"])
def test_a_metric_that_the_rows_lack_is_named(key):
    with pytest.warns(InputWarning, match="cost_per_jb is not among.*Did you mean cost_per_job"):
        sweep(*RUN, "policy=append", key)


def test_provenance_names_a_measure_that_was_passed():
    sweep(*RUN, "policy=append", measure=lambda one: {"x": 1})
    assert "measure=" in provenance("demo")[0]["command"]
    assert "<lambda>" in provenance("demo")[0]["command"]


@pytest.mark.parametrize("name", ["*", "^a.*$", "minimize.cost_per_job", "seed"])
def test_a_metric_whose_name_would_mean_something_else_is_refused(name):
    with pytest.raises(SweepError, match="a metric cannot be called"):
        sweep(*RUN, "policy=Typed", f"policy.key='{name}'", policies=[Typed])


@pytest.mark.parametrize("name", ["cost_per_job", "dynamism_pct"])
def test_a_policys_metric_whose_name_is_taken_is_named_once(name):
    keys = "policy=Typed", f"policy.key={name}", "replications=3"
    with pytest.warns(InputWarning, match=f"Typed gives {name}, which is a metric already") as said:
        assert sweep(*RUN, *keys, policies=[Typed])[name].min() > 0
    assert len(said) == 1


def test_a_report_leaves_an_untracked_sweep_untracked():
    sweep(*RUN, "policy=append")
    assert main(["report", "demo"]) == 0
    assert sorted(path.name for path in Path("results").iterdir()) == ["manifest.json", "sweeps"]


def test_a_run_that_waits_for_a_removal_starts_afresh(capsys):
    sweep(*RUN, "policy=append")
    stored = Store("results").sweep("demo")
    run = threading.Thread(target=sweep, args=(*RUN, "policy=append", "seed=1"))
    with stored.locked(print):
        run.start()
        wait_until(lambda: "Waiting for another run" in capsys.readouterr().err)
        stored.folder.rename("removed")
    run.join()
    assert load("demo")["seed"].to_list() == [1]


def test_a_time_limit_that_cannot_be_kept_without_an_alarm_signal_is_named(monkeypatch):
    monkeypatch.delattr(signal, "SIGALRM")
    with pytest.warns(InputWarning, match="time_limit_s has no effect"):
        assert sweep(*RUN, "policy=append", "runner.time_limit_s=5").height == 1


@pytest.mark.parametrize(
    ("version", "mode", "is_open"),
    [
        ("2.44.1", "token", True),
        ("2.52.0", None, True),
        ("2.60.0", "token", False),
        ("2.61.0", None, False),
        ("2.61.0", "disabled", True),
    ],
)
def test_a_token_is_enforced_only_by_some_versions_and_modes_of_ray(version, mode, is_open):
    assert bool(why_open(version, mode)) == is_open


def test_an_autoscaler_that_ignores_what_it_cannot_meet_still_fills_its_cluster():
    request, cpus, sizes = CpuRequest(), 0, []
    for now in range(0, 1800, 5):
        sizes.append(request.size(1000, cpus, now))
        cpus = max(cpus, sizes[-1]) if sizes[-1] <= 100 else cpus
    assert (sizes[0], cpus) == (1000, 100)
