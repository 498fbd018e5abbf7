"""Kernels that answer queries on hub labels. Times are minutes."""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Records
from ..kernels import bare_inline, kernel, not_inlined
from ..structs import Struct, StructType, define_struct

LANDMARKS = 8
BOUND_STEP = 2.0**-12  # minutes
_OUT, _IN = 0, 1

# A node's two labels, outward and inward, are ranges of entries, and its arcs a range of arcs.
NODE = np.dtype(
    [
        ("first", np.uint32, 2),
        ("end", np.uint32, 2),
        ("first_arc", np.uint32),
        ("end_arc", np.uint32),
    ]
)
ARC = np.dtype([("head", np.int64), ("time", float), ("length", np.int64)])
# The time from each landmark and the negative of the time to it, in units of BOUND_STEP.
BOUNDS = np.dtype([("steps", np.int32, 2 * LANDMARKS)])
_ANSWER = np.dtype([("pair", np.int64), ("time", float)])
_ANSWER_BITS = 16
# The high bits of a `length` are micrometres, and its low bits count arcs. So each arc adds to it,
# and the best route cannot go round a circle of arcs that take no time and have no distance.
_ARC_BITS, _PER_KM = 16, 1e9


def length_of(km: Floats) -> Ints:
    return (np.round(km * _PER_KM).astype(np.int64) << _ARC_BITS) + 1


def km_of(lengths: Ints) -> Floats:
    return (lengths >> _ARC_BITS) / _PER_KM


class Index(NamedTuple):
    nodes: Records
    arcs: Records
    hubs: NDArray[np.uint32]  # `hubs`, `times` and `lengths` are the entries of all labels
    times: Floats
    lengths: Ints
    bounds: Records  # by node


class _RouterType(StructType):  # type: ignore[misc]
    pass


class Router(Struct):  # type: ignore[misc]
    """An index, with the working memory of its queries. Its fields are private."""

    nodes: Records
    arcs: Records
    hubs: NDArray[np.uint32]
    times: Floats
    lengths: Ints
    bounds: Records
    # By hub, one label spread out, so that a query needs no branches. The rest is infinite.
    hub_times: Floats
    hub_lengths: Ints
    answers: Records  # the latest query for each hash of a pair


define_struct(Router, _RouterType)


def new_router(index: Index) -> Router:
    count = len(index.nodes)
    answers: Records = np.zeros(2**_ANSWER_BITS if count else 0, _ANSWER)
    return _new_router((*index, np.full(count, math.inf), np.zeros(count, np.int64), answers))


def no_streets() -> Router:
    kinds = NODE, ARC, np.uint32, float, np.int64, BOUNDS
    return new_router(Index(*(np.empty(0, kind) for kind in kinds)))


@kernel
def _new_router(fields: tuple[Records, ...]) -> Router:
    return Router(*fields)


@not_inlined
def fastest_time(router: Router, source: int, target: int) -> float:
    pair = (source << 32) + target
    answer = router.answers[(pair * 0x1E3779B97F4A7C15 >> 40) & (2**_ANSWER_BITS - 1)]
    if answer.pair != pair:  # a blank answer is right as well: node 0 is no time from itself
        hubs, times, spread = router.hubs, router.times, router.hub_times
        start, end = router.nodes[source], router.nodes[target]
        for entry in range(start.first[_OUT], start.end[_OUT]):
            spread[hubs[entry]] = times[entry]
        best = math.inf
        for entry in range(end.first[_IN], end.end[_IN]):
            time = spread[hubs[entry]] + times[entry]
            best = time if time < best else best
        for entry in range(start.first[_OUT], start.end[_OUT]):
            spread[hubs[entry]] = math.inf
        answer.pair, answer.time = pair, best
    return float(answer.time)


@bare_inline
def least_time(router: Router, source: int, target: int) -> float:
    """A lower bound on `fastest_time`, from the triangle inequality with each landmark."""
    steps = _largest_difference(router.bounds[target], router.bounds[source])
    return float(max(0, steps - 1) * BOUND_STEP)


@intrinsic  # type: ignore[untyped-decorator]
def _largest_difference(typing: Any, one: Any, other: Any) -> Any:
    """`max(one.steps - other.steps)` in vector instructions, which a loop in numba lacks."""

    def generate(context: Any, builder: Any, signature: Any, records: Any) -> Any:
        number = ir.IntType(32)
        vector = ir.VectorType(number, 2 * LANDMARKS)
        a, b = (builder.load(builder.bitcast(it, vector.as_pointer()), align=1) for it in records)
        name, kind = (
            f"llvm.vector.reduce.smax.v{vector.count}i32",
            ir.FunctionType(number, [vector]),
        )
        return builder.call(get_or_insert_function(builder.module, kind, name), [builder.sub(a, b)])

    return types.int32(one, other), generate


class Step(NamedTuple):
    """The first arc of a route."""

    node: int  # at its end
    time: float
    route_time: float
    route_length: int


@not_inlined
def first_step(router: Router, source: int, target: int) -> Step:
    """The first arc of the fastest route to another node. Ties go to the shortest route."""
    hubs, times, lengths = router.hubs, router.times, router.lengths
    hub_times, hub_lengths = router.hub_times, router.hub_lengths
    start, end = router.nodes[source], router.nodes[target]
    for entry in range(end.first[_IN], end.end[_IN]):
        hub_times[hubs[entry]], hub_lengths[hubs[entry]] = times[entry], lengths[entry]
    chosen, best, shortest = router.arcs[start.first_arc], math.inf, 0
    for number in range(start.first_arc, start.end_arc):
        arc = router.arcs[number]
        node = router.nodes[arc.head]
        for entry in range(node.first[_OUT], node.end[_OUT]):
            time = arc.time + times[entry] + hub_times[hubs[entry]]
            if time <= best and time < math.inf:
                length = arc.length + lengths[entry] + hub_lengths[hubs[entry]]
                if time < best or length < shortest:
                    chosen, best, shortest = arc, time, length
    for entry in range(end.first[_IN], end.end[_IN]):
        hub_times[hubs[entry]] = math.inf
    return Step(chosen.head, chosen.time, best, shortest)
