"""The rules for several loads on board, and what a policy can do with stops."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest
from fleets import DAYTIME, fleet_world, trip
from worlds import run

from deadhead.policies import Insert, PoolInsert
from deadhead.sim import RuleError, kernel
from deadhead.sim.truckload import NONE, Policy, outset, visit
from deadhead.sim.truckload.model import Calendar
from deadhead.sim.truckload.results.audit import audit

THREE = [trip(0, 10, 40), trip(0, 20, 30), trip(0, 25, 50)]


def shared(trips=THREE, capacity=(2,), **rules):
    return fleet_world(trips, capacities=(capacity,), together=True, **rules)


class Scripted(Policy):
    """Calls a function with the first vehicle and all jobs, once they are announced."""

    def __init__(self, script):
        self.script = script

    def on_job(self, fleet, job):
        if not fleet.announcing:
            self.script(fleet, fleet.vehicles[0], *fleet.unassigned)


def nested(fleet, vehicle, first, second, third):
    fleet.insert(first, vehicle, 0, 0)
    fleet.insert(second, vehicle, 1, 1)
    fleet.insert(third, vehicle, 3, 4)


def test_stops_are_recorded_with_their_times_and_the_load_after_each():
    stops = run(shared(handling=2), Scripted(nested)).tables()["stops"]
    assert stops["job"].tolist() == [0, 1, 1, 2, 0, 2]
    assert stops["start"].tolist() == [10, 21, 32, 38, 54, 65]
    assert (stops["departure"] - stops["arrival"]).tolist() == [1] * 6
    assert stops["load"].tolist() == [1, 2, 1, 2, 1, 0]


def test_stops_at_one_place_need_no_drive():
    outcome = run(shared([trip(0, 10, 20), trip(0, 10, 20)], handling=2), PoolInsert())
    assert sorted(outcome.delivery) == [23, 24]
    assert len(outcome.tables()["moves"]["start"]) == 2


@pytest.mark.parametrize(
    ("positions", "message"),
    [((2, 2), "overloaded by job 2"), ((2, 1), "before its pickup"), ((0, 5), "positions 0 to 4")],
)
def test_an_insertion_that_breaks_a_rule_is_refused_and_changes_nothing(positions, message):
    def script(fleet, vehicle, first, second, third):
        fleet.insert(first, vehicle, 0, 0)
        fleet.insert(second, vehicle, 1, 1)
        before = vehicle.stops
        with pytest.raises(RuleError, match=message):
            fleet.insert(third, vehicle, *positions)
        assert vehicle.stops == before
        fleet.assign(third, vehicle)

    assert run(shared(), Scripted(script)).delivery.tolist() == [40, 30, 80]


def test_each_dimension_has_its_own_capacity():
    world = shared(THREE[:2], capacity=(5, 100), dimensions=("", "kg"))
    light, heavy = (replace(world, sizes=np.array([[1.0, 50], [1, kg]])) for kg in (50, 51))
    assert run(light, PoolInsert()).metrics["shared_pct"] == 100
    assert run(heavy, PoolInsert()).metrics["shared_pct"] == 0


def test_with_no_capacity_a_second_load_is_an_overload():
    def script(fleet, vehicle, first, second):
        fleet.insert(first, vehicle, 0, 0)
        fleet.insert(second, vehicle, 1, 1)

    with pytest.raises(RuleError, match="one load at a time"):
        run(fleet_world(THREE[:2], together=True), Scripted(script))


def test_replan_takes_stops_and_must_deliver_what_is_on_board():
    class Reverses(Policy):
        def on_job(self, fleet, job):
            (vehicle,), (pickup, delivery) = fleet.vehicles, fleet.stops_of(job)
            if job.id:
                assert (vehicle.load, vehicle.schedule) == (1, ())
                assert fleet.cost(vehicle, [pickup, delivery]) == math.inf
                with pytest.raises(RuleError, match="never deliver job 0"):
                    fleet.replan({vehicle: [pickup, delivery]})
                with pytest.raises(RuleError, match="job 0 is locked"):
                    fleet.withdraw(vehicle.stops[0].job)
            fleet.replan({vehicle: [pickup, delivery, *vehicle.stops]})

    assert run(shared([trip(0, 10, 40), trip(5, 20, 30)]), Reverses()).delivery.tolist() == [40, 30]


def test_lateness_at_both_ends_is_paid():
    world = shared([trip(0, 10, 20, due=25)], handling=2, two_windows=True)
    world.jobs["pickup_due"], world.jobs["earliest_delivery"] = 7, 30
    outcome = run(world, PoolInsert())
    assert (outcome.lateness[0], outcome.cost[0]) == (3 + 6, 10 + 90)


def test_under_hard_windows_a_late_plan_is_refused_and_a_hopeless_job_rejected():
    world = shared([trip(0, 10, 20, due=19)], hard_windows=True, rejection=True)
    world.jobs["rejection_cost"] = 500
    assert run(world, Insert()).metrics["total_cost_per_job"] == 500
    with pytest.raises(RuleError, match="windows are hard"):
        run(world, Scripted(lambda fleet, vehicle, job: fleet.assign(job, vehicle)))


def test_loads_on_board_are_delivered_after_the_shift():
    world = shared([trip(940, 10, 40), trip(940, 15, 30)], shifts=(DAYTIME,))
    outcome = run(world, PoolInsert())
    assert outcome.delivery.tolist() == [980, 970]
    assert outcome.metrics["overtime_per_job"] == (20 + 40) / 2


def test_jobs_after_the_last_shift_of_a_roster_stay_open_and_mark_the_run():
    world = fleet_world([trip(0, 1, 2), trip(500, 1, 2)], rosters=(Calendar(((0.0, 100.0),)),))
    metrics = run(world, Insert()).metrics
    assert (metrics["delivered"], metrics["open"], metrics["saturated"]) == (1, 1, 1)


def test_a_vehicle_that_works_round_the_clock_does_not_go_home_at_midnight():
    always = Calendar(((0.0, 1440.0),), 1440.0, ((720.0, 750.0),))
    world = fleet_world([trip(1400, 0, 20), trip(1440 + 725, 20, 30)], rosters=(always,))
    outcome = run(world, Insert())
    assert outcome.pickup.tolist() == [1400, 1440 + 750]
    assert outcome.metrics["empty_per_job"] == 0


@kernel
def cost_at_the_front(board, vehicle, job):
    at = visit(board, visit(board, outset(board, vehicle), job), len(board.jobs) + job)
    stop = board.vehicles[vehicle].first
    while stop != NONE:
        at, stop = visit(board, at, stop), board.successors[stop]
    return at.cost


def test_a_kernel_prices_stops_as_the_fleet_does():
    def script(fleet, vehicle, first, second, third):
        fleet.insert(first, vehicle, 0, 0)
        fleet.insert(second, vehicle, 1, 1)
        assert cost_at_the_front(fleet.board, 0, third.id) == 50 + 40 + 30
        assert fleet.cost(vehicle, [third, *vehicle.stops]) == 50 + 40 + 30
        fleet.assign(third, vehicle, 0)

    assert run(shared(), Scripted(script)).delivery[2] == 50


@pytest.mark.parametrize(
    ("change", "claim"),
    [
        ({"capacities": ((1,),)}, "within its capacity"),
        ({"hard_windows": True}, "keeps its hard windows"),
        ({"max_driving": 15.0, "break_time": 5.0}, "break from driving"),
        ({"speed_factors": (2.0,)}, "drives at the fleet's speed"),
        ({"rosters": (Calendar(((0.0, 900.0),), 0, ((15.0, 30.0),)),), "return_to_base": False},
         "starts nothing in its break"),
    ],
)  # fmt: skip
def test_the_audit_notices_records_that_break_a_rule(change, claim):
    world = shared([*THREE[:2], trip(0, 25, 50, due=55)], handling=2)
    outcome = run(world, Scripted(nested))
    other = replace(world, rules=replace(world.rules, **change))
    with pytest.raises(AssertionError, match=claim):
        audit(other, outcome.tables(), outcome.metrics)


def test_replan_reads_an_iterator_once():
    def script(fleet, vehicle, *jobs):
        fleet.replan({vehicle: iter(jobs)})

    assert run(fleet_world(THREE, together=True), Scripted(script)).delivered.all()


def test_a_plan_with_a_job_twice_changes_nothing():
    def script(fleet, vehicle, *jobs):
        fleet.replan({vehicle: jobs})
        with pytest.raises(RuleError, match="already has vehicle"):
            fleet.replan({vehicle: [jobs[2], jobs[2]]})
        assert vehicle.schedule == jobs

    assert run(fleet_world(THREE, together=True), Scripted(script)).delivered.all()


def test_the_departure_time_is_when_the_vehicle_set_off_also_with_diversion():
    world = fleet_world([trip(500, 10, 20, earliest=530)], shifts=(DAYTIME,), divert_pickups=True)
    tables = run(world, Insert()).tables()
    assert (tables["jobs"]["departure_time"][0], tables["stops"]["arrival"][0]) == (500, 510)


def test_a_method_that_wraps_an_empty_one_is_called():
    class Wrapped(Insert):
        calls = 0

        @functools.wraps(Policy.on_idle)
        def on_idle(self, fleet, vehicle):
            self.calls += 1

    run(fleet_world([trip(5, 10, 20)]), policy := Wrapped())
    assert policy.calls == 2
