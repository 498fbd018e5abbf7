"""Simulated annealing (Zou and Dessouky 2018, section 3.3.2).

The paper gives no schedule. Ours cools geometrically to a tenth of a temperature that follows the
instance's scale, and returns the best plan seen.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, Records
from ...kernels import bare_inline, bare_kernel
from ..model import Instance, Network
from .moves import OPERATORS, Move, apply, extra_length, is_feasible, is_proper, may_fit, propose
from .plan import UNROUTED, Plan, clone, copy_routes, refresh_all

DEFAULT_EFFORT = 100.0

_NEIGHBOURS = 10
_COOLING = 0.1
# A move that adds this many temperatures is accepted once in nine million times: never.
_HOPELESS = 16.0
_BITS = 21
_BATCH = 48
_PROPOSAL = np.dtype([("counter", np.int64), ("heat", float), ("extra", float)], align=True)


class _Schedule(NamedTuple):
    proposals: int
    heat: float
    acceptance: float
    seed: int


def anneal(
    instance: Instance,
    plan: Plan,
    effort: float,
    random: np.random.Generator,
    acceptance: float = 1.0,
) -> Plan:
    """The best plan met in `effort` × n² proposals for n stops. `plan` is used up.

    `acceptance` is p* of equation 16, the highest chance of a move that is no improvement.
    """
    routed = np.flatnonzero(plan.spots["route"][1:] != UNROUTED) + 1
    best, proposals = clone(plan), int(effort * len(routed) ** 2)
    if proposals:
        schedule = _Schedule(proposals, spacing(instance), acceptance, int(random.integers(2**63)))
        _search(instance.network, plan, best, routed, schedule, np.empty(_BATCH, _PROPOSAL))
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
    network: Network, plan: Plan, best: Plan, routed: Ints, schedule: _Schedule, batch: Records
) -> None:
    """Over 99% of proposals fail, so they are sifted in batches: by windows, then by length.

    No sieve branches on what it reads, so the processor fetches for several proposals at once. A
    move ends its batch, so the result is that of trying proposals one by one.
    """
    counter, heat, above_best = schedule.seed, schedule.heat, 0.0
    cooling, end = _COOLING ** (1 / schedule.proposals), schedule.seed + schedule.proposals
    while counter < end:
        count = 0
        for _ in range(min(len(batch), end - counter)):
            heat *= cooling
            kind, pick, aim = draw(counter)
            entry = batch[np.uint64(count)]
            entry.counter, entry.heat = counter, heat
            count += may_fit(network, plan, routed, int(kind * OPERATORS), pick, aim)
            counter += 1
        for entry in batch[: _sift_by_length(network, plan, routed, batch[:count])]:
            move, extra = _move(plan, routed, entry.counter), entry.extra
            chance = 1.0 if extra < 0 else schedule.acceptance * math.exp(-extra / entry.heat)
            if draw(~entry.counter)[0] >= chance:
                continue
            if is_feasible(network, plan, move):
                apply(network, plan, move)
                counter, heat, above_best = entry.counter + 1, entry.heat, above_best + extra
                if above_best < -1e-9:
                    above_best = 0.0
                    copy_routes(plan, best)
                break


@bare_inline
def _move(plan: Plan, routed: Ints, counter: int) -> Move:
    kind, pick, aim = draw(counter)
    return propose(plan, routed, int(kind * OPERATORS), pick, aim)


@bare_inline
def _sift_by_length(network: Network, plan: Plan, routed: Ints, batch: Records) -> int:
    """Note what each proposal adds. Bring those that may be accepted to the front, and count them.

    A rise of x temperatures is accepted with the chance exp(-x), which is below 1 / (1 + x³ / 6).
    """
    for entry in batch:
        move = _move(plan, routed, entry.counter)
        entry.extra = extra_length(network, plan, move) if is_proper(plan, move) else np.inf
    count = 0
    for entry in batch:
        rise, chance = entry.extra / entry.heat, draw(~entry.counter)[0]
        hopeless = (entry.extra > _HOPELESS * entry.heat) | (chance * (1 + rise**3 / 6) > 1)
        batch[np.uint64(count)] = entry
        count += not hopeless
    return count
