"""A program written against a release keeps working."""

from importlib import import_module

import pytest
import release

INTERFACES = {
    commit: release.read(release.PROMISES / commit / "interface.json")
    for commit in release.RELEASES
}
WITH_PRIVATE_FIELDS = {"sim.truckload.Conditions"}  # as the release's reference says
SETTINGS = """replications=4 seed=1 name=a store=b metric=loaded_pct baseline=append show=[cpu_s]
tie=[seed,policy] precision.half_width_pct=1 precision.max_replications=9 runner.cpus=1
runner.batch=2 runner.time_limit_s=5 tracking.enabled=false tracking.patience_s=3"""


def released(part):
    """Parameters for a test: each name in that part of each release, with what was pinned."""
    cases = [
        pytest.param(name, then, id=f"{commit}-{name}")
        for commit, interface in INTERFACES.items()
        for name, then in interface[part].items()
    ]
    return pytest.mark.parametrize(("name", "then"), cases)


def assert_takes_the_same_calls(now, then):
    """Parameters keep their name, kind, position and default, and new ones are optional."""
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(parameter in now for parameter in then)
    assert all(p[2] is not None or p[1].startswith("VAR") for p in now if p not in then)


@released("names")
def test_a_released_name_keeps_its_attributes_and_parameters(name, then):
    package, _, attribute = name.rpartition(".")
    now = release.member(getattr(import_module(f"deadhead.{package}"), attribute))
    if name in WITH_PRIVATE_FIELDS:
        assert isinstance(now, dict)
    elif isinstance(then, str):
        assert now == then
    elif isinstance(then, list):
        assert_takes_the_same_calls(now, then)
    else:
        assert then.keys() <= now.keys()
        for method in filter(then.get, then):
            assert_takes_the_same_calls(now[method], then[method])


@released("flags")
def test_a_released_command_keeps_its_flags(name, then):
    assert set(then) <= set(release.flags(name))


@released("keys")
def test_a_released_preset_keeps_its_keys_and_their_defaults(name, then):
    assert then.items() <= release.keys(name).items()


@pytest.mark.parametrize("commit", INTERFACES)
def test_the_released_experiments_are_there(commit):
    assert set(INTERFACES[commit]["experiments"]) <= set(release.presets("experiment"))


@pytest.mark.parametrize(
    "settings",
    [SETTINGS, "precision.half_width=1 runner.address=auto tracking.uri=sqlite:///runs.db"],
)
def test_the_released_settings_are_taken(settings, folder):
    assert "1 cell" in release.printed("run", "--dry-run", "policy=append", *settings.split())
