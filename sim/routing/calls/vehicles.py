"""Moves the vehicles along their routes, and records what they do.

A vehicle never waits on its way, so its course between two calls needs no events.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, Records
from ...kernels import kernel
from ...streets import Router, Streets, first_step
from .tours import tour_time

HOME = -1  # in place of a call, for the drive to the depot

VEHICLE = np.dtype(
    [
        ("node", np.int64),  # the next node at which its route can change
        ("time", float),  # when it is there, or has ended the service there
        ("stops", np.int64),  # on its route from there
        ("back", float),  # when it is at the depot again
        ("idle", np.bool_),
        ("available", np.bool_),  # false on the last arc into the depot
    ],
    align=True,
)


class Move(NamedTuple):
    vehicle: int
    call: int  # that it serves or is heading for
    serving: bool
    source: int
    target: int
    start: float
    end: float


class Vehicles:
    def __init__(self, streets: Streets, calls: Records, depot: int, count: int) -> None:
        self._router, self._calls, self._depot = streets.router, calls, depot
        self.state: Records = np.zeros(count, VEHICLE)
        self.state["node"], self.state["idle"], self.state["available"] = depot, True, True
        self.routes: Ints = np.full((count, 1), HOME)  # a row each, with HOME after the stops
        self.moves: list[Move] = []
        self._set_off = [(depot, 0.0)] * count  # where and when each began its present drive

    def back(self, vehicle: int, route: Ints) -> float:
        """When a vehicle would be at the depot again with this route."""
        node, time = self.state[vehicle].item()[:2]
        return float(time + tour_time(self._router, self._calls, node, route, self._depot))

    def set_route(self, vehicle: int, route: Ints) -> None:
        row = self.state[vehicle]
        if route[0] != self.routes[vehicle, 0]:
            self._end_drive(vehicle, int(row["node"]), float(row["time"]))
        if len(route) >= self.routes.shape[1]:
            self.routes = np.pad(self.routes, ((0, 0), (0, len(route) + 1)), constant_values=HOME)
        self.routes[vehicle, : len(route)] = route
        row["stops"], row["back"], row["idle"] = len(route), self.back(vehicle, route), False

    def advance(self, now: float) -> None:
        """Let each vehicle go on to the first node at which it can still turn."""
        state = self._router, self._calls, self.state, self.routes, self._depot
        while (vehicle := _drive(*state, now)) >= 0:
            self._arrive(vehicle)

    def _arrive(self, vehicle: int) -> None:
        row, route = self.state[vehicle], self.routes[vehicle]
        node, time, call = int(row["node"]), float(row["time"]), int(route[0])
        self._end_drive(vehicle, node, time)
        if call == HOME:
            row["available"] = False
            return
        end = time + float(self._calls["service"][call])
        self.moves.append(Move(vehicle, call, True, node, node, time, end))
        self._set_off[vehicle] = node, end
        route[:-1], row["time"], row["stops"] = route[1:], end, row["stops"] - 1

    def _end_drive(self, vehicle: int, node: int, time: float) -> None:
        (source, start), call = self._set_off[vehicle], int(self.routes[vehicle, 0])
        if source != node:
            self.moves.append(Move(vehicle, call, False, source, node, start, time))
        self._set_off[vehicle] = node, time


@kernel
def _drive(
    router: Router, calls: Records, vehicles: Records, routes: Ints, depot: int, now: float
) -> int:
    """Move the vehicles until one reaches its target, and return it. Return -1 if none does."""
    for number, vehicle in enumerate(vehicles):
        if vehicle.available and not vehicle.idle and vehicle.time < now:
            target = calls[routes[number, 0]].node if vehicle.stops else depot
            while vehicle.time < now and vehicle.node != target:
                step = first_step(router, vehicle.node, target)
                vehicle.node, vehicle.time = step.node, vehicle.time + step.time
            if vehicle.node == target:
                return number
        if (vehicle.idle or not vehicle.available) and vehicle.time <= now < math.inf:
            vehicle.idle = vehicle.available = True
            vehicle.time = vehicle.back = now
    return -1
