"""Bounds that spare most vehicles from being priced, and `policy.candidates`."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import fleet_world, full_world, random_world, trip
from hypothesis import given
from hypothesis import strategies as st
from worlds import job, line_world, run

from deadhead.policies import Auction, Bidder, Insert, Reoptimise, Shipper
from deadhead.policies.truckload import shortlist
from deadhead.runner import simulate
from deadhead.runner.design import make_design
from deadhead.sim import InputError, RuleError, Streams
from deadhead.sim.truckload import run_world
from deadhead.sim.truckload.model import EARTH_RADIUS_KM, make_jobs, open_layout


class Checked(Insert):
    """Compares the shortlists with all insertions, then decides at random half of the time."""

    def start(self, fleet):
        super().start(fleet)
        self.lists = {where: shortlist.Shortlist(fleet, where) for where in (True, False)}

    def on_job(self, fleet, job):
        for anywhere, chooser in self.lists.items():
            costs = np.array([self.least(fleet, v, job, anywhere) for v in fleet.vehicles])
            found = chooser.contenders(fleet, job, 2)
            lowest = np.sort(costs[np.isfinite(costs)])[:2]
            assert np.sort(costs[found])[:2] == pytest.approx(lowest, abs=1e-6)
            assert set(np.flatnonzero(costs <= lowest[0] + 1e-7)) <= set(found)
        vehicle = fleet.vehicles[fleet.random.integers(len(fleet.vehicles))]
        if fleet.random.random() < 0.5 and fleet.can_serve(vehicle, job):
            fleet.assign(job, vehicle, fleet.random.integers(len(vehicle.schedule) + 1))
        else:
            super().on_job(fleet, job)

    def on_idle(self, fleet, vehicle):
        if fleet.random.random() < 0.3:
            fleet.move(vehicle, fleet.random.choice(fleet.zones))

    @staticmethod
    def least(fleet, vehicle, job, anywhere):
        jobs = vehicle.schedule
        positions = range(0 if anywhere else len(jobs), len(jobs) + 1)
        costs = [fleet.cost(vehicle, (*jobs[:at], job, *jobs[at:])) for at in positions]
        return min(costs) - fleet.cost(vehicle, jobs)


@given(st.integers(0, 10**6))
def test_the_bounds_rule_out_no_cheap_vehicle_under_any_mix_of_features(seed):
    run(random_world(seed, jobs=70, vehicles=20, days=0.6), Checked())


@given(st.integers(0, 10**6))
def test_the_bounds_hold_with_rosters_breaks_and_opening_hours(seed):
    run(full_world(seed, jobs=50, vehicles=20, days=0.6, hard_windows=False), Checked())


@pytest.mark.parametrize(
    "scenario",
    [
        "unit_square scenario.jobs=300 scenario.advance_notice=0.5 scenario.traffic_intensity=0.9",
        "random_network scenario.days=0.2 scenario.warmup_days=0",
        "ols scenario.days=0.03 scenario.warmup_days=0",
    ],
)
def test_the_bounds_hold_with_diversion_and_on_roads_with_terminals(scenario):
    keys = f"scenario={scenario} scenario.vehicles=22 policy=Checked".split()
    assert simulate(*keys, policies=[Checked]).metrics["delivered"] > 50


@pytest.mark.parametrize("start", [0.0, 1e8])
def test_the_bounds_hold_for_short_trips_on_a_sphere_and_late_in_a_run(start):
    random, world = Streams(0, 0)["places"], fleet_world([trip(0, 0, 1)], divert_pickups=True)
    routes = np.array([4.9, 52.4] * 2) + 0.002 * random.random((200, 4))
    layout = open_layout(routes[:2, :2], routes[0, :2], routes, routes, 0.5, EARTH_RADIUS_KM)
    times = start + np.sort(4 * random.random(200))
    windows = {"announced": times, "earliest_pickup": times, "due": times + 0.5}
    jobs = make_jobs(layout, world.rules, **windows, delay_cost=10.0)
    parts = {"space": layout.space, "starts": np.full(20, layout.depot), "sample": layout.sample}
    outcome = run_world(replace(world, jobs=jobs, **parts), Checked(), Streams(0, 0))
    assert outcome.delivered.all()


@pytest.mark.parametrize("policy", ["append", "insert", "my_my"])
@pytest.mark.parametrize("scenario", ["unit_square scenario.jobs=1500", "grid scenario.days=1"])
def test_ruling_vehicles_out_changes_no_decision_and_no_price(policy, scenario, monkeypatch):
    keys = f"scenario={scenario} scenario.vehicles=120 policy={policy}".split()
    sifted = simulate(*keys)
    monkeypatch.setattr(shortlist, "FEW_VEHICLES", 120)
    assert sifted.jobs.equals(simulate(*keys).jobs)


def test_only_the_candidates_bid():
    class Perverse(Bidder):
        def bids(self, fleet, job):
            return [-cost for cost in super().bids(fleet, job)]

    world = fleet_world([trip(0, 0, 5)], bases=(40, 10, 20, 30))
    assert run(world, Auction(Perverse(), Shipper())).vehicle.tolist() == [0]
    outcome = run(world, Auction(Perverse(), Shipper(), candidates=2))
    assert outcome.vehicle.tolist() == [2]
    assert outcome.tables()["jobs"]["price"].tolist() == [5 - 10]


@pytest.mark.parametrize("bids", [[1.0], [1.0, np.nan], None])
def test_bids_must_be_a_number_for_each_vehicle(bids):
    class Careless(Bidder):
        def bids(self, fleet, job):
            return bids

    with pytest.raises(RuleError, match="a number for each of 2 vehicles"):
        run(line_world([job(0, 0, 1)], vehicles=2), Auction(Careless(), Shipper()))


def test_only_the_candidates_are_planned_anew():
    class Watched(Reoptimise):
        most = 0

        def on_job(self, fleet, job):
            before = [vehicle.schedule for vehicle in fleet.vehicles]
            super().on_job(fleet, job)
            changed = sum(v.schedule != old for v, old in zip(fleet.vehicles, before, strict=True))
            self.most = max(self.most, changed)

    keys = "scenario=unit_square", "scenario.vehicles=20", "scenario.jobs=200", "policy=Watched"
    assert simulate(*keys, policies=[Watched]).policy.most > 4
    assert simulate(*keys, "policy.candidates=4", policies=[Watched]).policy.most in (3, 4)


@pytest.mark.parametrize("policy", ["myopt", "optun", "lookahead", "resequence", "ov_dec"])
def test_as_many_candidates_as_vehicles_change_nothing_and_fewer_pass_the_audit(policy):
    keys = "scenario=unit_square", "scenario.jobs=300", "scenario.response_time=0.3"
    full = simulate(*keys, f"policy={policy}")
    assert simulate(*keys, f"policy={policy}", "policy.candidates=10").jobs.equals(full.jobs)
    few = simulate(*keys, f"policy={policy}", "policy.candidates=2")
    few.audit()
    assert not few.jobs.equals(full.jobs)


@pytest.mark.parametrize("policy", ["lookahead", "my_dec"])
def test_candidates_work_under_any_mix_of_features(policy):
    (cell,) = make_design(["scenario=regions", f"policy={policy}", "policy.candidates=3"]).cells
    for seed in range(10):
        assert run(random_world(seed, jobs=80, vehicles=12), cell.policy.build()).delivered.all()


@pytest.mark.parametrize(
    ("keys", "mentioned"),
    [
        ("scenario.vehicles=500 policy=myopt", True),
        ("scenario.vehicles=10,500 policy=insert,ov_dec,lookahead", True),
        ("scenario.vehicles=500 policy=myopt policy.candidates=20", False),
        ("scenario.vehicles=500 policy=insert,my_my", False),
        ("policy=myopt", False),
    ],
)
def test_a_run_with_a_large_fleet_mentions_candidates_once(keys, mentioned):
    notes = make_design(["scenario=regions", *keys.split()]).notes
    assert sum("policy.candidates" in note for note in notes) == mentioned


def test_an_auction_needs_two_candidates():
    with pytest.raises(InputError, match=r"policy\.candidates"):
        make_design(["policy=my_my", "policy.candidates=1"])
