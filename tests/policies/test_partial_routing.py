from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tours import drives, line, play, rough, run_day

from deadhead.policies.routing.baselines import Reactive, Static
from deadhead.policies.routing.partial import Partial
from deadhead.runner import simulate
from deadhead.sim.routing.model.day import draw_day
from deadhead.sim.streams import Streams

ROOT = Path(__file__).parents[2]
POLICIES = [Static, Reactive, Partial]
THREE = line((10, 30, 50), (20, 60, 90), (30, 95, 120))


@pytest.mark.parametrize(
    ("waiting", "departures"),
    [
        ("drive_first", [0, 35]),
        ("push_backward", [20, 75]),
        ("push_forward", [40, 100]),
        # It waits for customer 2 until 90 - 10, when it is too late to meet customer 3 opening.
        ("hybrid", [20, 80]),
    ],
)
def test_waiting_strategies_time_a_route_with_a_silent_middle_stop(waiting, departures):
    policy = Partial(waiting, num_epochs=1, forecast_horizon=200)
    assert [time for *_, time in drives(play(THREE, policy, {1: 0, 3: 0}))[:2]] == departures


@pytest.mark.parametrize(("forecast", "divisor"), [("printed", 1 - 1 / 4), ("exact", 1 - 1 / 8)])
def test_the_forecast_is_equation_8_or_7(forecast, divisor):
    seen = {}

    class Watched(Partial):
        def on_timer(self, fleet, token):
            seen[fleet.now] = self.chances(fleet).tolist()
            super().on_timer(fleet, token)

    instance = line((10, 100, 150), (10, 40, 150), (10, 100, 150))
    play(instance, Watched(num_epochs=4, forecast_horizon=25, forecast=forecast), {3: 10})
    assert list(seen) == [0, 50, 100, 150]
    # F(50) = 1/4, F(75) = 9/16 and q = 1/2. Customer 2's time has passed, and 3 has called.
    assert seen[50] == pytest.approx([0, (9 / 16 - 1 / 4) / 2 / divisor, 0, 0])


@pytest.mark.parametrize(
    ("keys", "foreseen"),
    [
        ({"threshold": 0.125}, 1),
        ({"threshold": 0.126}, 0),
        ({"threshold_share": 0.25}, 1),
        ({"threshold_share": 0.26}, 0),
    ],
)
def test_a_customer_is_anticipated_from_the_threshold_on(keys, foreseen):
    policy = Partial(num_epochs=1, forecast_horizon=50, **keys)  # q F(50) = 1/8
    assert play(line((10, 100, 150)), policy, {1: 70}).metrics["anticipated"] == foreseen


def test_anticipation_saves_a_second_trip_down_the_line():
    instance, calls = line((10, 60, 70), (40, 0, 120), (50, 130, 140), day=300), {1: 50, 2: 0, 3: 0}
    reactive = play(instance, Reactive(), calls).metrics["distance"]
    partial = play(instance, Partial(num_epochs=1, forecast_horizon=300), calls).metrics["distance"]
    assert (reactive, partial) == (100 + 20, 100)


@pytest.mark.parametrize("policy", POLICIES)
def test_at_twice_the_speed_times_halve_and_distances_do_not(policy):
    def timed(speed):
        instance = line((10, 0, 50), (20, 0, 100), speed=speed)
        outcome = play(instance, policy(), {1: 0, 2: 0})
        moves = outcome.tables()["moves"]
        durations = (moves["end"] - moves["start"])[moves["activity"] == "driving"]
        return outcome.metrics["distance"], durations.sum()

    assert (timed(1), timed(2)) == ((40, 40), (40, 20))


@pytest.mark.parametrize("policy", POLICIES)
@given(
    seed=st.integers(0, 10**6),
    waiting=st.sampled_from(["drive_first", "push_backward", "push_forward", "hybrid"]),
    vehicles=st.sampled_from([None, 1, 3]),
    extra=st.booleans(),
)
def test_days_on_a_rough_matrix_pass_the_audit(policy, seed, waiting, vehicles, extra):
    day = draw_day(rough(seed, 15), 0.3, 0.6, Streams(seed, 0))
    run_day(day, policy(waiting, effort=5), Streams(seed, 0), vehicles, extra).audit()


def test_partial_routing_is_as_close_to_static_as_the_paper_says(data):
    keys = ("scenario=solomon", f"scenario.instance={data / 'solomon/RC201.txt'}")

    def distance(policy):
        days = (simulate(*keys, f"policy={policy}", replication=day) for day in range(12))
        return np.mean([day.metrics["distance"] for day in days])

    static, partial, reactive = map(distance, ("static", "partial", "reactive"))
    # Table 4.3 and Table 4.2, with room for 12 days in place of 50.
    assert 100 * (partial / static - 1) == pytest.approx(4.6, abs=3)
    assert 100 * (1 - partial / reactive) == pytest.approx(28.66, abs=6)


@pytest.mark.parametrize(("patience", "departure"), [(0, 20), (0.5, 30), (1, 40)])
def test_the_example_policy_waits_its_share_of_the_slack(tmp_path, patience, departure):
    (tmp_path / "one.csv").write_text("x,y,demand,ready,due,service\n0,0,0,0,99,0\n10,0,1,30,50,5")
    one = simulate(
        "scenario=solomon",
        f"scenario.instance={tmp_path / 'one.csv'}",
        "scenario.advance_share=1",
        f"policy={ROOT}/examples/routing_policy.py:Patient",
        f"policy.patience={patience}",
    )
    one.audit()
    assert one.moves["start"][0] == departure
