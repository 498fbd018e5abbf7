"""Service calls: the benchmark's rules, its law of demand, and the two policies."""

import csv
from itertools import permutations

import networks
import numpy as np
import pytest
from commands import ROOT

from deadhead.policies import AcceptGreedy, AcceptPriced
from deadhead.runner import episode, simulate
from deadhead.sim import AuditError, InputError, InputFile, RuleError, Streams
from deadhead.sim.routing import CallPolicy, ServiceCalls, reordered, tour_time
from deadhead.sim.routing.calls import CALL, CallDemand
from deadhead.sim.streets import index_streets

# Nodes 0 to 5 along a two-way road, ten minutes apart. The depot is node 0.
ROAD = "from,to,time_min,distance_km,oneway\n" + "".join(f"{n},{n + 1},10,5,no\n" for n in range(5))
TOWN = ROOT / "examples/town/streets.graphml"


def day(folder, calls, routes=None, **keys):
    texts = {
        "streets": ROAD,
        "instance": calls,
        "first_routes": routes and f"vehicle,node\n{routes}",
    }
    for name, text in texts.items():
        if text:
            (folder / name).write_text(text)
            keys[name] = InputFile.read(name)
    return ServiceCalls(**{"vehicles": 1, "depot": 0, "rate": 0.1, "day_min": 200} | keys)


def played(scenario, policy=None, replication=0):
    outcome = scenario.run(policy or AcceptGreedy(), Streams(0, replication))
    outcome.audit()
    return outcome


def starts(outcome):
    return [None if np.isnan(it) else it for it in outcome.tables()["jobs"]["service_start"]]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("5 1 2", [32, 10]),  # at the end of the arc that it is on
        ("15 1 2", [30, 55]),  # it has passed node 1, and comes by again
        ("25 3 2", [30, 35]),  # the service at the end of its arc comes first
        ("40 3 2", [30, 55]),  # on its way home it turns at node 2
        ("54 1 2", [30, 55]),
        ("56 1 2", [30, None]),  # it is on its last arc
        ("80 1 2", [30, 90]),  # it is idle, and leaves again
        ("100 4 20", [30, 140]),  # it is back just in time
        ("100 4 20.1", [30, None]),
    ],
)
def test_the_rules_of_driving(folder, later, expected):
    """Left alone, the vehicle serves node 3 from minute 30 to 35, and is back at 65."""
    outcome = played(day(folder, f"0 3 5\n{later}"))
    assert starts(outcome) == expected
    assert outcome.metrics["accepted_pct"] == (0 if expected[1] is None else 100)


def test_greedy_sends_an_idle_vehicle_and_else_the_one_whose_route_grows_least(folder):
    calls = "0 5 1\n0 2 1\n1 4 1\n2 5 1"
    outcome = played(day(folder, calls, "3,5\n1,2", vehicles=3))
    assert outcome.tables()["jobs"]["vehicle"].tolist() == [2, 0, 1, 2]
    assert outcome.metrics["distance"] == 50 + 20 + 40


class Says(CallPolicy):
    def __init__(self, *answers):
        self.answers = answers

    def on_call(self, fleet, call):
        assert len(fleet.calls) == call + 1
        assert not fleet.calls.base["announced"][call + 1 :].any()
        for answer in self.answers:
            fleet.accept(call, *answer)


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([(0, [1])], r"needs a route of the calls \[0, 1\]"),
        ([(0, [0, 1, 1])], "needs a route"),
        ([(-1, [0, 1])], "vehicles are 0 to 0"),
        ([(0, [1, 0])], "would be back at 220"),
        ([(0, [0, 1])] * 2, "has been answered"),
    ],
)
def test_a_decision_that_breaks_a_rule_is_refused(folder, answers, cause):
    with pytest.raises(RuleError, match=cause):
        played(day(folder, "0 5 50\n15 1 50\n90 1 1"), Says(*answers))


@pytest.mark.parametrize(
    ("calls", "routes", "keys", "cause"),
    [
        ("0 3 5\n1 2", None, {}, "line 2: it is '1 2', but must be a minute"),
        ("5 3 5\n1 2 5", None, {}, "line 2: .* in order of time"),
        ("0 9 5", None, {}, "line 1: 9 is no node"),
        ("0 3 5\n0 2 5", "1,3", {}, "no route visits the call of minute 0 at node 2"),
        ("0 3 5", "1,3\n1,3", {}, "line 3: node 3 has no call"),
        ("0 3 5", "2,3", {}, "has vehicle 2"),
        ("0 3 5", "0,3", {}, "numbered from 1"),
        ("0 3 500", "1,3", {}, "would be back at 560"),
        ("0 3 500", None, {}, "no routes were found"),
        ("0 3 5", None, {"rate": None}, "rate must give the calls a minute"),
        ("0 3 5", None, {"pattern": "CTD"}, "clusters are in Vienna"),
        ("0 3 5", None, {"depot": "mill"}, "depot is mill, which is no node"),
    ],
)
def test_bad_input_is_refused_with_the_cause(folder, calls, routes, keys, cause):
    with pytest.raises(InputError, match=cause):
        day(folder, calls, routes, **keys)


