"""Made-up street networks."""

import numpy as np

from deadhead.sim.streets import simple_graph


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
