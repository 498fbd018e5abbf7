"""Tiny truckload problems that can be checked by hand."""

import numpy as np

from deadhead.sim.streams import Streams
from deadhead.sim.truckload import Rules
from deadhead.sim.truckload.model import Terminals, World, make_jobs
from deadhead.sim.truckload.model.space import node_layout, open_layout
from deadhead.sim.truckload.scenarios import run_world


def job(announced, origin, destination, due=1000.0, earliest=None, answer_by=None):
    earliest = announced if earliest is None else earliest
    answer_by = announced if answer_by is None else answer_by
    return announced, origin, destination, due, earliest, answer_by


def line_world(jobs, vehicles=1, rejection_cost=np.inf, period_ends=(), **rules):
    """Jobs along the x axis. Vehicles start at 0 and have unit speed; lateness costs 10.

    The zones' centres, places 0 to 2, are at 0, 10 and 20.
    """
    announced, origins, destinations, due, earliest, answer_by = np.array(jobs, dtype=float).T
    routes = np.column_stack([origins, 0 * origins, destinations, 0 * origins])
    centres = np.array([[0.0, 0.0], [10.0, 0.0], [20.0, 0.0]])
    layout = open_layout(centres, np.zeros(2), routes, routes, speed=1.0)
    defaults = {"deadline": "pickup", "empty_cost": 1.0, "loaded_cost": 1.0}
    rules = Rules(**defaults | {"rejection": rejection_cost < np.inf} | rules)
    made = make_jobs(
        layout,
        rules,
        announced=announced,
        earliest_pickup=earliest,
        due=due,
        answer_by=answer_by,
        delay_cost=10.0,
        rejection_cost=rejection_cost,
    )
    starts = np.full(vehicles, layout.depot)
    return World(rules, layout.space, made, starts, layout.sample, period_ends=period_ends)


def run(world, policy):
    """Simulate and audit."""
    outcome = run_world(world, policy, Streams(0, 0))
    outcome.audit()
    return outcome


def terminal_world(jobs, handling, vehicles=1, capacity=5, dock_times=(1.0, 2.0), **rules):
    """Jobs between terminals 0, 1 and 2, which are at 0, 10 and 20 on the x axis.

    Vehicles start at terminal 0, and take 0.5 from a dock to the exit. `handling` has a pair of
    times per job. The deadline is on delivery, and estimates are plain means.
    """
    world = line_world(jobs, vehicles, deadline="delivery", **rules)
    routes = np.array(jobs)[:, 1:3].astype(int)
    layout = node_layout(world.space.points[:3, :2], np.zeros(2), routes, routes, speed=1.0)
    times = {name: world.jobs[name] for name in ("announced", "earliest_pickup", "due")}
    made = make_jobs(layout, world.rules, delay_cost=10.0, **times)
    terminals = Terminals(capacity, dock_times, 0.5, np.array(handling, dtype=float), 0.0)
    starts = np.zeros(vehicles, dtype=int)
    return World(world.rules, layout.space, made, starts, routes, terminals=terminals)
