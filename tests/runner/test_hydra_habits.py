"""What a user of Hydra expects to be able to write."""

import shlex
from pathlib import Path

import pytest
import yaml
from commands import ROOT

from deadhead.runner.commands.cli import main
from deadhead.runner.design import make_design

pytestmark = pytest.mark.usefixtures("folder")

TRIPS = (ROOT / "examples/trips.csv").read_text()


def levels(overrides, *keys, config_dir=None):
    cells = make_design(shlex.split(overrides), config_dir).cells
    return [tuple(cell.config.get(key) for key in keys) for cell in cells]


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize(
    ("overrides", "key", "expected"),
    [
        ("'seed=sort(range(10,0,-3))'", "seed", [1, 4, 7, 10]),
        ("'seed=sort(range(0,10,3),reverse=true)'", "seed", [9, 6, 3, 0]),
        ("'seed=choice(2,1)'", "seed", [2, 1]),
        ("'policy=glob(ov_*,exclude=*res)'", "policy", ["ov_dec", "ov_my"]),
        ("scenario.vehicles=3,4 'seed=${scenario.vehicles}'", "seed", [3, 4]),
        ("'seed=${scenario.vehicles}'", "seed", [10]),
        ("policy=ov_my '~policy.bidder'", "policy.bidder", ["Bidder"]),
        ("policy._target_=deadhead.policies.Insert", "policy", ["Insert"]),
    ],
)
def test_an_override_gives_the_levels_that_hydra_documents(overrides, key, expected):
    assert levels(f"scenario=regions {overrides}", key) == [(level,) for level in expected]


def test_a_glob_leaves_out_the_policies_that_cannot_run_and_matches_files():
    found = levels("scenario=solomon 'policy=glob(*)'", "policy")
    assert {("partial",), ("reactive",)} <= set(found)
    assert ("append",) not in found
    for name in "ba":
        write(f"logs/{name}.csv", TRIPS.replace("06:10", f"06:1{name == 'a':d}"))
    found = levels("scenario=trips 'scenario.file=glob(logs/*.csv)'", "scenario.file")
    assert found == [("logs/a.csv",), ("logs/b.csv",)]


def test_a_name_is_filled_in_from_keys_and_the_environment(monkeypatch):
    monkeypatch.setenv("SITE", "north")
    design = make_design(["policy=append", "name=${oc.env:SITE}_${scenario.vehicles}"])
    assert design.settings.name == "north_10"


def test_an_experiment_in_hydras_own_form_runs_and_a_key_of_it_can_be_deleted():
    write(
        "conf/experiment/mine.yaml",
        """# @package _global_
defaults:
  - override /scenario: unit_square
  - override /policy: insert
scenario:
  vehicles: 4
hydra:
  sweeper:
    params:
      scenario.slack: 1,2
""",
    )
    keys = "scenario", "policy", "scenario.vehicles", "scenario.slack"
    found = levels("+experiment=mine", *keys, config_dir="conf")
    assert found == [("unit_square", "insert", 4, 1), ("unit_square", "insert", 4, 2)]
    found = levels("experiment=mine ~scenario.vehicles", "scenario.vehicles", config_dir="conf")
    assert found == [(10,), (10,)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("policy: append\nscenario.vehicles: [008, 010, 012]", [8, 10, 12]),
        ("policy: append\nscenario.vehicles: 010", [10]),
        ("policy: append, insert\nscenario.vehicles: 2, 3", [2, 2, 3, 3]),
        ("policy: append\nscenario.vehicles: range(2,4)", [2, 3]),
    ],
)
def test_levels_in_yaml_mean_what_they_say_and_a_path_is_found_beside_the_file(text, expected):
    write("study/orders.csv", TRIPS)
    write("study/mine.yaml", f"scenario: trips\nscenario.file: orders.csv\n{text}\n")
    found = levels("experiment=study/mine.yaml", "scenario.vehicles", "scenario.file")
    assert found == [(level, "study/orders.csv") for level in expected]


def test_a_mapping_that_the_grammar_refuses_is_shown_in_a_form_that_works(capsys):
    header, rest = TRIPS.split("\n", 1)
    write(
        "log.csv",
        header.replace("announced", "Eingang (UTC)").replace("due", "Fällig") + "\n" + rest,
    )
    command = ["run", "--dry-run", "scenario=trips", "scenario.file=log.csv"]
    assert main([*command, "scenario.columns={announced:Eingang (UTC),due:Fällig}"]) == 2
    assert main([*command, *shlex.split(capsys.readouterr().err.rpartition("Write ")[2])]) == 0


def test_the_printed_config_is_whole_keeps_no_secret_and_reads_back(capsys):
    keys = "policy=ov_dec", "scenario.vehicles=7", "tracking.uri=https://me:secret@localhost"
    assert main(["run", "--cfg", "job", "--resolve", *keys]) == 0
    text = capsys.readouterr().out
    assert "secret" not in text
    assert yaml.safe_load(text)["policy"]["shipper"]["penalty_factor"] == 1
    write("again.yaml", text)
    (cell,), (again,) = (make_design(it).cells for it in (keys, ["experiment=again.yaml"]))
    assert again.scenario.build() == cell.scenario.build()
    assert again.policy.build().shipper == cell.policy.build().shipper


@pytest.mark.parametrize(
    ("override", "instead"),
    [
        ("hydra/launcher=joblib", "runner.cpus=N"),
        ("hydra/sweeper=optuna", "call sweep()"),
        ("hydra.run.dir=out", "store=DIR"),
    ],
)
def test_what_cannot_work_here_is_refused_with_its_equivalent(override, instead, capsys):
    assert main(["run", override]) == 2
    assert instead in capsys.readouterr().err
