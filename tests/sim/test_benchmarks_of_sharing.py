"""Gendreau's days, and the instances of Li and Lim and of Sartori and Buriol."""

import csv
import re

import numpy as np
import pytest
from scripted import Follows

from deadhead.runner import simulate
from deadhead.runner.commands.cli import main
from deadhead.sim import InputError, InputFile, Streams
from deadhead.sim.files import read_pdptw
from deadhead.sim.truckload import Pdptw

REQUEST = "13200 300 2 0.5 13200 13320 300 3.5 0.5 14040 14280"
LI_LIM = """2 10 0
0 0 0 0 0 100 0 0 0
1 3 8 -4 0 100 1 2 0
2 3 4 4 0 100 1 0 1
"""


def day(folder, *lines, name="req_rapide_1_240_24"):
    (folder / name).write_text("\n".join(["-1" + " 0" * 10, *lines, "-2" + REQUEST[5:]]))
    return "scenario=gendreau", f"scenario.instance={name}"


@pytest.mark.parametrize("policy", ["insert", "pool_insert"])
def test_a_day_of_one_request_costs_what_it_does_by_hand(folder, policy):
    one = simulate(*day(folder, REQUEST), f"policy={policy}")
    one.audit()
    parts = [one.metrics[name] for name in ("driving_time", "lateness", "overtime", "total_cost")]
    assert parts == pytest.approx([12, 2, 4, 18])
    assert one.stops["start"].to_list() == pytest.approx([224, 234])
    assert (one.config["scenario.minutes"], one.config["scenario.vehicles"]) == (240, 10)


def test_a_request_a_moment_ahead_of_the_one_above_keeps_its_number(folder):
    one = simulate(*day(folder, REQUEST, REQUEST.replace("13200 300 2", "13199.5 300 1")))
    assert one.jobs["origin_x"].to_list() == [2, 1]
    assert one.jobs["announced"].to_list() == [220, 220]


def test_a_day_under_another_name_needs_its_length(folder):
    with pytest.raises(InputError, match=r"scenario\.minutes must be set"):
        simulate(*day(folder, REQUEST, name="day.txt"))


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("3 4 4", "3 4 11", "line 4: a load exceeds the capacity"),
        ("1 0 1\n", "1 0 7\n", "line 4: a node's other half does not exist"),
        ("-4", "-3", "line 3: a pickup and its delivery do not match"),
        ("3 8", "3 x", "line 3: it is .*, but must be 9 numbers"),
        ("-4 0 100", "-4 0 5", "no vehicle can serve the request of node 2"),
    ],
)
def test_a_damaged_instance_is_refused_with_the_cause(folder, old, new, problem):
    (folder / "a.txt").write_text(LI_LIM.replace(old, new))
    with pytest.raises(InputError, match=problem):
        simulate("scenario=pdptw", "scenario.instance=a.txt")


def test_an_instance_gives_its_distance_with_the_return_and_solomon_points_to_it(folder):
    (folder / "a.txt").write_text(LI_LIM)
    metrics = simulate("scenario=pdptw", "scenario.instance=a.txt").metrics
    assert (metrics["vehicles_used"], metrics["total_distance"]) == pytest.approx((1, 9 + 73**0.5))
    with pytest.raises(InputError, match="use scenario=pdptw"):
        simulate("scenario=solomon", "scenario.instance=a.txt")


@pytest.mark.parametrize("policy", ["insert", "pool_batch", "pool_search policy.effort=5"])
@pytest.mark.parametrize("dynamism", [0, 0.5])
def test_a_generated_instance_is_served_whole_and_its_jobs_keep_their_order(policy, dynamism):
    keys = "scenario=pdptw", "scenario.requests=20", *f"policy={policy}".split()
    one, static = simulate(*keys, f"scenario.dynamism={dynamism}"), simulate(*keys[:2])
    one.audit()
    assert one.metrics["delivered"] == 20
    assert (one.jobs["announced"] > 0).sum() == 20 * dynamism
    assert one.jobs["origin_x"].equals(static.jobs["origin_x"])


def test_the_best_known_routes_replay_to_their_published_values(data):
    best = list(csv.DictReader((data / "pdptw/best.csv").read_text().splitlines()))
    assert best
    for known in best:
        file = InputFile.read(data / f"pdptw/{known['instance']}.txt")
        stop_of = np.argsort(np.append(read_pdptw(file).pairs.T, 0))
        lines = re.findall(r"Route.*:(.*)", (data / f"pdptw/{known['instance']}.sol").read_text())
        routes = [stop_of[[int(node) for node in line.split()]] for line in lines]
        outcome = Pdptw(instance=file).run(Follows(routes), Streams(0, 0))
        outcome.audit()
        assert outcome.metrics["vehicles_used"] == int(known["vehicles"])
        assert round(outcome.metrics["total_distance"], 2) == float(known["distance"])


@pytest.mark.parametrize("scenario", ["gendreau", "pdptw"])
def test_it_is_no_guess_that_less_of_the_main_metric_is_better(scenario, folder, capsys):
    keys = f"scenario={scenario}", "policy=insert,pool_insert", "replications=2"
    assert main(["run", *keys, "runner.backend=inline", "tracking.enabled=false"]) == 0
    printed = capsys.readouterr().out
    assert "how much lower" in printed
    assert "guess" not in printed
