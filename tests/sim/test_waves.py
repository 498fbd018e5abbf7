import csv
import gzip
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from tours import line

from deadhead.runner import simulate
from deadhead.sim import AuditError, InputError, InputFile, RuleError, Streams
from deadhead.sim.routing import Waves
from deadhead.sim.routing.waves import Demand, WaveOutcome, WaveRun
from deadhead.sim.routing.waves.audit import audit
from deadhead.sim.routing.waves.demand import REQUEST
from deadhead.sim.stepping import follow_policy

DATA = Path(os.environ.get("DEADHEAD_DATA", "nowhere"), "waves")
needs_data = pytest.mark.skipif(not DATA.exists(), reason="needs DEADHEAD_DATA with waves/")
# Waves leave at 20, 40 and 60, and a vehicle carries two.
DEMAND = Demand(line((10, 30, 50), (20, 70, 90), day=120, capacity=2), 20.0, 4)
REQUESTS = np.array(
    [
        (0, 0, 0, 120, 0, 0, 2),
        (1, 1, 30, 45, 5, 0, 0),
        (2, 1, 70, 90, 5, 0, 2),
        (2, 1, 70, 90, 5, 0, 2),
        (1, 1, 70, 90, 5, 1, 2),
    ],
    REQUEST,
)
PLAN = {0: [[1, 2]], 2: [[4, 3]]}


@dataclass
class Replay:
    routes: dict

    def dispatch(self, wave):
        return self.routes.get(wave.epoch, [])


def by_hand(routes):
    return follow_policy(WaveRun(DEMAND, REQUESTS, Replay(routes), None))


@pytest.fixture(scope="module")
def finals():
    table = InputFile.read(DATA / "published.csv")
    return {
        int(row["run"]): Waves(
            InputFile.read(DATA / "final" / f"{row['instance']}.txt"), seed_table=table
        )
        for row in csv.DictReader(table.text().splitlines())
    }


@needs_data
def test_the_requests_are_those_of_the_competition(finals):
    published = np.loadtxt(DATA / "requests.csv", delimiter=",", skiprows=1)
    assert set(published[:, 0]) == set(finals)
    for run, scenario in finals.items():
        own = scenario.requests(Streams(5, 3))[1:]
        columns = [own[name] for name in ("place", "ready", "due", "demand", "service")]
        numbers, release = np.arange(len(own)) + 1, scenario.demand.departure(own["epoch"])
        table = np.column_stack([numbers, own["epoch"], release, *columns, own["last_epoch"]])
        assert np.array_equal(table, published[published[:, 0] == run, 1:])


@needs_data
def test_every_published_solution_replays_at_its_cost(finals):
    with gzip.open(DATA / "solutions.jsonl.gz") as lines:
        solutions = list(map(json.loads, lines))
    assert len(solutions) == 298
    for number, solution in enumerate(solutions):
        policy = Replay({int(epoch): routes for epoch, routes in solution["routes"].items()})
        outcome = finals[solution["run"]].run(policy, Streams(0, 0))
        assert outcome.metrics["driving_time"] == solution["cost"]
        if number % 15 == 0:
            outcome.audit()


def test_a_day_by_hand():
    outcome = by_hand(PLAN)
    outcome.audit()
    assert outcome.metrics == {
        "driving_time": 80,
        "vehicles": 2,
        "requests": 4,
        "postponed_pct": 50,
        "driving_time_per_request": 20,
        "dynamism_pct": pytest.approx(100 * (20 / 120) / 4),
    }
    jobs, vehicles = outcome.tables()["jobs"], outcome.tables()["vehicles"]
    assert jobs["service_start"].tolist() == [30, 70, 85, 70]
    assert jobs["announced"].tolist() == [0, 0, 0, 20]
    assert vehicles["departure"].tolist() == [20, 60]


def test_a_request_is_drawn_only_while_it_can_be_served_and_must_go_when_it_last_can():
    assert DEMAND.epochs == range(3)
    requests = replace(DEMAND, candidates=200).day(np.random.default_rng(0))[1:]
    # The early window closes at 50: place 1 is reached at 30 or 50, place 2 at 40 or too late.
    last = {(1, 30): 1, (2, 30): 0, (1, 70): 2, (2, 70): 2}
    expected = {(*kind, epoch, end) for kind, end in last.items() for epoch in range(end + 1)}
    assert set(requests[["place", "ready", "epoch", "last_epoch"]].tolist()) == expected


