import math

import pytest
from worlds import job, line_world, run

from deadhead.sim import RuleError
from deadhead.sim.truckload import Policy
from deadhead.sim.truckload.engine import events


class First(Policy):
    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[0])


class Urgent(Policy):
    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[0], 0)


def deciding(decide):
    return type("Deciding", (Policy,), {"on_job": lambda self, fleet, job: decide(fleet, job)})()


def test_a_vehicle_drives_empty_waits_for_release_and_carries():
    outcome = run(line_world([job(1, 4, 9, earliest=7), job(2, 6, 0, due=13)]), First())
    assert outcome.pickup.tolist() == [7, 15]
    assert outcome.delivery.tolist() == [12, 21]
    # Empty 4 and 3; the second pickup is 2 late, at 10 each.
    assert outcome.metrics["cost_per_job"] == (4 + 3 + 20) / 2
    assert outcome.metrics["on_time_pct"] == 50
    assert outcome.metrics["loaded_pct"] == pytest.approx(100 * 11 / 18)


def test_a_deadline_on_delivery_counts_the_loaded_move():
    outcome = run(line_world([job(0, 0, 5, due=3)], deadline="delivery"), First())
    assert outcome.metrics["lateness_per_job"] == 2


def test_a_vehicle_is_diverted_from_where_it_is():
    outcome = run(line_world([job(0, 10, 11), job(4, 3, 2)], divert_pickups=True), Urgent())
    assert outcome.pickup.tolist() == [14, 5]
    assert outcome.empty_time.tolist() == [8, 4 + 1]


def test_without_diversion_a_job_is_locked_once_its_vehicle_sets_off():
    outcome = run(line_world([job(0, 10, 11), job(4, 3, 2)]), Urgent())
    assert outcome.pickup.tolist() == [10, 19]


def test_a_vehicle_that_loses_its_job_stops_where_it_is():
    def reassign(fleet, new):
        first, second = fleet.vehicles
        fleet.replan({first: [], second: [*first.schedule, new]} if new.id else {first: [new]})

    world = line_world([job(0, 10, 11), job(4, 11, 12)], vehicles=2, divert_pickups=True)
    outcome = run(world, deciding(reassign))
    assert outcome.vehicles["empty_distance"].tolist() == [4, 10]


@pytest.mark.parametrize(("divert", "pickup"), [(True, 6 + 1), (False, 20 + 15)])
def test_a_move_with_no_job_is_finished_unless_the_rules_allow_diversion(divert, pickup):
    class Ahead(First):
        def start(self, fleet):
            fleet.move(fleet.vehicles[0], 2)

    assert run(line_world([job(6, 5, 6)], divert_moves=divert), Ahead()).pickup == [pickup]


def test_idle_vehicles_drive_to_the_parking():
    outcome = run(line_world([job(50, 10, 0), job(100, 10, 0)], parking=1), First())
    assert outcome.pickup.tolist() == [50, 100]
    assert outcome.empty_time.tolist() == [10, 10]


def test_a_hold_delays_the_schedule_until_it_ends_or_the_schedule_changes():
    def hold_first(fleet, new):
        fleet.assign(new, fleet.vehicles[0])
        if new.id == 0:
            fleet.hold(fleet.vehicles[0], 30)

    assert run(line_world([job(0, 1, 2)]), deciding(hold_first)).pickup == [31]
    assert run(line_world([job(0, 1, 2), job(8, 2, 3)]), deciding(hold_first)).pickup[0] == 9


