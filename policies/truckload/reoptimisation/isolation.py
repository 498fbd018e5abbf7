"""OPTUN (Yang, Jaillet and Mahmassani 2004, section 3.2): MYOPT with opportunity costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....sim import Floats, Ints, check_not_negative, inline, kernel
from ....sim.truckload import Board, Fleet, Job, travel_time
from .policy import Reoptimise
from .problem import Problem


@dataclass
class Optun(Reoptimise):
    """Plans like `Reoptimise`, but makes driving toward isolated places dearer.

    This is OPTUN of Yang, Jaillet and Mahmassani (2004). It also makes jobs dearer that end in such
    places. A place's isolation is the mean time from it to the origins in `fleet.sample`. The three
    weights are the paper's K1, K2 and K3. They change what a plan costs, but not its timing.
    """

    origin_weight: float = 0.12
    destination_weight: float = 0.10
    rejection_weight: float = 0.06

    def __post_init__(self) -> None:
        super().__post_init__()
        check_not_negative(self, "origin_weight", "destination_weight", "rejection_weight")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._origins, destinations = fleet.sample.T.copy()
        self._usual = float(isolations(fleet.board, destinations, self._origins).mean())

    def _pose(self, fleet: Fleet, vehicles: Ints, pending: Sequence[Job]) -> tuple[Problem, Ints]:
        problem, current = super()._pose(fleet, vehicles, pending)
        weights = self.origin_weight, self.destination_weight, self.rejection_weight
        add_opportunity_costs(fleet.board, problem, self._origins, self._usual, weights)
        return problem, current


@kernel
def isolations(board: Board, places: Ints, origins: Ints) -> Floats:
    found = np.empty(len(places))
    for index, place in enumerate(places):
        found[index] = _isolation(board, place, origins)
    return found


@inline
def _isolation(board: Board, place: int, origins: Ints) -> float:
    total = 0.0
    for origin in origins:
        total += travel_time(board, place, origin)
    return total / len(origins)


@kernel
def add_opportunity_costs(
    board: Board, problem: Problem, origins: Ints, usual: float, weights: tuple[float, float, float]
) -> None:
    """Turn the costs D into C and scale those of rejection by gamma. `usual` is the mean isolation.

    C(p, j) = D(p, j) + K1 (iso(j's origin) - iso(p)) + K2 (iso(j's destination) - usual)
    gamma = 1 + K3 (sum of C) / (sum of D)
    """
    (vehicles, nodes, arcs), (k1, k2, k3) = problem[:3], weights
    at_end = np.empty(len(nodes))
    for node in range(len(nodes)):
        at_end[node] = _isolation(board, nodes[node].destination, origins)
    plain = raised = 0.0
    for job in range(vehicles, len(nodes)):
        at_origin = _isolation(board, nodes[job].origin, origins)
        for node in range(len(nodes)):
            if node != job:
                arc = arcs[node, job]
                plain += arc.cost
                opportunity = k1 * (at_origin - at_end[node]) + k2 * (at_end[job] - usual)
                arc.cost += board.empty_cost * opportunity
                raised += arc.cost
    gamma = 1 + k3 * (max(0.0, raised / plain) if plain > 0 else 1.0)
    for job in range(vehicles, len(nodes)):
        nodes[job].rejection_cost *= gamma