@pytest.mark.parametrize(
    ("routes", "complaint"),
    [
        ({}, "epoch 0, request 1 must go"),
        ({0: [[1, 4]]}, "4 is not one of the open requests"),
        ({0: [[1]], 1: [[1]]}, "epoch 1, 1 is not one of the open"),
        ({0: [[0, 1]]}, "0 is not one of the open"),
        ({0: [[1.0]]}, "1.0 is not one of the open"),
        ({0: [[1], [2, 1]]}, "request 1 would be visited more than once"),
        ({0: [[1, 2, 3]]}, "load would be 3, and the capacity is 2"),
        ({0: [[2, 1]]}, "reach request 1 at 85, after its due time 45"),
        ({0: [[1, 2]], 2: [[3]]}, "epoch 2, request 4 must go"),
        ({0: [1, 2]}, "a route must be a list"),
        ({0: None}, "must return a list of routes"),
    ],
)
def test_a_decision_against_the_rules_is_refused(routes, complaint):
    with pytest.raises(RuleError, match=complaint):
        by_hand(routes)


@pytest.mark.parametrize(
    ("table", "column", "row", "value", "claim"),
    [
        ("moves", "start", 0, 19, "leaves with a wave"),
        ("moves", "end", 0, 29, "take their time"),
        ("moves", "start", 3, 69, "within its window"),
        ("moves", "customer", 3, 3, "exactly once"),
        ("jobs", "due", 0, 99, "as drawn"),
        ("jobs", "dispatch_epoch", 1, 1, "fits the moves"),
    ],
)
def test_the_audit_finds_a_wrong_record(table, column, row, value, claim):
    outcome = by_hand(PLAN)
    tables = outcome.tables()
    tables[table][column][row] = value
    with pytest.raises(AuditError, match=claim):
        audit(DEMAND, REQUESTS[1:], tables, outcome.metrics)


@pytest.mark.parametrize(
    ("trips", "claim"),
    [
        ([(0, [1, 2]), (0, [4, 3])], "only after it is known"),
        ([(0, [1]), (1, [4, 3, 2])], "capacity"),
        ([(0, [1, 2]), (2, [4])], "exactly once"),
    ],
)
def test_the_audit_finds_routes_that_were_not_checked(trips, claim):
    with pytest.raises(AuditError, match=claim):
        WaveOutcome(DEMAND, REQUESTS, trips).audit()


def test_replications_differ_unless_the_requests_have_a_seed():
    def days(scenario):
        return {scenario.requests(Streams(0, day)).tobytes() for day in (0, 0, 1)}

    assert (len(days(Waves())), len(days(Waves(request_seed=0)))) == (2, 1)


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.txt"
    path.write_text(
        "S\nVEHICLE\nNUMBER CAPACITY\n2 10\nCUSTOMER\n0 0 0 0 0 99 0\n1 1 1 1 40 50 1\n"
    )
    return path


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("other,1", "no row has the instance small"),
        ("small,1\nsmall.txt,2", "line 3.*an earlier row"),
        ("small,1.5", "whole number"),
        ("small,", "whole number"),
        ("small,8", "request_seed is 7, but .* gives 8"),
    ],
)
def test_a_table_must_give_an_instance_one_seed(small, rows, complaint):
    table = small.with_name("seeds.csv")
    table.write_text(f"instance,seed\n{rows}\n")
    with pytest.raises(InputError, match=complaint):
        Waves(InputFile.read(small), 7, InputFile.read(table), epoch_length=10)


def test_an_epoch_in_the_wrong_unit_is_refused(small):
    with pytest.raises(InputError, match="first wave leaves at 3600, but all windows have closed"):
        simulate("scenario=waves", f"scenario.instance={small}")
    with pytest.raises(InputError, match="the limit is 4,000"):
        simulate("scenario=waves", "scenario.epoch_length=60")


@pytest.mark.parametrize("keys", ["waves partial", "waves insert", "solomon dispatch_all"])
def test_a_policy_of_another_scenario_is_refused(keys):
    scenario, policy = keys.split()
    with pytest.raises(InputError, match="this scenario needs"):
        simulate(f"scenario={scenario}", f"policy={policy}")
