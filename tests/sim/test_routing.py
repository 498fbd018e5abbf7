import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tours import drives, length, line, play, rough

from deadhead.policies.routing.baselines import Reactive
from deadhead.runner import simulate
from deadhead.runner.design import make_design
from deadhead.sim import InputError, RuleError
from deadhead.sim.errors import AuditError
from deadhead.sim.routing.results.audit import audit
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.streams import Streams

TWO = line((10, 30, 50), (20, 60, 100))
WITH_TIMER = {"on_timer": lambda fleet, token: None}


class Script:
    """Runs a function at the start, and appends to the first vehicle whoever is left."""

    def __init__(self, start=None, **methods):
        vars(self).update(methods, start=start)

    def on_request(self, fleet, customer):
        if not fleet.vehicle_of(customer):
            fleet.insert(customer, fleet.vehicles[0])


def routed(*route):
    return lambda fleet: fleet.set_routes({fleet.vehicles[0]: route})


def test_a_vehicle_arrives_as_windows_open_and_waits_until_it_must_return():
    outcome = play(TWO, Script(), {1: 0, 2: 40})
    assert drives(outcome) == [(0, 1, 20), (0, 2, 50), (0, None, 180)]
    assert outcome.metrics["distance"] == 40
    assert outcome.metrics["distance_per_customer"] == 20
    jobs, vehicles = outcome.tables()["jobs"], outcome.tables()["vehicles"]
    assert jobs["service_start"].tolist() == [30, 60]
    assert jobs["x"].tolist() == [10, 20]
    assert (vehicles["load"].tolist(), vehicles["distance"].tolist()) == ([2], [40])


def test_an_anticipated_stop_is_waited_for_and_then_dropped():
    seen = []

    def start(fleet):
        routed(1, 2)(fleet)
        for time in (39, 41, 43):
            fleet.set_timer(time)

    policy = Script(start, on_timer=lambda fleet, _: seen.append(list(map(fleet.state, (1, 2)))))
    outcome = play(TWO, policy, {2: 0})
    # The last moment to leave for customer 1 is 50 - 10, and customer 2 opens at 40 + 20.
    assert drives(outcome)[0] == (0, 2, 40)
    assert seen == [["anticipated", "confirmed"]] + 2 * [["unconfirmed", "serviced"]]


def test_a_call_at_the_last_moment_confirms_its_slot():
    outcome = play(TWO, Script(routed(1, 2)), {1: 40, 2: 0})
    assert drives(outcome)[:2] == [(0, 1, 40), (0, 2, 55)]
    assert outcome.metrics["anticipated"] == 1


def test_a_vehicle_on_its_way_is_not_diverted():
    instance = line((50, 0, 100), (1, 20, 200), day=300)
    assert drives(play(instance, Reactive(), {1: 0, 2: 1}))[:2] == [(0, 1, 0), (0, 2, 55)]


def test_a_customer_50_away_and_due_at_40_is_rejected_and_counted():
    outcome = play(line((50, 0, 40), (10, 0, 40)), Reactive(), {1: 0, 2: 0}, vehicles=None)
    assert [outcome.metrics[name] for name in ("rejected", "customers", "distance")] == [1, 1, 20]
    assert outcome.tables()["jobs"]["vehicle"].tolist() == [None, 0]


@pytest.mark.parametrize(("extra", "expected"), [(True, [2, 1, 0]), (False, [1, 0, 1])])
def test_a_request_that_fits_nowhere_gets_an_extra_vehicle_if_there_is_one(extra, expected):
    instance = line((10, 30, 50), (20, 60, 100), capacity=1)
    metrics = play(instance, Reactive(), {1: 0, 2: 5}, extra_vehicles=extra).metrics
    assert [metrics[name] for name in ("vehicles", "extra_vehicles", "rejected")] == expected


