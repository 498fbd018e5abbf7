from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tours import drives, line, play, rough, run_day

from deadhead.policies.routing.baselines import Reactive, Static
from deadhead.policies.routing.consensus import Consensus
from deadhead.policies.routing.partial import Partial
from deadhead.sim.routing.model.day import draw_day
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.streams import Streams


@pytest.mark.parametrize(
    ("policy", "blind"), [(Consensus, True), (Partial, True), (Reactive, True), (Static, False)]
)
def test_days_that_agree_until_noon_are_driven_alike_until_noon(policy, blind):
    noon, streams = 400, Streams(0, 0)
    day = Solomon(customers=40).day(streams)
    later = (day.announced > noon) & (day.instance.ready > noon)
    # In the afternoon of the other day, just those call who were silent on this one.
    swapped = np.where(np.isinf(day.announced), day.instance.ready, np.inf)
    other = replace(day, announced=np.where(later, swapped, day.announced))

    one, two = (drives(run_day(each, policy(), streams, vehicles=5)) for each in (day, other))
    mornings = [[drive for drive in driven if drive[-1] <= noon] for driven in (one, two)]
    assert one != two
    assert len(mornings[0]) > 5
    assert (mornings[0] == mornings[1]) == blind


def test_a_vehicle_waits_half_its_slack_for_a_confirmed_customer():
    assert drives(play(line((10, 30, 50)), Consensus(patience=0.5), {1: 0}))[0] == (
        0,
        1,
        (20 + 40) / 2,
    )


@pytest.mark.parametrize("probability", [0.99, 1e-6])
def test_a_vehicle_keeps_the_slack_that_a_possible_caller_needs(probability):
    instance = line((10, 30, 50), (20, 45, 55))
    outcome = play(instance, Consensus(patience=1), {1: 0, 2: 44}, probability=probability)
    # To reach customer 2 at 55 it must leave for customer 1 at 55 - 10 - 5 - 10, not at 40.
    assert drives(outcome)[:2] == [(0, 1, 30), (0, 2, 45)]


@given(st.integers(0, 10**6), st.sampled_from([None, 1, 3]), st.booleans())
def test_days_on_a_rough_matrix_pass_the_audit(seed, vehicles, extra):
    day = draw_day(rough(seed, 15), 0.3, 0.6, Streams(seed, 0))
    run_day(day, Consensus(futures=3), Streams(seed, 0), vehicles, extra).audit()


@given(st.integers(0, 10**6), st.sampled_from([Static, Reactive, Partial]), st.booleans())
def test_the_papers_policies_pass_the_audit_with_ruin_and_recreate(seed, policy, extra):
    day = draw_day(rough(seed, 15), 0.3, 0.6, Streams(seed, 0))
    run_day(day, policy(effort=3, search="ruin_recreate"), Streams(seed, 0), 3, extra).audit()


def test_it_drives_less_than_partial_routing_when_few_call():
    scenario = Solomon(request_probability=0.25)

    def distance(policy):
        return sum(scenario.run(policy(), Streams(0, day)).metrics["distance"] for day in range(6))

    assert distance(Consensus) < 0.98 * distance(Partial)
