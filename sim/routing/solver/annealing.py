"""Simulated annealing (Zou and Dessouky 2018, section 3.3.2).

The paper gives no schedule. Ours cools geometrically to a tenth of a temperature that follows the
instance's scale, takes p* = 1 in eq. 16, and returns the best plan seen.
"""

import math
from functools import lru_cache

import numpy as np

from ...arrays import Ints
from ...kernels import bare_inline, bare_kernel
from ..model import Instance, Network
from .moves import OPERATORS, apply, extra_length, is_feasible, is_proper, propose
from .plan import UNROUTED, Plan, clone, copy_routes, refresh_all

DEFAULT_EFFORT = 100.0

_NEIGHBOURS = 10
_COOLING = 0.1
# A move that adds this many temperatures is accepted once in nine million times: never.
_HOPELESS = 16.0
_BITS = 21


def anneal(instance: Instance, plan: Plan, effort: float, random: np.random.Generator) -> Plan:
    """The best plan met in `effort` × n² proposals for n stops. `plan` is used up."""
    routed = np.flatnonzero(plan.spots["route"][1:] != UNROUTED) + 1
    best, proposals = clone(plan), int(effort * len(routed) ** 2)
    if proposals:
        seed = int(random.integers(2**63))
        _search(instance.network, plan, best, routed, proposals, spacing(instance), seed)
        refresh_all(instance.network, best)
    return best


@lru_cache(maxsize=8)
def spacing(instance: Instance) -> float:
    """The mean distance from a place to its ten nearest, which is what a move tends to change."""
    nearest = np.sort(instance.distance, axis=1)[:, 1 : _NEIGHBOURS + 1]
    return float(nearest.mean()) if nearest.size else 0.0


@bare_inline
def draw(counter: int) -> tuple[float, float, float]:
    """Three uniform numbers of 21 bits from a counter, by Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    mixed, mask, unit = np.int64(bits ^ (bits >> np.uint64(31))), (1 << _BITS) - 1, 0.5**_BITS
    return (
        float(mixed & mask) * unit,
        float(mixed >> _BITS & mask) * unit,
        float(mixed >> 2 * _BITS & mask) * unit,
    )


@bare_kernel
def _search(
    network: Network, plan: Plan, best: Plan, routed: Ints, proposals: int, heat: float, seed: int
) -> None:
    cooling = _COOLING ** (1 / proposals)
    above_best = 0.0
    for counter in range(seed, seed + proposals):
        heat *= cooling
        kind, pick, aim = draw(counter)
        move = propose(plan, routed, int(kind * OPERATORS), pick, aim)
        if not is_proper(plan, move):
            continue
        extra = extra_length(network, plan, move)
        if extra > _HOPELESS * heat or not is_feasible(network, plan, move):
            continue
        if extra > 0 and draw(~counter)[0] >= math.exp(-extra / heat):
            continue
        apply(network, plan, move)
        above_best += extra
        if above_best < -1e-9:
            above_best = 0.0
            copy_routes(plan, best)
