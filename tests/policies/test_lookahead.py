from dataclasses import replace

import numpy as np
import pytest
from worlds import job, line_world, run

from deadhead.policies.truckload.reoptimisation.lookahead import Lookahead
from deadhead.policies.truckload.reoptimisation.policy import Reoptimise
from deadhead.runner import simulate
from deadhead.sim.streams import Streams
from deadhead.sim.truckload.scenarios.regions import Regions
from deadhead.sim.truckload.scenarios.unit_square import UnitSquare


def with_sample(world, *jobs):
    """The world with a sample of demand that has these jobs' routes."""
    return replace(world, sample=world.sample[list(jobs)])


@pytest.mark.parametrize(
    "scenario",
    [
        UnitSquare(jobs=200, response_time=0.3),
        Regions(jobs=200, learning_periods=0),
        Regions(jobs=200, learning_periods=0, time_window_min=30, time_between_jobs_s=3600),
    ],
    ids=["rejections", "waiting", "moves"],
)
def test_what_it_does_until_a_time_does_not_depend_on_later_jobs(scenario):
    world = scenario.world(Streams(0, 0))
    cut, jobs, points = 100, world.jobs.copy(), world.space.points.copy()
    until = jobs["announced"][cut]
    for field in ("announced", "earliest_pickup", "due", "latest_pickup", "answer_by"):
        jobs[field][cut:] += until / 10
    points[jobs["origin"][cut] :] *= -1
    changed = replace(world, jobs=jobs[:-20], space=replace(world.space, points=points))

    def past(moves):
        moves.pop("next_stop", None)  # a row's number, which counts other vehicles' later stops
        return {name: column[moves["end"] < until].tolist() for name, column in moves.items()}

    one, other = (run(each, Lookahead()).tables()["moves"] for each in (world, changed))
    assert len(past(one)["end"]) > 100
    assert past(one) == past(other)


def test_it_waits_for_a_job_that_fills_an_empty_drive():
    world = line_world([job(0, 10, 20, due=100), job(5, 0, 10, due=100)])
    assert run(world, Reoptimise()).metrics["empty_per_job"] == (10 + 20) / 2
    assert run(world, Lookahead(wait_below_load=0)).metrics["empty_per_job"] == (10 + 20) / 2
    assert run(world, Lookahead()).metrics["empty_per_job"] == 0


@pytest.mark.parametrize("due", [100, np.inf])
def test_waiting_ends_in_time(due):
    # The mean distance from a destination to an origin is 10, so the reserve is 5, and no job is
    # put off for longer than 16 × 10.
    outcome = run(line_world([job(0, 10, 20, due=due)]), Lookahead())
    assert outcome.pickup[0] == pytest.approx(min(due, 160) - 5)


def test_it_spends_the_vehicle_that_is_of_least_use_where_it_is():
    # Vehicles are free at -20 and at 10, and all demand begins at 30. For the job at -4, the one
    # at 10 is nearer by 2, but using it would leave the other 30 further from the demand.
    jobs = [job(0, 0, -20, due=0), job(0, 0, 10, due=0), job(50, -4, 0), job(2000, 30, 0, due=3000)]
    world = with_sample(line_world(jobs, vehicles=2), 3)
    assert run(world, Reoptimise()).empty_time[2] == pytest.approx(14)
    assert run(world, Lookahead()).empty_time[2] == pytest.approx(16)


@pytest.mark.parametrize(("moves", "lateness"), [(True, 0), (False, 20 - 5)])
def test_an_idle_vehicle_moves_to_where_urgent_jobs_begin(moves, lateness):
    world = with_sample(line_world([job(0, 0, 0, due=5), job(100, 20, 0, due=105)]), 1)
    assert run(world, Lookahead(moves=moves)).lateness[1] == pytest.approx(lateness)


@pytest.mark.parametrize(
    "scenario",
    [
        "scenario=unit_square scenario.jobs=200 scenario.advance_notice=1 scenario.response_time=1",
        "scenario=unit_square scenario.jobs=50 scenario.vehicles=1 scenario.delay_cost=0",
        "scenario=unit_square scenario.jobs=20 scenario.vehicles=3 policy.solver=mip",
        "scenario=regions scenario.jobs=150 scenario.learning_periods=0 scenario.vehicles=2",
        "scenario=random_network scenario.days=0.2 scenario.warmup_days=0",
        "scenario=ols scenario.days=0.1 scenario.warmup_days=0 scenario.diversion=true",
    ],
)
def test_it_passes_the_audit(scenario):
    result = simulate("policy=lookahead", *scenario.split())
    result.audit()
    assert result.metrics["delivered"] > 0 == result.metrics["open"]


@pytest.mark.parametrize(
    "scenario", ["scenario=unit_square", "scenario=regions scenario.learning_periods=0"]
)
def test_it_costs_less_than_optun(scenario):
    overrides = *scenario.split(), "scenario.jobs=1000", "seed=3"
    lookahead, optun = (simulate(f"policy={name}", *overrides) for name in ("lookahead", "optun"))
    assert lookahead.metrics["cost_per_job"] < 0.97 * optun.metrics["cost_per_job"]
