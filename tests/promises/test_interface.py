"""A program written against a release keeps working."""

import json
from importlib import import_module
from pathlib import Path

import pytest
import release

RELEASE = Path(__file__).with_name("bc3ab93")
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
SETTINGS = """replications=4 seed=1 name=a store=b metric=loaded_pct baseline=append show=[cpu_s]
tie=[seed,policy] precision.half_width_pct=1 precision.max_replications=9 runner.cpus=1
runner.batch=2 runner.time_limit_s=5 tracking.enabled=false tracking.patience_s=3"""


def assert_takes_the_same_calls(now, then):
    """Parameters keep their name, kind, position and default, and new ones are optional."""
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(parameter in now for parameter in then)
    assert all(p[2] is not None or p[1].startswith("VAR") for p in now if p not in then)


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_a_released_name_keeps_its_attributes_and_parameters(name):
    door, _, attribute = name.rpartition(".")
    then = INTERFACE["names"][name]
    now = release.member(getattr(import_module(f"deadhead.{door}"), attribute))
    if isinstance(then, list):
        assert_takes_the_same_calls(now, then)
        return
    assert then.keys() <= now.keys()
    for method in filter(then.get, then):
        assert_takes_the_same_calls(now[method], then[method])


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_released_command_keeps_its_flags(command):
    assert set(INTERFACE["flags"][command]) <= set(release.flags(command))


@pytest.mark.parametrize("name", INTERFACE["keys"])
def test_a_released_preset_keeps_its_keys_and_their_defaults(name):
    assert INTERFACE["keys"][name].items() <= release.keys(name).items()


def test_the_released_experiments_are_there():
    assert set(INTERFACE["experiments"]) <= set(release.presets("experiment"))


@pytest.mark.parametrize(
    "settings",
    [SETTINGS, "precision.half_width=1 runner.address=auto tracking.uri=sqlite:///runs.db"],
)
def test_the_released_settings_are_taken(settings, folder):
    assert "1 cell" in release.printed("run", "--dry-run", "policy=append", *settings.split())
