"""Road matrices, congestion, random travel times, shifts and kinds, against arithmetic by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fleets import DAYTIME, NIGHT, fleet_world, named, random_world, trip
from hypothesis import given, settings
from hypothesis import strategies as st
from scripted import Meddles
from worlds import run

from deadhead.sim import AuditError, InputError, RuleError
from deadhead.sim.truckload import Policy, Shift
from deadhead.sim.truckload.results.audit import audit

# From 0 to 2 it is quicker by way of 1, and no drive takes as long as the way back.
ROADS = named([[0, 10, 50], [12, 0, 10], [30, 14, 0]], [[0, 4, 9], [5, 0, 20], [7, 3, 0]])
RUSH = tuple(0.5 if hour == 8 else 1.0 for hour in range(24))


class First(Policy):
    """The first vehicle takes every job. It notes the cost that is planned for each schedule."""

    def start(self, fleet):
        self.costs = []

    def on_job(self, fleet, job):
        vehicle = fleet.vehicles[0]
        fleet.assign(job, vehicle)
        self.costs.append(fleet.cost(vehicle, vehicle.schedule))


def moves(outcome, *columns):
    table = outcome.tables()["moves"]
    return list(zip(*(table[name].tolist() for name in columns), strict=True))


def total_cost(outcome):
    return outcome.metrics["cost_per_job"] * len(outcome.world.jobs)


def test_a_matrix_gives_times_and_distances_each_way_and_no_short_cut():
    outcome = run(fleet_world([trip(0, 2, 1), trip(0, 0, 1)], matrix=ROADS), policy := First())
    assert outcome.pickup.tolist() == [50, 76]
    assert outcome.delivery.tolist() == [64, 86]
    assert outcome.empty_distance.tolist() == [9, 5]
    assert outcome.metrics["loaded_pct"] == pytest.approx(100 * 7 / 21)
    assert outcome.metrics["extra_cost_pct"] == pytest.approx(100 * 62 / 24)
    assert policy.costs[-1] + 50 == total_cost(outcome) == 62
    assert moves(outcome, "to_site") == [("site 2",), ("site 1",), ("site 0",), ("site 1",)]


def test_a_matrix_names_a_pair_that_it_lacks():
    with pytest.raises(InputError, match="time from site 1 to site 0 is nan"):
        named([[0, 1], [math.nan, 0]], np.ones((2, 2)))


def test_speed_changes_as_the_clock_passes_the_hour():
    # 20 km by 8:00 and 10 at half speed; 5 minutes to load; 17.5 km by 9:00 and 22.5 after it.
    world = fleet_world([trip(460, 30, 70, due=560)], handling=10, speed_by_hour=RUSH)
    outcome = run(world, policy := First())
    assert outcome.pickup[0] == pytest.approx(500)
    assert outcome.delivery[0] == pytest.approx(567.5)
    assert outcome.metrics["empty_per_job"] == pytest.approx(30)
    assert policy.costs == [pytest.approx(40 + 10 * 7.5)] == [total_cost(outcome)]
    assert world.jobs["latest_pickup"][0] == pytest.approx(485)  # 25 km by 9:00, and 15 after it


def test_leaving_later_never_arrives_earlier():
    class Asks(First):
        def on_job(self, fleet, job):
            ends = job.origin, job.destination
            arrivals = [time + fleet.travel_time(*ends, time) for time in range(400, 2000)]
            assert (np.diff(arrivals) > 0).all()
            assert fleet.travel_time(*ends) == pytest.approx(40)
            assert fleet.travel_time(*ends, 480 + 1440) == pytest.approx(70)
            super().on_job(fleet, job)

    run(fleet_world([trip(0, 30, 70)], speed_by_hour=RUSH), Asks())


def test_a_vehicle_that_is_diverted_in_a_rush_hour_has_come_less_far():
    class Turns(First):
        def on_job(self, fleet, job):
            fleet.assign(job, fleet.vehicles[0], 0)

    trips = [trip(470, 100, 110), trip(500, 0, 5)]
    outcome = run(fleet_world(trips, speed_by_hour=RUSH, divert_pickups=True), Turns())
    assert moves(outcome, "end", "to_x")[:2] == [(500, pytest.approx(20)), (pytest.approx(540), 0)]


def test_policies_see_planned_times_until_the_true_ones_have_come():
    class Watches(First):
        def start(self, fleet):
            super().start(fleet)
            self.seen = []
            for time in (1, 19, 21, 29, 31):
                fleet.set_timer(time)

        def on_timer(self, fleet, token):
            self.seen.append(fleet.vehicles[0].time)

    world = fleet_world(
        [trip(0, 10, 30), trip(50, 30, 31)], travel_cv=1, factors=[[2, 0.5], [1, 1]]
    )
    outcome = run(world, policy := Watches())
    assert (outcome.pickup[0], outcome.delivery[0], outcome.empty_distance[0]) == (20, 30, 10)
    assert policy.seen == [30, 30, 40, 40, 31]


def test_luck_has_its_mean_and_spread_and_is_the_same_under_any_policy():
    class Spread(Policy):
        def on_job(self, fleet, job):
            fleet.assign(job, fleet.vehicles[job.id % 2])

    world = fleet_world([trip(50 * n, 5, 15) for n in range(2000)], (0, 9), travel_cv=0.3)
    one, other = (run(world, policy) for policy in (First(), Spread()))
    drives = one.delivery - one.pickup
    assert drives == pytest.approx(other.delivery - other.pickup)
    assert (drives.mean(), drives.std()) == pytest.approx((10, 3), abs=0.2)


def test_a_job_is_finished_in_overtime_and_the_next_waits_for_the_morning():
    trips = [trip(940, 10, 40), trip(941, 5, 8, due=1920)]
    outcome = run(fleet_world(trips, shifts=(DAYTIME,), overtime_cost=2), policy := First())
    assert moves(outcome, "start", "end", "to_x", "homeward") == [
        (940, 950, 10, False),
        (950, 980, 40, False),
        (980, 1020, 0, True),
        (1920, 1925, 5, False),
        (1925, 1928, 8, False),
        (2400, 2408, 0, True),
    ]
    assert outcome.metrics["overtime_per_job"] == (60 + 8) / 2
    assert total_cost(outcome) == (10 + 40 + 5 + 8) + 2 * 68 + 10 * 8
    assert policy.costs == [10 + 40 + 2 * 60, (40 + 5 + 8) + 2 * (40 + 8) + 10 * 8]


def test_without_a_return_a_vehicle_spends_the_night_where_it_is():
    trips = [trip(940, 10, 40), trip(941, 45, 50)]
    outcome = run(fleet_world(trips, shifts=(DAYTIME,), return_to_base=False), First())
    assert outcome.pickup.tolist() == [950, 1925]
    assert outcome.overtime.tolist() == [20, 0]


def test_a_shift_runs_across_midnight_and_ends_on_the_dot():
    trips = [trip(100, 0, 0), trip(360, 0, 0), trip(1450, 0, 0)]
    assert run(fleet_world(trips, shifts=(NIGHT,)), First()).pickup.tolist() == [100, 1320, 1450]


@pytest.mark.parametrize(
    ("earliest", "due", "pickup", "overtime"), [(970, 1000, 970, 10), (1900, 1910, 1920, 0)]
)
def test_a_job_that_is_ready_after_the_shift_is_awaited_only_if_that_pays(
    earliest, due, pickup, overtime
):
    world = fleet_world([trip(900, 0, 0, due, earliest)], shifts=(DAYTIME,), overtime_cost=1)
    outcome = run(world, policy := First())
    assert (outcome.pickup[0], outcome.overtime[0]) == (pickup, overtime)
    assert policy.costs == [total_cost(outcome)]


def test_a_policy_that_knows_no_shifts_sees_when_a_vehicle_can_start_and_is_called_then():
    class Queue(Policy):
        def on_job(self, fleet, job):
            (own,) = fleet.vehicles
            self.seen = own.time, own.end_time, own.place == own.base, own.on_shift, own.locked

        def on_idle(self, fleet, vehicle):
            for job in fleet.unassigned:
                fleet.assign(job, vehicle)

    world = fleet_world([trip(0, 0, 30), trip(970, 0, 1)], shifts=(DAYTIME,))
    assert run(world, policy := Queue()).pickup.tolist() == [480, 1920]
    assert policy.seen == (1920, 1920, True, False, True)


def test_the_engine_refuses_another_kind_a_move_off_shift_and_endless_idleness():
    class Moves(Policy):
        def on_job(self, fleet, job):
            assert fleet.cost(fleet.vehicles[0], [job]) == math.inf
            assert [fleet.can_serve(vehicle, job) for vehicle in fleet.vehicles] == [False, True]
            if fleet.now:
                fleet.move(fleet.vehicles[0], job.origin)

    def world(announced):
        rules = {"shifts": (DAYTIME, Shift()), "kinds": ("", "cold")}
        return fleet_world([trip(announced, 1, 2, kind="cold")], (0, 0), **rules)

    with pytest.raises(
        RuleError, match="needs a vehicle of kind cold, and vehicle 0 is of no kind"
    ):
        run(world(0), First())
    with pytest.raises(RuleError, match="vehicle 0 is off its shift"):
        run(world(1), Moves())
    with pytest.raises(RuleError, match="every accepted job must be delivered"):
        run(world(0), Moves())
    with pytest.raises(InputError, match="trip 0 needs a vehicle of kind tank"):
        fleet_world([trip(0, 1, 2, kind="tank")], kinds=("cold",))


@pytest.mark.parametrize(
    ("changed", "claim"),
    [
        ({"shifts": (Shift(480, 930),)}, "sets off within its shift"),
        ({"shifts": (Shift(480, 970),)}, "overtime of job 0"),
        ({"shifts": (Shift(480, 990),)}, "has ended its shift"),
        ({"return_to_base": False}, "drives to its base"),
        ({"kinds": ("tank",)}, "is of kind cold"),
        ({"speed_by_hour": (2.0,) * 24}, "drives at the fleet's speed"),
        ({"overtime_cost": 3.0}, "cost of job 0"),
    ],
)
def test_the_audit_notices_records_that_break_the_rules(changed, claim):
    rules = {"shifts": (DAYTIME,), "kinds": ("cold",)}
    outcome = run(fleet_world([trip(940, 10, 40, kind="cold")], **rules), First())
    other = fleet_world([trip(940, 10, 40)], **rules | changed)
    with pytest.raises(AuditError, match=claim):
        audit(other, outcome.tables(), outcome.metrics)


def test_a_wait_after_the_shift_for_a_job_that_is_then_cancelled_passes_the_audit():
    job = trip(940, 10, 20, due=1010, earliest=1000)
    world = fleet_world([job], shifts=(DAYTIME,), cancellation=True)
    outcome = run(replace(world, cancellations=np.array([980.0])), First())
    assert moves(outcome, "start", "end") == [(940, 950), (980, 990)]


class FreeOnlyOnShift(Meddles):
    def on_free(self, fleet, vehicle):
        assert vehicle.on_shift


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_any_decisions_under_any_mix_of_features_pass_the_audit(seed):
    assert run(random_world(seed), FreeOnlyOnShift()).delivered.all()


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_the_planned_cost_of_a_schedule_is_what_it_comes_to(seed):
    world = random_world(seed, jobs=12, vehicles=1, travel_cv=0.0)
    world.jobs["announced"] = 0.0

    class AllAtOnce(Policy):
        def on_job(self, fleet, job):
            if len(jobs := fleet.unassigned) == 12:
                self.cost = fleet.cost(fleet.vehicles[0], jobs)
                fleet.replan({fleet.vehicles[0]: jobs})

    assert total_cost(run(world, policy := AllAtOnce())) == pytest.approx(policy.cost)
