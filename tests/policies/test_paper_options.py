"""The mechanisms that the papers describe beside those of their experiments."""

from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from worlds import job, line_world, run, terminal_world

from deadhead.policies import AgentInsert, Auction, Reoptimise
from deadhead.policies.truckload.reoptimisation import mip
from deadhead.policies.truckload.values import (
    BidRegression,
    EndValues,
    Gumbel,
    Market,
    exact_end_values,
)
from deadhead.policies.truckload.values.end_recursion import prospects
from deadhead.runner import simulate
from deadhead.sim import InputError, Streams
from deadhead.sim.routing import Solomon
from deadhead.sim.routing.solver import Method, Weights, static_routes
from deadhead.sim.truckload import Ols, Policy

SHORT = "scenario.days=0.3", "scenario.warmup_days=0"


def test_a_terminal_is_driven_through_at_the_start_and_along_on_the_way():
    def minutes(length):
        space = Ols(terminal_length_m=length).world(Streams(0, 0)).space
        return space.times(np.array([0, 6]), np.array([1, 1]))  # T1 to T2, and T7 to T2

    # 240 m at 2 m/s take two minutes. From T7 the ring passes T8 and T1.
    assert minutes(240) - minutes(0) == pytest.approx([2, 6])


@pytest.mark.parametrize(
    "keys",
    [
        "scenario=ols scenario.terminal_length_m=30",
        "scenario=ols scenario.travel_cv=0.2 policy=agent_tsp policy.bidder.empty_times=learnt",
        "scenario=random_network scenario.travel_cv=0.2 policy=agent_insert_smart "
        "policy.bidder.empty_times=learnt",
    ],
)
def test_days_with_these_options_pass_the_audit(keys):
    simulate(*keys.split(), *SHORT).audit()


@pytest.mark.parametrize("diversion", [False, True])
def test_an_empty_time_is_learnt_from_the_drives_that_were_made(diversion):
    class Watching(Auction):
        def on_job(self, fleet, job):
            super().on_job(fleet, job)
            bids.append(self.bidder.costs.item(0))

    # The vehicle drives empty from terminal 0 to terminal 2 for each job.
    jobs, bids = [job(0, 2, 0), job(100, 2, 0)], []
    world = terminal_world(jobs, [(1, 1)] * 2, divert_pickups=diversion)
    run(world, Watching(AgentInsert(empty_times="learnt")))
    assert bids == [0, 20]
    with pytest.raises(InputError, match="only between terminals"):
        run(line_world(jobs), Auction(AgentInsert(empty_times="learnt")))


@pytest.mark.parametrize(("due", "extra"), [(15, 0), (14, 54), (10, 70), (7.5, 185), (0, 300)])
def test_a_penalty_curve_is_charged_and_is_known_to_a_policy(due, extra):
    class Pricing(Policy):
        def on_job(self, fleet, job):
            prices.append(fleet.cost(fleet.vehicles[0], [job]))
            fleet.assign(job, fleet.vehicles[0])

    curve, prices = ((0, 50), (5, 70), (10, 300)), []
    world = line_world([job(0, 15, 20, due)], penalty_curve=curve)
    expected = 15 + 10 * (15 - due) + extra
    assert [run(world, Pricing()).metrics["cost_per_job"]] == prices == [pytest.approx(expected)]


@pytest.mark.parametrize("policy", ["agent_insert_smart", "agent_tsp", "local_control", "insert"])
def test_a_straight_penalty_curve_gives_the_run_of_the_same_delay_cost(policy):
    busy = "scenario=random_network", "scenario.time_between_jobs_s=70", f"policy={policy}", *SHORT
    curve = "scenario.delay_cost=0", "scenario.penalty_at_min=[1e5]", "scenario.penalty=[1e6]"
    linear, curved = simulate(*busy).metrics, simulate(*busy, *curve).metrics
    assert linear["lateness_per_job"] > 0
    assert curved["cost_per_job"] == pytest.approx(linear["cost_per_job"])


def test_learnt_empty_times_are_refused_with_a_penalty_curve():
    curve = "scenario.penalty_at_min=[0]", "scenario.penalty=[100]"
    with pytest.raises(InputError, match="empty_times=known"):
        simulate("scenario=ols", *curve, "policy.bidder.empty_times=learnt")


def test_agents_make_fewer_jobs_late_when_any_lateness_is_dear():
    busy = "scenario=random_network", "scenario.time_between_jobs_s=70", *SHORT
    linear = simulate(*busy)
    stepped = simulate(*busy, "scenario.penalty_at_min=[0]", "scenario.penalty=[1000]")
    stepped.audit()
    assert stepped.metrics["on_time_pct"] > linear.metrics["on_time_pct"]