def test_a_day_without_calls_has_empty_tables():
    one = simulate("scenario=solomon", "scenario.advance_share=0", "scenario.request_probability=0")
    one.audit()
    assert one.metrics["distance"] == one.jobs.height == one.moves.height == 0


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (routed(2, 1), "reach customer 1 at 75, after its due time 50"),
        (routed(1, 1), "visited more than once"),
        (routed(3), "3 is not a customer"),
        (lambda fleet: fleet.insert(1, 0), "0 is not one of fleet.vehicles"),
        (lambda fleet: fleet.insert(1, fleet.vehicles[0], 1), "between 0 and 0, not 1"),
        (lambda fleet: fleet.reject(1), "an extra vehicle can serve it"),
        (lambda fleet: fleet.reject(2), "customer 2 is unconfirmed"),
        (lambda fleet: fleet.set_timer(-1), "cannot be set for -1"),
        (lambda fleet: (routed(1)(fleet), fleet.insert(1, fleet.add_vehicle())), "more than once"),
    ],
)
def test_a_decision_that_breaks_a_rule_is_named(start, message):
    with pytest.raises(RuleError, match=message):
        play(TWO, Script(start), {1: 0})


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"on_request": lambda fleet, customer: None}, "customer 1 has called, but is on no route"),
        ({"departure": lambda fleet, vehicle: 41}, "must leave between 0 and 40, not at 41"),
        ({"departure": lambda fleet, vehicle: None}, "not at None"),
        ({"departure": lambda fleet, vehicle: fleet.add_vehicle()}, "may only return a time"),
        ({"on_timer": lambda fleet, _: routed(1)(fleet)}, "customer 1 is serviced"),
    ],
)
def test_a_hook_that_breaks_a_rule_is_named(methods, message):
    with pytest.raises(RuleError, match=message):
        play(TWO, Script(lambda fleet: fleet.set_timer(25), **WITH_TIMER | methods), {1: 0})


def test_a_timer_needs_a_method_to_call():
    with pytest.raises(RuleError, match="sets a timer needs an on_timer method"):
        play(TWO, Script(lambda fleet: fleet.set_timer(25)), {1: 0})


@pytest.mark.parametrize("step", [0, 1e-12])
def test_timers_that_never_let_the_day_go_on_are_stopped(step, monkeypatch):
    def again(fleet, token=None):
        fleet.set_timer(fleet.now + step)

    monkeypatch.setattr("deadhead.sim.routing.engine.events.MAX_FRUITLESS_CALLS", 1000)
    with pytest.raises(RuleError, match="on_timer was called 1,000 times in vain"):
        play(TWO, Script(again, on_timer=again), {1: 0})


def test_a_promise_to_a_customer_holds():
    def renege(fleet, token):
        routed()(fleet)
        fleet.reject(1)

    policy = Script(lambda fleet: fleet.set_timer(5), on_timer=renege)
    with pytest.raises(RuleError, match="accepted earlier"):
        play(TWO, policy, {1: 0}, extra_vehicles=False)


def test_a_route_may_not_rely_on_an_anticipated_stop_as_a_short_cut():
    instance = line((0, 9, 50), (0, 0, 30), matrix=[[0, 1, 40], [1, 0, 1], [1, 1, 0]])
    with pytest.raises(RuleError, match="if an anticipated customer did not call"):
        play(instance, Script(routed(1, 2)), {2: 0})
    assert play(instance, Script(routed(1, 2)), {1: 0, 2: 0}).metrics["distance"] == 3


def test_a_policy_cannot_change_the_instance():
    with pytest.raises(ValueError, match="read-only"):
        play(TWO, Script(lambda fleet: fleet.instance.due.fill(1000)), {})


