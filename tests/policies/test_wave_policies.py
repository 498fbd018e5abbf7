from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tours import line, rough

from deadhead.policies import Anticipate, DispatchAll, DispatchDue, Hindsight
from deadhead.sim import Streams
from deadhead.sim.routing import Waves
from deadhead.sim.routing.waves import Demand, WaveRun
from deadhead.sim.routing.waves.demand import REQUEST
from deadhead.sim.stepping import follow_policy

SMALL = Waves(requests_per_epoch=20)
QUICK = partial(Anticipate, futures=6, rounds=6)
POLICIES = [DispatchAll, DispatchDue, Hindsight, QUICK]


def trips(demand, requests, policy):
    run = WaveRun(demand, requests, policy, np.random.default_rng(0))
    follow_policy(run).audit()
    return run.trips


@pytest.mark.parametrize(("policy", "blind"), [(QUICK, True), (Hindsight, False)])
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


def test_anticipating_closes_half_the_gap_between_sending_all_and_hindsight():
    def driving_time(policy):
        days = (SMALL.run(policy(iterations=10_000), Streams(0, day)) for day in range(3))
        return sum(day.metrics["driving_time"] for day in days)

    at_once, anticipating, hindsight = map(driving_time, (DispatchAll, QUICK, Hindsight))
    assert hindsight < anticipating < (at_once + hindsight) / 2
