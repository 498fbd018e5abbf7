import math
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from worlds import job, run, terminal_world

from deadhead.runner import simulate
from deadhead.sim.errors import AuditError
from deadhead.sim.streams import Streams
from deadhead.sim.truckload import Policy
from deadhead.sim.truckload.engine.dwell import Estimate, Terminal
from deadhead.sim.truckload.model import Terminals
from deadhead.sim.truckload.results.audit import audit
from deadhead.sim.truckload.results.flow_bound import least_empty_distance
from deadhead.sim.truckload.scenarios.vehicle_networks import Ols


class InTurn(Policy):
    def start(self, fleet):
        self.seen = []

    def on_job(self, fleet, job):
        self.seen.append((job, [vehicle.time for vehicle in fleet.vehicles]))
        fleet.assign(job, fleet.vehicles[job.id % len(fleet.vehicles)])


def crowd(capacity):
    return terminal_world([job(0, 0, 1)] * 4, [(3, 0)] * 4, vehicles=4, capacity=capacity)


def test_a_job_takes_two_visits_and_the_drive_between():
    outcome = run(terminal_world([job(0, 1, 2, due=30)], [(3, 5)]), InTurn())
    assert outcome.pickup == [10]
    assert outcome.delivery == [10 + (1 + 3 + 0.5) + 10 + (1 + 5 + 0.5)]
    assert outcome.metrics["terminal_time_per_job"] == 11
    assert outcome.metrics["extra_cost_pct"] == 100 * (10 + 10 * 1) / 10


def test_vehicles_wait_inside_for_a_dock_and_outside_for_room():
    visits = run(crowd(capacity=3), InTurn()).tables()["visits"]
    loading = {name: column[:4].tolist() for name, column in visits.items()}
    assert loading["enters"] == [0, 0, 0, 4.5]
    assert loading["takes_dock"] == [0, 0, 4, 5]
    assert loading["dock"] == [0, 1, 0, 1]
    assert loading["leaves"] == [4.5, 5.5, 8.5, 10.5]


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 9)), min_size=1, max_size=30),
    st.integers(1, 5),
    st.integers(1, 4),
)
def test_no_terminal_exceeds_its_docks_or_capacity_or_makes_anyone_wait_in_vain(
    arrivals, capacity, docks
):
    terminal = Terminal(Terminals(capacity, (1, 2, 3, 4)[:docks], 2, np.empty(0), 0))
    visits, now = [], 0
    for gap, handling in arrivals:
        now += gap
        visits.append((now, *terminal.admit(now, handling)))
    for time in range(int(max(visit[-1] for visit in visits))):
        arrives, dock, enters, takes, frees, leaves = np.array(visits).T
        inside, docked = (enters <= time) & (time < leaves), (takes <= time) & (time < frees)
        assert inside.sum() == min(capacity, ((arrives <= time) & (time < leaves)).sum())
        assert docked.sum() == min(docks, ((enters <= time) & (time < frees)).sum())
        assert len(set(dock[docked])) == docked.sum()


def test_the_audit_notices_an_overfull_terminal_and_a_shared_dock():
    outcome = run(crowd(capacity=4), InTurn())
    with pytest.raises(AuditError, match="never overfull"):
        audit(crowd(capacity=3), outcome.tables(), outcome.metrics)
    tables = outcome.tables()
    for name in ("takes_dock", "frees_dock", "leaves"):
        tables["visits"][name][2] -= 1
    with pytest.raises(AuditError, match="never shared"):
        audit(outcome.world, tables, outcome.metrics)


def test_an_estimate_is_a_sample_mean_at_first_and_then_smoothed():
    estimate = Estimate(smoothing=0.25)
    for value in (2, 4, 9, 5):
        estimate.observe(value)
    assert (estimate.mean, estimate.variance) == pytest.approx((5, np.var([2, 4, 9, 5])))
    estimate.observe(13)
    assert estimate.mean == pytest.approx(5 + 0.25 * 8)


def test_a_job_is_shown_with_the_mean_of_the_visits_that_have_ended():
    jobs = [job(0, 0, 1), job(50, 1, 0), job(100, 0, 1, due=200)]
    policy = InTurn()
    run(terminal_world(jobs, [(1, 2), (6, 3), (50, 50)]), policy)
    first, _, third = (shown for shown, _ in policy.seen)
    assert first.duration == 10
    # Visits took 2.5 and 4.5 at terminal 0, and 3.5 and 7.5 at terminal 1.
    assert (third.duration, third.latest_pickup) == (10 + 3.5 + 5.5, 200 - 19)
    assert third.duration_sd == pytest.approx(math.hypot(1, 2))


def test_a_policy_sees_nothing_of_a_visit_that_is_still_going_on():
    def seen(handling):
        policy = InTurn()
        run(terminal_world([job(0, 0, 1), job(5, 0, 1), job(14, 0, 2)], [handling] * 3), policy)
        return policy.seen

    assert seen((20, 1)) == seen((90, 7))
    assert seen((1, 20)) == seen((1, 90))


@pytest.mark.parametrize(
    "policy", ["agent_insert_smart", "agent_tsp", "local_control", "serial_scheduling"]
)
def test_an_overloaded_network_delivers_every_job_and_is_marked_saturated(policy):
    one = simulate(
        "scenario=ols",
        f"policy={policy}",
        "scenario.demand=highly_dynamic",
        "scenario.time_between_jobs_s=20",
        "scenario.terminal_capacity=1",
        "scenario.warmup_days=0",
        "scenario.days=0.1",
    )
    one.audit()
    assert one.metrics["delivered"] == one.metrics["announced"] > 300
    assert one.metrics["saturated"] == 1


def test_the_stability_of_the_service_level_is_its_deviation_over_the_days():
    jobs = [job(0, 0, 1, 99), job(100, 1, 0, 199), job(1500, 0, 1, 1599), job(1600, 1, 0, 1601)]
    outcome = run(terminal_world(jobs, [(0, 0)] * 4), InTurn())
    assert outcome.metrics["on_time_daily_sd_pct"] == pytest.approx(np.std([100, 50], ddof=1))
    late_start = run(replace(outcome.world, warmup=1440), InTurn())
    assert math.isnan(late_start.metrics["on_time_daily_sd_pct"])


def test_the_flow_bound_sends_surplus_vehicles_to_the_nearest_shortage():
    # Five jobs from 0 to 2 and two from 1 to 2. Two vehicles spare the two longest returns.
    jobs = [job(0, 0, 2)] * 5 + [job(0, 1, 2)] * 2
    outcome = run(terminal_world(jobs, [(0, 0)] * 7, vehicles=2), InTurn())
    assert outcome.metrics["loaded_bound_pct"] == pytest.approx(100 * 120 / (120 + 3 * 20 + 2 * 10))


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=6))
def test_no_order_of_the_jobs_needs_less_empty_driving_than_the_flow_bound(routes):
    space = Ols(days=0.001, warmup_days=0).world(Streams(0, 0)).space
    distances = space.shortest
    least = min(
        sum(distances[before[1], after[0]] for before, after in pairwise(order))
        for order in permutations(routes)
    )
    assert least_empty_distance(space, *np.array(routes).T, vehicles=1) <= least + 1e-6