@pytest.mark.parametrize(
    ("arcs", "nodes", "cause"),
    [
        ("2\n0 1 5\n1 0 5", None, "its nodes must be in"),
        ("3\n0 1 5\n1 0 5", "2\n0 0 0\n1 0 0.1", "must count the lines"),
        ("2\n0 1 5\n1 2 5", "2\n0 0 0\n1 0 0.1", "line 3: it must have two nodes"),
        ("2\n0 1 5\n1 0 5", "2\n0 48 16\n1 48 17", "in radians"),
    ],
)
def test_a_damaged_network_of_the_benchmark_is_refused(folder, arcs, nodes, cause):
    (folder / "a.d").write_text(arcs)
    if nodes:
        (folder / "a.xy").write_text(nodes)
    with pytest.raises(InputError, match=cause):
        ServiceCalls(streets=InputFile.read(folder / "a.d"))


def test_the_audit_finds_a_drive_that_is_too_quick(folder):
    outcome = played(day(folder, "0 3 5"))
    outcome._moves["end"][-1] -= 1
    with pytest.raises(AuditError, match="takes its time"):
        outcome.audit()


@pytest.mark.parametrize(
    ("pattern", "shares"),
    [("UTI", [4 / 8, 1 / 8, 3 / 8]), ("CTI", [0.5, 0.125, 0.375]), ("CTD", [0.5, 0.35, 0.15])],
)
def test_calls_follow_their_law(pattern, shares):
    clusters, minutes = np.array([0, 0, 0, 0, 0, 1, 2, 2, 2]), np.full(40_000, 100.0)
    demand = CallDemand(0.4, pattern, 600, 0, clusters)
    calls = demand.calls_at(np.random.default_rng(0), minutes)
    chances = demand.chances(np.arange(9), minutes[:9])
    assert np.bincount(clusters, chances) == pytest.approx(shares)
    assert np.bincount(calls["node"]) / len(calls) == pytest.approx(chances, abs=0.01)
    assert (calls["service"].mean(), calls["service"].std()) == pytest.approx((10, 2.5), abs=0.05)


def test_reordering_keeps_the_calls_and_nearly_always_finds_the_best_order():
    streets, random, gaps = index_streets(networks.town(12, seed=1)), np.random.default_rng(0), []
    for _ in range(30):
        calls = np.zeros(6, CALL)
        calls["node"] = random.integers(len(streets.graph.names), size=6)
        route = reordered(streets.router, calls, 3, np.arange(6), 50)
        assert sorted(route) == list(range(6))
        orders = [route, *map(np.array, permutations(range(6)))]
        times = [tour_time(streets.router, calls, 3, order, 50) for order in orders]
        gaps.append(times[0] / min(times) - 1)
    assert np.mean(gaps) < 0.005


def test_pricing_accepts_more_than_greedy_where_time_is_short():
    keys = {"vehicles": 2, "rate": 0.8, "static_calls": 6, "day_min": 300}
    scenario = ServiceCalls(streets=InputFile.read(TOWN), **keys)
    for replication in range(3):
        greedy, priced = (
            played(scenario, it(), replication) for it in (AcceptGreedy, AcceptPriced)
        )
        assert priced.metrics["announced"] == greedy.metrics["announced"]
        assert priced.metrics["accepted"] > 1.1 * greedy.metrics["accepted"]


def test_pricing_accepts_all_where_time_is_plentiful(folder):
    scenario = day(folder, "10 1 5\n100 5 10\n300 3 10\n500 2 10", rate=0.005, day_min=600)
    assert played(scenario, AcceptPriced()).metrics["accepted_pct"] == 100


def test_a_day_can_be_stepped_through_and_other_policies_are_refused():
    keys = "scenario=service_calls", f"scenario.streets={TOWN}", "scenario.day_min=200"
    run = episode(*keys)
    calls = sum(event.kind == "job" for event in run)
    assert run.result.metrics["rejected"] == calls > 0
    with pytest.raises(InputError, match="no on_call method"):
        simulate(*keys, "policy=insert")


def test_greedy_is_as_published(data):
    folder, gaps = data / "vienna", []
    streets = InputFile.read(folder / "vienna.d")
    for row in csv.DictReader((folder / "published.csv").read_text().splitlines()):
        if row["method"] == "greedy":
            scenario = ServiceCalls(
                streets=streets,
                instance=InputFile.read(folder / f"requests/{row['instance']}.req"),
                vehicles=int(row["vehicles"]),
                first_routes=InputFile.read(folder / f"first_routes/{row['first_routes']}.csv"),
            )
            metrics = scenario.run(AcceptGreedy(), Streams(0, 0)).metrics
            gaps.append(metrics["accepted_pct"] - 100 * float(row["accepted"]) / int(row["of"]))
    assert len(gaps) == 62
    assert abs(np.mean(gaps)) < 0.5
    assert np.median(np.abs(gaps)) < 1e-9
