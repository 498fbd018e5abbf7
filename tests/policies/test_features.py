"""Every truckload policy against every feature: it passes the audit, or is refused at the start."""

from dataclasses import replace
from functools import cache
from itertools import count

import pytest
from fleets import full_world
from networks import on_streets
from release import presets
from worlds import run

from deadhead.runner.design import make_design
from deadhead.sim import InputError
from deadhead.sim.truckload.model import FEATURES, unsupported

# How to switch off each feature that a random world may have.
OFF = {
    "diversion": {"divert_pickups": False, "divert_moves": False},
    "speed_by_hour": {"speed_by_hour": ()},
    "random_travel": {"travel_cv": 0.0},
    "shifts": {"shifts": ()},
    "rosters": {"rosters": ()},
    "vehicle_speeds": {"speed_factors": ()},
    "driving_limit": {"max_driving": float("inf")},
    "opening_hours": {"opening_hours": ()},
    "cancellation": {"cancellation": False},
    "capacity": {"capacities": ()},
    "two_windows": {"two_windows": False},
    "hard_windows": {"hard_windows": False},
}
# These come with another feature.
IMPLIED = {"rejection": "hard_windows", "shifts": "rosters"}
TESTED = [*OFF, "matrix", "streets", "kinds", "rejection", "return_by", "penalty_curve"]
MIXES = 4


def features_of(world):
    return world.rules.features | ({"matrix"} if world.space.names is not None else set())


@cache
def world_with(feature):
    """The first random world that has this feature, and only those that come with it."""
    off = {key: value for name in OFF.keys() - {feature} for key, value in OFF[name].items()}
    if feature == "return_by":
        return replace(world := world_with(None), rules=replace(world.rules, return_by=2000.0))
    if feature == "penalty_curve":
        world, curve = world_with(None), ((0.0, 30.0), (20.0, 400.0))
        return replace(world, rules=replace(world.rules, penalty_curve=curve))
    if feature == "streets":
        return on_streets(world_with("diversion"))
    wanted = {feature, *(name for name, cause in IMPLIED.items() if cause == feature)} - {None}
    for seed in count():
        world = full_world(seed, jobs=45, vehicles=8, **off, rejection="rejection" in wanted)
        if features_of(world) == wanted:
            return world


def builder(name):
    """What makes a truckload policy, or None for a policy of another family."""
    try:
        (cell,) = make_design(["scenario=regions", *f"policy={name}".split()]).cells
    except InputError:
        return None
    return cell.policy.build


def test_no_feature_is_left_out():
    """The released results run every policy with terminals."""
    assert set(TESTED) == FEATURES.keys() - {"terminals"}


@pytest.mark.parametrize("name", [*presets("policy"), "myopt policy.solver=mip policy.max_jobs=4"])
def test_a_policy_passes_the_audit_with_each_feature_or_is_refused(name):
    build = builder(name)
    if build is None:
        pytest.skip("not a policy for loads from an origin to a destination")
    assert build().supports is not None
    worlds = [world_with(feature) for feature in TESTED]
    worlds += [full_world(seed, jobs=45, vehicles=8) for seed in range(MIXES)]
    worlds.append(on_streets(worlds[-1]))
    for world in worlds:
        policy = build()
        if unsupported(policy, world.rules.features):
            with pytest.raises(InputError, match="does not support"):
                run(world, policy)
        else:
            outcome = run(world, policy)
            assert (outcome.delivered | outcome.rejected | outcome.cancelled).all()
