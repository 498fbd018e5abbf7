"""The board, which holds all that is known now in arrays that kernels can read.

A schedule is a chain. `vehicles[v].first` is the first job that can still be changed, and
`successors[j]` the job after `j`; both are NONE where the chain ends. Once a vehicle shares, its
chain is of stops: with n jobs, stop j is the pickup of job j and stop n + j its delivery.
"""

import math

import numpy as np

from ...arrays import Floats, Ints, Records
from ...kernels import bare_inline, bare_kernel, kernel
from ...streets import Router, fastest_time, first_step, least_time, no_streets
from ...structs import Struct, StructType, define_struct
from .conditions import Conditions, after_driving, driven, shift_at

NONE = -1

PLACE = np.dtype([("x", float), ("y", float), ("z", float), ("zone", np.int64)], align=True)
VEHICLE = np.dtype(
    [
        ("place", np.int64),  # where the vehicle can start on its schedule
        ("time", float),  # when it can start
        ("first", np.int64),  # the first job or stop of its schedule, or NONE
        ("target", np.int64),  # where it is heading on a drive that can be diverted, or NONE
        ("arrives", float),  # when it gets to that target
        ("spot", np.int64),  # the place that holds its position between two others
    ],
    align=True,
)
# A board with conditions has these fields too. A plain one is quicker to go through without them.
VEHICLE_ON_DUTY = np.dtype(
    [
        *VEHICLE.descr,
        ("rests", float),  # the end of its shift if it is dormant, and otherwise infinite
        ("driven", float),  # the driving since its last break, as of `time`
        ("busy_until", float),  # the end of its last drive or service, as of `time`
        ("on_board", np.int64),  # the number of jobs, as of `time`
        ("shares", np.bool_),  # its schedule is a chain of stops, and not of full loads
    ],
    align=True,
)


class _BoardType(StructType):  # type: ignore[misc]
    pass


class Board(Struct):  # type: ignore[misc]
    """The known state of a run, as arrays for numba kernels.

    Its fields can be read only inside a kernel. The rows of jobs and places that have not been
    announced are blank.
    """

    jobs: Records
    successors: Ints
    vehicles: Records
    revisions: Ints  # by vehicle: a count of its changes, other than by the passing of time
    places: Records
    pace: float  # time per unit of distance, at the day's mean speed
    radius: float
    empty_cost: float
    waiting_cost: float  # per unit of time before an earliest pickup; 0 unless a bidder sets it
    on_roads: bool
    road_times: Floats  # by source and target, on a road network or a matrix
    next_places: Ints  # likewise, the first place that the shortest path leads to; or empty
    on_streets: bool  # if so, `on_roads` is true too, but the two tables are empty
    # Only a board with conditions has a router, so a plain fleet compiles no code for streets.
    streets: Router | None
    conditions: Conditions | None


define_struct(Board, _BoardType)


def new_board(
    state: tuple[Records, Ints, Records, Ints, Records],
    pace: float,
    radius: float,
    empty_cost: float,
    conditions: Conditions | None,
) -> Board:
    streets = None if conditions is None else no_streets()
    return _new_board(state, (pace, radius, empty_cost), streets, conditions)


@kernel
def _new_board(
    state: tuple[Records, ...],
    constants: tuple[float, ...],
    streets: Router | None,
    conditions: Conditions | None,
) -> Board:
    no_roads = False, np.empty((0, 0)), np.empty((0, 0), np.int64), False
    return Board(*state, *constants, 0.0, *no_roads, streets, conditions)


@kernel
def lay_streets(board: Board, streets: Router) -> None:
    board.on_roads, board.on_streets, board.streets = True, True, streets


@kernel
def lay_roads(board: Board, times: Floats, next_places: Ints) -> None:
    board.on_roads, board.road_times, board.next_places = True, times, next_places


@kernel
def with_waiting_cost(board: Board, cost: float) -> Board:
    """Return a view of the same state in which schedules also pay for waiting."""
    state = board.jobs, board.successors, board.vehicles, board.revisions, board.places
    roads = board.on_roads, board.road_times, board.next_places, board.on_streets, board.streets
    return Board(*state, board.pace, board.radius, board.empty_cost, cost, *roads, board.conditions)


@kernel
def with_travel_times(board: Board, known: Floats) -> Board:
    """Return a view of the same state in which drives among the first places take given times.

    It is meant for a board without conditions, where only empty drives are looked up.
    """
    count = len(board.road_times) if board.on_roads else len(board.places)
    times = np.empty((count, count))
    for source, target in np.ndindex(times.shape):
        if max(source, target) < len(known):
            times[source, target] = known[source, target]
        else:
            times[source, target] = travel_time(board, source, target)
    view = with_waiting_cost(board, board.waiting_cost)
    view.on_roads, view.road_times = True, times
    return view