@pytest.mark.parametrize(
    ("times", "costs", "message"),
    [((0, 5), (1,), "a cost for each"), ((5, 5), (1, 2), "must rise"), ((0, 5), (2, 1), "fall")],
)
def test_a_faulty_penalty_curve_is_refused(times, costs, message):
    with pytest.raises(InputError, match=message):
        Ols(penalty_at_min=times, penalty=costs)


def test_exact_end_values_equal_equations_5_and_6_written_out():
    empty = np.array([[0, 3], [3, 0]])
    market = Market(
        rate=np.array([[0, 0.01], [0.3, 0]]),
        lowest_bid=Gumbel(np.array([[0, 2.0], [6, 0]]), np.full((2, 2), 1.5)),
        loaded_time=empty + 1.0,
        window=np.full((2, 2), 6.0),
        delay_cost=np.full((2, 2), 10.0),
        empty_time=empty.astype(float),
        empty_cost=0.5,
    )
    horizon, previous = 24, EndValues.zero(2)

    @cache
    def step(area, to_go, left):
        """The partial value of the step that ends `to_go` - 1 before arrival, and P(no job)."""
        middle = max(to_go - 0.5, 0)
        wins, rewards = (part[area] for part in prospects(market, previous, middle))
        total = max(wins.sum(), 1e-300)
        partial = 0.0
        for origin, end in [(0, 1), (1, 0)]:
            busy = empty[area, origin] + 4
            ends = {int(middle + busy), int(middle + busy + 0.5)}
            later = np.mean([value(end, time, left - busy, True) for time in ends])
            partial += min(1, left / busy) * rewards[origin, end] + wins[origin, end] * later
        return partial / total * -np.expm1(-total), np.exp(-total)

    @cache
    def value(area, to_go, left, may_move):
        if left <= 0:
            return 0.0
        partial, none = step(area, to_go, left)
        if to_go:
            return partial + none * value(area, to_go - 1, left, may_move)
        staying = partial + none * value(area, 0, left - 1, False)
        return max(staying, value(1 - area, 3, left - 3, False) - 1.5) if may_move else staying

    found = exact_end_values(market, previous, horizon)
    for area, to_go in product(range(2), range(horizon)):
        expected = value(area, to_go, horizon - to_go, True)
        assert found.table[horizon - to_go, area] == pytest.approx(expected, abs=1e-6)
    assert found.moves.tolist() == [1, 1]


def test_passes_stop_at_the_first_that_changes_the_values_by_less_than_the_tolerance():
    def bidder(*keys):
        market = "scenario.market=open", "scenario.days=1", "scenario.history_days=30"
        short = "policy.bidder.horizon_steps=2000"
        return simulate("scenario=triangle", *market, "policy=ve", short, *keys).policy.bidder

    stopped = bidder("policy.bidder.tolerance=0.01")
    count = stopped.metrics()["passes"]
    first, second, last = (bidder(f"policy.bidder.passes={count - n}") for n in (2, 1, 0))
    assert (stopped.end_values.table == last.end_values.table).all()
    assert last.end_values.change_from(second.end_values) < 0.01
    assert second.end_values.change_from(first.end_values) >= 0.01
    cut_short = bidder("policy.bidder.tolerance=0.01", "policy.bidder.passes=2")
    assert (stopped.metrics()["converged"], cut_short.metrics()["converged"]) == (1, 0)


def test_thresholds_for_a_job_follow_the_recursion_by_hand():
    # A bid is 10 or 30 times the job's one feature, and changes between rounds half the time.
    mean, spread = np.array([20.0, 0, 0, 0]), np.array([10.0, 0, 0, 0])
    model = BidRegression(mean, spread, 0.0, np.repeat([-1.0, 1.0], 25), 0.5, 0.0)
    last = 0.5 * 30 + 0.5 * 20
    before = 0.5 * last + 0.5 * (10 + last) / 2
    assert model.thresholds(np.array([1.0]), 2, 30) == pytest.approx([np.inf, last, before])
    assert model.thresholds(np.array([2.0]), 2, 60)[2] == pytest.approx(2 * before)


