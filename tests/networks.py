"""Made-up street networks."""

from dataclasses import replace

import numpy as np

from deadhead.sim.streets import index_streets, simple_graph
from deadhead.sim.truckload.model import make_jobs, street_layout


def town(side, seed):
    """A bent grid of 100 m blocks, with gaps, one-way streets and a faster road now and then."""
    random, nodes = np.random.default_rng(seed), np.arange(side * side)
    places = np.column_stack(np.divmod(nodes, side))
    points = (places + random.uniform(-0.3, 0.3, places.shape)) / 10
    east, north = nodes[places[:, 0] < side - 1], nodes[places[:, 1] < side - 1]
    tails, heads = np.append(east, north), np.append(east + side, north + 1)
    line = np.append(places[east, 1], places[north, 0])
    kmh = np.select([line % 50 == 25, line % 10 == 5], [80, 50], 30)
    kept = (kmh > 30) | (random.random(len(line)) > 0.25)
    forward, backward = kept & ((kmh > 30) | (random.random((2, len(line))) > 0.12))
    tails, heads = np.r_[tails[forward], heads[backward]], np.r_[heads[forward], tails[backward]]
    km = np.hypot(*(points[tails] - points[heads]).T)
    minutes = 60 * km / np.r_[kmh[forward], kmh[backward]]
    whole = simple_graph(
        np.char.add("n", nodes.astype(str)), points, False, tails, heads, minutes, km
    )
    return whole.among(whole.largest_part())


def on_streets(world):
    """The same world in a town whose drives take up to an hour or so."""
    graph = town(7, seed=0)
    streets = index_streets(replace(graph, minutes=32 * graph.minutes))
    old, count = world.jobs, len(graph.names)
    routes = 5 * np.column_stack([old["origin"], old["destination"]]) % count
    layout = street_layout(streets, routes, routes, routes, 5 * world.starts % count)
    same = "announced earliest_pickup due handling delay_cost rejection_cost size loading"
    same += " pickup_due earliest_delivery"
    kinds = np.array(world.rules.kind_names)[old["kind"]]
    jobs = make_jobs(layout, world.rules, **{name: old[name] for name in same.split()}, kinds=kinds)
    return replace(world, space=layout.space, jobs=jobs, starts=layout.bases, sample=layout.sample)