@given(st.integers(0, 10**6))
def test_insertions_equal_a_search_over_all_positions_and_all_silences(seed):
    instance = rough(seed, 6)

    def safe_length(route):
        silent = [customer for customer in route if customer % 2]
        dropped = (set(c) for count in range(4) for c in combinations(silent, count))
        worst = max(length(instance, [c for c in route if c not in gone]) for gone in dropped)
        return length(instance, route) if worst < math.inf else math.inf

    def start(fleet):
        vehicle = fleet.vehicles[0]
        for customer in instance.customers:
            route, found = vehicle.route, fleet.insertions(customer)
            trials = [(*route[:at], customer, *route[at:]) for at in range(len(route) + 1)]
            least = min(map(safe_length, trials)) - length(instance, route)
            assert (found[0].extra_distance if found else math.inf) == least
            if found:
                fleet.insert(customer, vehicle, found[0].position)

    policy = Script(start, on_request=lambda fleet, customer: fleet.reject(customer))
    play(instance, policy, {2: 0, 4: 0, 6: 0}, extra_vehicles=False)


@pytest.mark.parametrize(
    ("column", "row", "value", "claim"),
    [
        ("start", 2, 39.0, "only after its request"),
        ("start", 3, 101.0, "within its window"),
        ("end", 0, 25.0, "take their time"),
        ("customer", 3, 1, "exactly once"),
    ],
)
def test_the_audit_finds_a_falsified_record(column, row, value, claim):
    outcome = play(TWO, Script(), {1: 0, 2: 40})
    tables = outcome.tables()
    tables["moves"][column][row] = value
    with pytest.raises(AuditError, match=claim):
        audit(outcome._engine.day, tables, outcome.metrics, hindsight=False)


def test_calls_are_triangular_with_their_mode_at_the_window():
    scenario = Solomon(advance_share=0.25, request_probability=0.6)
    days = [scenario.day(Streams(0, replication)) for replication in range(200)]
    assert {day.advance.sum() for day in days} == {25}
    shares = np.concatenate(
        [(day.announced[1:] / day.instance.ready[1:])[~day.advance[1:]] for day in days]
    )
    called = shares[np.isfinite(shares)]
    assert len(called) / len(shares) == pytest.approx(0.6, abs=0.015)
    assert called.max() <= 1
    assert (called <= 0.5).mean() == pytest.approx(0.25, abs=0.015)


def test_a_policy_that_draws_numbers_meets_the_same_requests():
    small = ("scenario=solomon", "scenario.customers=20")
    reactive, partial = (simulate(*small, f"policy={name}") for name in ("reactive", "partial"))
    assert reactive.jobs["customer", "announced"].equals(partial.jobs["customer", "announced"])


def test_the_fleet_is_that_of_the_static_solution():
    static, reactive = (simulate("scenario=solomon", f"policy={p}") for p in ("static", "reactive"))
    assert (~reactive.vehicles["extra"]).sum() == static.metrics["vehicles"]


@pytest.mark.parametrize("layout", ["random", "clustered", "mixed"])
def test_a_generated_instance_says_so_and_can_be_served(layout):
    overrides = ["scenario=solomon", f"scenario.layout={layout}", "policy=static"]
    notes = " ".join(make_design(overrides).notes)
    assert f"generated ({layout}, 100 customers" in notes
    assert "scenario.rounding=exact" in notes
    one = simulate(*overrides, "scenario.request_probability=1", "policy.effort=1")
    assert (one.metrics["customers"], one.metrics["rejected"]) == (100, 0)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("policy=insert", "cannot run in scenario=solomon: it is a truckload policy"),
        ("scenario.vehicles=0", "scenario.vehicles must be between 1 and"),
        ("scenario.request_probability=75", "must be between 0 and 1, not 75"),
        ("scenario.capacity=3", "scenario.capacity must be at least the largest demand"),
        ("scenario.customers=5000", "between 1 and 2,000"),
        ("policy.num_epochs=0", "policy.num_epochs must be between 1 and"),
    ],
)
def test_bad_settings_are_refused_by_name(override, message):
    with pytest.raises(InputError, match=message):
        make_design(["scenario=solomon", override])
