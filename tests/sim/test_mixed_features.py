"""Random mixes of all features, under decisions taken at random."""

import math

import numpy as np
import pytest
from fleets import full_world
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import on_streets
from worlds import run

from deadhead.sim import RuleError
from deadhead.sim.truckload import Policy


class Shuffles(Policy):
    """Moves, holds, withdraws and inserts at random."""

    def on_job(self, fleet, job):
        random = fleet.random
        for vehicle in fleet.vehicles:
            if vehicle.schedule and random.random() < 0.3:
                fleet.withdraw(vehicle.schedule[0])
            if not vehicle.locked and vehicle.on_shift and random.random() < 0.2:
                fleet.move(vehicle, random.choice(fleet.zones))
            elif not vehicle.locked and random.random() < 0.2:
                fleet.hold(vehicle, fleet.now + 10 * random.integers(30))
        for loose in fleet.unassigned:
            able = [vehicle for vehicle in fleet.vehicles if fleet.can_serve(vehicle, loose)]
            vehicle = able[random.integers(len(able))]
            try:
                if random.random() < 0.2:
                    fleet.assign(loose, vehicle, random.integers(len(vehicle.schedule) + 1))
                else:
                    positions = random.integers(len(vehicle.stops) + 1, size=2)
                    fleet.insert(loose, vehicle, *sorted(positions))
            except RuleError:
                fleet.assign(loose, vehicle)


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_any_decisions_pass_the_audit(seed):
    outcome = run(full_world(seed, hard_windows=False), Shuffles())
    assert (outcome.delivered | outcome.cancelled).all()


@given(st.integers(0, 10**6))
def test_any_decisions_pass_the_audit_on_streets(seed):
    outcome = run(on_streets(full_world(seed, hard_windows=False)), Shuffles())
    assert (outcome.delivered | outcome.cancelled).all()


class AllAtOnce(Policy):
    def on_job(self, fleet, job):
        if len(jobs := fleet.unassigned) < 10:
            return
        (vehicle,), plan = fleet.vehicles, []
        for job in jobs:
            pickup, delivery = fleet.stops_of(job)
            i, j = sorted(fleet.random.integers(len(plan) + 1, size=2))
            mixed = [*plan[:i], pickup, *plan[i:j], delivery, *plan[j:]]
            plan = mixed if fleet.cost(vehicle, mixed) < math.inf else [*plan, pickup, delivery]
        self.cost = fleet.cost(vehicle, plan if fleet.rules.capacities else jobs)
        fleet.replan({vehicle: plan if fleet.rules.capacities else jobs})


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_the_planned_cost_of_a_schedule_is_what_it_comes_to(seed):
    world = full_world(seed, 10, 1, travel_cv=0.0, cancellation=False, hard_windows=False)
    world.jobs["announced"] = 0.0
    outcome = run(world, policy := AllAtOnce())
    metric = "total_cost_per_job" if world.rules.capacities else "cost_per_job"
    assert np.all(outcome.delivered)
    assert 10 * outcome.metrics[metric] == pytest.approx(policy.cost)