@bare_inline
def travel_time(board: Board, source: int, target: int) -> float:
    """Return the time to drive from one place to another, at the day's mean speed."""
    if board.on_roads:
        return _road_time(board, board.streets, source, target)
    a, b = board.places[source], board.places[target]
    distance = math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)
    if board.radius:
        distance = 2 * board.radius * math.asin(min(1.0, distance / (2 * board.radius)))
    return distance * board.pace


@bare_inline
def least_travel_time(board: Board, source: int, target: int) -> float:
    """Return a lower bound on `travel_time` that is quick to find.

    On streets it is much quicker than the true time. Elsewhere it is the true time.
    """
    return _least_travel_time(board, board.streets, source, target)


@bare_inline
def _road_time(board: Board, streets: Router | None, source: int, target: int) -> float:
    if streets is not None and board.on_streets:
        return fastest_time(streets, source, target) * board.pace
    return board.road_times[source, target]


@bare_inline
def _least_travel_time(board: Board, streets: Router | None, source: int, target: int) -> float:
    if streets is not None and board.on_streets:
        return least_time(streets, source, target) * board.pace
    return travel_time(board, source, target)


@bare_inline
def arrival_time(board: Board, source: int, target: int, departure: float) -> float:
    """Return the time at which a drive would end, with the congestion that it meets."""
    return after_driving(board.conditions, departure, travel_time(board, source, target))


@bare_kernel
def advance(board: Board, now: float) -> None:
    """Bring every vehicle's place and time up to the present."""
    for vehicle in board.vehicles:
        # Whether a vehicle is behind the time is too hard to predict for a branch.
        if (vehicle.time < now) & (vehicle.target != NONE):
            since = vehicle.time
            _follow(board, vehicle, now)
            _count_driving(board.conditions, vehicle, since, now)
        vehicle.time = max(vehicle.time, now)
    _end_shifts(board, board.conditions, now)


@bare_inline
def _count_driving(conditions: Conditions | None, row: Records, since: float, now: float) -> None:
    if conditions is None:
        return
    until = min(row.arrives, max(row.time, now))
    if until > since:
        row.driven, row.busy_until = row.driven + (until - since), until


@bare_inline
def _end_shifts(board: Board, conditions: Conditions | None, now: float) -> None:
    """Start and end the shifts of dormant vehicles, which have no events of their own."""
    if conditions is None or now < conditions.next_rest:
        return
    conditions.next_rest = math.inf
    for number, vehicle in enumerate(board.vehicles):
        if vehicle.rests <= now:
            opens, vehicle.rests = shift_at(conditions, number, now)
            vehicle.time = max(now, opens)
        conditions.next_rest = min(conditions.next_rest, vehicle.rests)


@bare_inline
def _follow(board: Board, vehicle: Records, now: float) -> None:
    if vehicle.arrives <= now:
        vehicle.place = vehicle.target
    elif not board.on_roads:
        whole = driven(board.conditions, vehicle.time, vehicle.arrives)
        _drive(board, vehicle, driven(board.conditions, vehicle.time, now) / whole)
    elif board.on_streets:
        _drive_to_node(board.streets, board.conditions, vehicle, now)
    elif len(board.next_places):
        _drive_on(board, vehicle, now)
    else:
        vehicle.place, vehicle.time = vehicle.target, vehicle.arrives


@bare_kernel
def _drive_to_node(
    streets: Router | None, conditions: Conditions | None, vehicle: Records, now: float
) -> None:
    """Move a vehicle to the next node of its route. Its speed follows from when it arrives."""
    if streets is None:
        return
    while vehicle.time < now and vehicle.place != vehicle.target:
        step = first_step(streets, vehicle.place, vehicle.target)
        if step.time == step.route_time:
            vehicle.time = vehicle.arrives
        else:
            drive = driven(conditions, vehicle.time, vehicle.arrives) * step.time / step.route_time
            vehicle.time = after_driving(conditions, vehicle.time, drive)
        vehicle.place = step.node


@bare_inline
def _drive_on(board: Board, vehicle: Records, now: float) -> None:
    """Move a vehicle to the end of the road that it is on, as it cannot turn before."""
    while vehicle.time < now:
        vehicle.place = board.next_places[vehicle.place, vehicle.target]
        vehicle.time = vehicle.arrives - board.road_times[vehicle.place, vehicle.target]


@bare_inline
def _drive(board: Board, vehicle: Records, share: float) -> None:
    """Move a vehicle a share of the remaining way to its target."""
    a, b = board.places[vehicle.place], board.places[vehicle.target]
    behind, ahead = 1 - share, share
    if board.radius:
        angle = travel_time(board, vehicle.place, vehicle.target) / (board.pace * board.radius)
        if angle > 0:
            behind = math.sin(behind * angle) / math.sin(angle)
            ahead = math.sin(ahead * angle) / math.sin(angle)
    spot = board.places[vehicle.spot]
    spot.x = behind * a.x + ahead * b.x
    spot.y = behind * a.y + ahead * b.y
    spot.z = behind * a.z + ahead * b.z
    spot.zone = b.zone  # a vehicle under way counts to the zone that it is heading for
    vehicle.place = vehicle.spot
