"""What the benchmarks of pickup and delivery share: a depot, and a window at each end of a job."""

import numpy as np

from ...arrays import Floats
from ...files import Requests
from ..model import (
    EARTH_RADIUS_KM,
    Layout,
    Matrix,
    Rules,
    World,
    grid_centres,
    make_jobs,
    matrix_layout,
    open_layout,
)


def benchmark_world(
    requests: Requests, rules: Rules, announced: Floats, sample: Floats | None, speed: float = 1.0
) -> World:
    """Make a replication. `sample` has rows of two points, by default those of the requests."""
    pickups, deliveries = requests.nodes[requests.pairs.T]
    layout = _layout(requests, sample, speed)
    jobs = make_jobs(
        layout,
        rules,
        announced=announced,
        earliest_pickup=np.maximum(pickups["earliest"], announced),
        pickup_due=pickups["latest"],
        earliest_delivery=deliveries["earliest"],
        due=deliveries["latest"] + deliveries["service"],
        handling=pickups["service"] + deliveries["service"],
        loading=pickups["service"],
        size=pickups["demand"] if requests.capacity < np.inf else 1.0,
        delay_cost=1.0,
    )
    starts = np.full(len(rules.capacities), layout.depot)
    return World(rules, layout.space, jobs, starts, layout.sample)


def _layout(requests: Requests, sample: Floats | None, speed: float) -> Layout:
    points, pairs = np.column_stack([requests.nodes["x"], requests.nodes["y"]]), requests.pairs
    if requests.times is None:
        routes, low = points[pairs].reshape(-1, 4), points.min(axis=0)
        centres = low + grid_centres(1.0, 3) * (points.max(axis=0) - low)
        return open_layout(centres, points[0], routes if sample is None else sample, routes, speed)
    matrix = Matrix(np.arange(len(points)).astype(str), requests.times, requests.times)
    layout = matrix_layout(matrix, pairs, pairs, pairs, np.array([0]), points, EARTH_RADIUS_KM)
    assert layout.bases is not None
    return Layout(layout.space, layout.bases.item(), layout.sample, layout.routes)