def test_a_regression_on_the_job_finds_the_mean_the_spread_and_the_correlation():
    random = np.random.default_rng(0)
    length, noise = random.uniform(1, 2, 20_000), random.normal(size=(2, 20_000))
    first = length * (10 + noise[0])
    second = length * (10 + 0.6 * noise[0] + 0.8 * noise[1])
    features, left = np.tile(length, 2)[:, None], np.repeat([1, 0], 20_000)
    model = BidRegression.estimate(
        features, left, np.r_[first, second], np.r_[np.full(20_000, np.nan), first]
    )
    found = model.mean[0], model.spread[0], model.correlation, model.update
    assert found == pytest.approx((10, np.sqrt(2 / np.pi), 0.6, 1), rel=0.06)


@pytest.mark.parametrize("policy", ["my_res", "my_dec_res"])
def test_reserve_prices_can_be_solved_at_each_auction(policy):
    keys = "scenario.days=1", "scenario.period_days=2", "scenario.learning_periods=1"
    day = simulate(
        "scenario=regions", *keys, f"policy={policy}", "policy.shipper.solve=each_auction"
    )
    day.audit()
    assert day.policy.shipper.regression
    assert day.metrics["rounds_per_job"] > 1


def test_the_time_limit_is_shared_among_the_solves_of_a_decision(monkeypatch):
    limits, solve = [], mip.solve_mip
    monkeypatch.setattr(mip, "solve_mip", lambda *given: limits.append(given[3]) or solve(*given))
    keys = "scenario=unit_square", "scenario.jobs=1", "policy.solver=mip", "policy.time_limit_s=20"
    for policy in ("myopt", "resequence"):
        simulate(*keys, f"policy={policy}")
    assert limits == [20] + [2] * 10


def test_a_solver_that_is_out_of_time_keeps_its_first_plan_and_says_so():
    keys = "scenario=unit_square", "scenario.jobs=40", "policy=myopt", "policy.search_effort=0"
    stopped = simulate(*keys, "policy.solver=mip", "policy.time_limit_s=1e-9")
    assert stopped.metrics["solves_at_limit"] > 0
    assert "depend on the machine" in stopped.policy.notes_on_keys[0]
    with pytest.raises(InputError, match="solver=mip"):
        Reoptimise(time_limit_s=20)


@pytest.mark.parametrize("overflow", ["oldest", "random"])
def test_rejected_jobs_that_a_solve_has_no_room_for(overflow):
    class Watching(Reoptimise):
        def _pose(self, fleet, vehicles, pending):
            posed.append([one.id for one in pending[1:]])
            return super()._pose(fleet, vehicles, pending)

    # No job is worth its drive, and each can be accepted until the end.
    jobs, posed = [job(time, 20, 21, answer_by=99) for time in range(8)], []
    run(line_world(jobs, rejection_cost=1), Watching(max_jobs=2, overflow=overflow))
    kept = [others[0] for others in posed[1:]]
    assert (kept == list(range(7))) == (overflow == "oldest")
    assert all(later in (earlier, now) for now, (earlier, later) in enumerate(pairwise(kept), 1))


def test_weights_change_the_construction_and_annealing_without_acceptance_only_improves():
    instance = Solomon(customers=30)._problem

    def routes(**method):
        return static_routes(
            instance, instance.customers, np.random.default_rng(0), Method(**method)
        )

    def length(found):
        return sum(instance.distance[[0, *route], [*route, 0]].sum() for route in found)

    by_detour = Weights(0.0, 0.0, 1.0, 1.0, 0.0, 0.0)
    assert length(routes(effort=0, weights=by_detour)) < length(routes(effort=0))
    # A descent makes the same moves at any effort, until it is stuck.
    assert routes(effort=300, acceptance=0.0) == routes(effort=600, acceptance=0.0)
    assert routes(effort=300) != routes(effort=600)


@pytest.mark.parametrize("key", ["self_weight=0", "gap_weight=1", "max_acceptance=0.1"])
def test_the_keys_of_the_heuristics_reach_them(key):
    day = "scenario=solomon", "scenario.customers=40", "policy=partial", "policy.effort=1"
    assert simulate(*day, f"policy.{key}").metrics["distance"] != simulate(*day).metrics["distance"]


def test_in_whole_steps_all_happens_at_whole_times():
    day = simulate("scenario=solomon", "scenario.customers=40", "scenario.whole_steps=true")
    day.audit()
    times = np.r_[day.jobs["announced"], day.moves["start"], day.moves["end"]]
    assert (times % 1 == 0).all()
    assert day.metrics["distance"] % 1


def test_an_advance_seed_fixes_who_is_known_and_not_who_calls():
    one, two = (Solomon(advance_seed=3).day(Streams(0, number)) for number in range(2))
    assert (one.advance == two.advance).all()
    assert one.callers != two.callers
    assert (replace(Solomon(), advance_seed=4).day(Streams(0, 0)).advance != one.advance).any()
