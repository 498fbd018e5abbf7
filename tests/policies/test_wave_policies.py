import runpy
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from commands import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from tours import line, rough

from deadhead.policies import Anticipate, DispatchAll, DispatchDue, DispatchPriced, Hindsight
from deadhead.policies.routing.holding_costs import HoldingCosts, plan_of_day
from deadhead.sim import Streams
from deadhead.sim.routing import Waves
from deadhead.sim.routing.waves import Demand, WaveRun
from deadhead.sim.routing.waves.demand import REQUEST
from deadhead.sim.stepping import follow_policy

SMALL = Waves(requests_per_epoch=20)
QUICK = partial(Anticipate, futures=6, rounds=6)
PRICED = partial(DispatchPriced, plan_iterations=500)
POLICIES = [DispatchAll, DispatchDue, Hindsight, QUICK, PRICED]


def trips(demand, requests, policy):
    run = WaveRun(demand, requests, policy, np.random.default_rng(0))
    follow_policy(run).audit()
    return run.trips


@pytest.mark.parametrize(("policy", "blind"), [(QUICK, True), (PRICED, True), (Hindsight, False)])
def test_days_that_agree_until_an_epoch_are_dispatched_alike_until_then(policy, blind):
    day, other = (SMALL.requests(Streams(0, number)) for number in range(2))
    other = np.concatenate([day[day["epoch"] <= 2], other[other["epoch"] > 2]])
    one, two = (trips(SMALL.demand, each, policy(iterations=2000)) for each in (day, other))
    mornings = [[trip for trip in sent if trip.epoch <= 2] for sent in (one, two)]
    assert one != two
    assert len(mornings[0]) > 1
    assert (mornings[0] == mornings[1]) == blind


def test_the_futures_of_a_policy_are_not_the_requests_to_come():
    class Sampling(DispatchAll):
        def dispatch(self, wave):
            samples.append(wave.sample(1)["place"].tolist())
            assert wave.requests["epoch"].max() == wave.epoch
            assert wave.requests.base is None
            return super().dispatch(wave)

    samples = []
    jobs = SMALL.run(Sampling(0), Streams(0, 0)).tables()["jobs"]
    real = [jobs["place"][jobs["epoch"] == epoch].tolist() for epoch in SMALL.demand.epochs]
    assert [bool(sample) for sample in samples] == [True] * (len(real) - 1) + [False]
    assert not any(sample in real for sample in samples)


@pytest.mark.parametrize(
    ("policy", "sent"),
    [
        (DispatchAll, [(0, {1, 2, 3}), (1, {4})]),
        (DispatchDue, [(0, {1}), (2, {2, 3, 4})]),
        (Hindsight, [(0, {1, 2}), (1, {3, 4})]),
    ],
)
def test_a_day_by_hand(policy, sent):
    # Request 1 must go at once and passes request 2. Request 3 is on the way to request 4.
    demand = Demand(line((10, 30, 35), (-20, 70, 150), day=300), 20.0, 1)
    rows = [(0, 0, 0, 300, 0, 0, 2), (1, 1, 30, 35, 5, 0, 0), (1, 1, 70, 150, 5, 0, 2)]
    rows += [(2, 1, 70, 150, 5, 0, 2), (2, 1, 70, 150, 5, 1, 2)]
    found = trips(demand, np.array(rows, REQUEST), policy(iterations=200))
    epochs = sorted({trip.epoch for trip in found})
    assert [(e, {n for t in found if t.epoch == e for n in t.route}) for e in epochs] == sent


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 8]))
@pytest.mark.parametrize("policy", POLICIES)
def test_days_on_a_rough_matrix_pass_the_audit(policy, seed, candidates):
    demand = Demand(rough(seed, 15), 25.0, candidates)
    trips(demand, demand.day(np.random.default_rng(seed)), policy(iterations=600))


@pytest.mark.parametrize("anticipate", [QUICK, PRICED])
def test_anticipating_closes_half_the_gap_between_sending_all_and_hindsight(anticipate):
    def driving_time(policy):
        days = (SMALL.run(policy(iterations=10_000), Streams(0, day)) for day in range(3))
        return sum(day.metrics["driving_time"] for day in days)

    at_once, anticipating, hindsight = map(driving_time, (DispatchAll, anticipate, Hindsight))
    assert hindsight < anticipating < (at_once + hindsight) / 2


def holding_costs(demand, day):
    random = np.random.default_rng(0)
    costs = HoldingCosts(demand, random)
    costs.add_plan(day, plan_of_day(demand, day, 0, random))
    return costs


def test_the_features_of_insertion_by_hand():
    # The sampled day has one route, to x = 10. Requests at x = 4 are on its way.
    demand = Demand(replace(line((10, 70, 150), (4, 70, 150), day=300), capacity=2.0), 20.0, 1)
    day = np.array([(0, 0, 0, 300, 0, 0, 2), (1, 1, 70, 150, 5, 2, 2)], REQUEST)
    small, large = (2, 1, 70, 150, 5, 0, 2), (2, 2, 70, 150, 5, 0, 2)
    too_early = 2, 1, 44, 46, 5, 0, 1  # it cannot wait for that route to leave
    costs = holding_costs(demand, day)
    features = costs.features(np.array([small, large, too_early], REQUEST), 0)
    fitting, in_time = (
        (np.exp(features[name]) - 0.1) * costs.unit
        for name in ("insertion", "insertion_without_capacity")
    )
    assert fitting == pytest.approx([0, 8, 8])
    assert in_time == pytest.approx([0, 0, 8])


def test_holding_costs_scale_with_the_unit_of_time():
    demand, day = SMALL.demand, SMALL.requests(Streams(0, 0))
    names = "distance", "travel_time", "ready", "due", "service"
    instance = replace(demand.instance, **{n: 2 * getattr(demand.instance, n) for n in names})
    doubled = day.copy()
    for name in ("ready", "due", "service"):
        doubled[name] *= 2
    waiting = (day["epoch"] <= 1) & (day["last_epoch"] > 1) & (day["place"] > 0)
    slow = holding_costs(Demand(instance, 2 * demand.epoch_length, demand.candidates), doubled)
    expected = 2 * holding_costs(demand, day).of(day[waiting], 1)
    assert slow.of(doubled[waiting], 1) == pytest.approx(expected)


def test_the_script_fits_a_weight_for_each_one_that_is_shipped():
    script = runpy.run_path(str(ROOT / "scripts/fit_holding_costs.py"))["fit"].__globals__
    script.update(DAYS=2, STEPS=3, ITERATIONS=50, PLAN_ITERATIONS=500)
    weights = script["fit"](list(script["examples_of"](SMALL.demand, 0)))
    shipped = (ROOT / "policies/routing/holding_costs.csv").read_text().split()[1:]
    assert list(weights) == [line.partition(",")[0] for line in shipped]
    assert np.isfinite(list(weights.values())).all()