def test_at_one_instant_vehicles_come_first_then_periods_timers_and_jobs():
    calls = []

    class Listening(First):
        def on_job(self, fleet, job):
            super().on_job(fleet, job)
            calls.append((fleet.now, f"job {job.id}"))

        def start(self, fleet):
            fleet.set_timer(5)

        def on_timer(self, fleet, token):
            calls.append((fleet.now, "timer"))

        def on_period(self, fleet):
            calls.append((fleet.now, "period"))

        def on_idle(self, fleet, vehicle):
            calls.append((fleet.now, "idle"))

    run(line_world([job(0, 0, 5), job(5, 5, 6), job(5, 6, 7)], period_ends=(5,)), Listening())
    at_five = [what for time, what in calls if time == 5]
    assert at_five == ["idle", "period", "timer", "job 1", "job 2"]


def test_five_jobs_that_arrive_just_as_two_trucks_finish_are_each_counted_once():
    jobs = [job(0, 0, 5), job(0, 0, 5)] + [job(5, 5, 0)] * 5
    alternate = deciding(lambda fleet, new: fleet.assign(new, fleet.vehicles[new.id % 2]))
    outcome = run(line_world(jobs, vehicles=2), alternate)
    assert (outcome.metrics["announced"], outcome.metrics["delivered"]) == (7, 7)
    assert outcome.pickup.tolist() == [0, 0, 5, 5, 15, 15, 25]


def test_a_rejection_can_be_undone_until_the_response_time_runs_out():
    def regret(fleet, new):
        for earlier in fleet.declined:
            fleet.assign(earlier, fleet.vehicles[0])
        fleet.reject(new)

    jobs = [job(0, 0, 1, answer_by=2), job(1, 0, 1, answer_by=2), job(3, 0, 1)]
    outcome = run(line_world(jobs, rejection_cost=6), deciding(regret))
    assert outcome.rejected.tolist() == [False, True, True]
    assert outcome.metrics["cost_per_job"] == 12 / 3


def twice(fleet, new):
    fleet.assign(new, fleet.vehicles[0])
    fleet.assign(new, fleet.vehicles[0])


def take_back(fleet, new):
    fleet.withdraw(new._replace(id=0)) if new.id else fleet.assign(new, fleet.vehicles[0])


@pytest.mark.parametrize(
    ("decide", "rule"),
    [
        (twice, "a job has one vehicle"),
        (take_back, "job 0 is locked"),
        (lambda fleet, new: fleet.reject(new), "allows no rejection"),
        (lambda fleet, new: fleet.assign(new, fleet.vehicles[0], 3), "positions 0 to 0"),
        (lambda fleet, new: fleet.assign(new, 0), "one of fleet.vehicles"),
        (lambda fleet, new: fleet.assign(new._replace(id=1), fleet.vehicles[0]), "is not open"),
        (lambda fleet, new: fleet.coordinates(new.destination + 1), "is not known"),
        (lambda fleet, new: fleet.hold(fleet.vehicles[0], math.nan), "must be finite"),
        (lambda fleet, new: fleet.set_timer(9), "needs an on_timer"),
        (lambda fleet, new: None, "every accepted job must be delivered"),
    ],
)
def test_a_bad_decision_is_refused_with_the_rule_it_breaks(decide, rule):
    with pytest.raises(RuleError, match=rule):
        run(line_world([job(0, 5, 9), job(1, 0, 1)]), deciding(decide))


def test_a_policy_that_postpones_for_ever_is_stopped(monkeypatch):
    class Later(Policy):
        def on_job(self, fleet, job):
            fleet.set_timer(fleet.now + 1)

        on_timer = on_job

    monkeypatch.setattr(events, "MAX_FRUITLESS_CALLS", 100)
    with pytest.raises(RuleError, match="in vain"):
        run(line_world([job(0, 0, 1)]), Later())


def test_a_policy_cannot_change_what_it_is_shown():
    def tamper(fleet, new):
        for thing, name in [(new, "due"), (fleet, "now"), (fleet.vehicles[0], "place")]:
            with pytest.raises(AttributeError):
                setattr(thing, name, 0)
        fleet.assign(new._replace(duration=0.0), fleet.vehicles[0])

    assert run(line_world([job(0, 0, 5)]), deciding(tamper)).delivery == [5]
