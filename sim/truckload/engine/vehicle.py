"""What a truckload policy sees of one vehicle."""

from ...kernels import kernel
from ..model import Job, Stop
from .board import NONE, Board
from .events import Engine
from .schedules import outset, schedule_end
from .shifts import setting_off
from .truck import Truck


class Vehicle:
    """A read-only view of one vehicle, always up to date."""

    __slots__ = ("_movement", "_plans", "_truck", "_writer")

    def __init__(self, engine: Engine, truck: Truck) -> None:
        self._movement, self._writer, self._truck = engine.movement, engine.writer, truck
        self._plans = engine.plans

    def __repr__(self) -> str:
        return f"Vehicle({self.id})"

    @property
    def id(self) -> int:
        return self._truck.id

    @property
    def schedule(self) -> tuple[Job, ...]:
        """Its jobs in the order of their pickups, without those that are locked or on board."""
        return tuple(self._plans.jobs(self._truck))

    @property
    def stops(self) -> tuple[Stop, ...]:
        """Its pickups and deliveries in order, without the stop or full load that is locked."""
        return tuple(self._plans.stops(self._truck))

    @property
    def load(self) -> float:
        """The size of all that is on board when it starts on its `stops`."""
        return self._plans.load(self._truck)

    @property
    def capacity(self) -> float:
        """In the dimension of `Job.size`. It is 1 where a vehicle carries one load at a time."""
        capacities = self._movement.rules.capacities
        return capacities[self._truck.id][0] if capacities else 1.0

    @property
    def locked(self) -> bool:
        """Whether it is busy with a job or a move that cannot be changed, or off duty."""
        return self._movement.is_locked(self._truck)

    @property
    def on_shift(self) -> bool:
        """Whether it may set off now. Outside its shift it can be given jobs, which then wait."""
        return self._movement.on_shift(self._truck)

    @property
    def base(self) -> int:
        """The place where it starts, and to which it returns after a shift."""
        return self._movement.world.starts.item(self._truck.id)

    @property
    def kind(self) -> int:
        """Its number in `Rules.kind_names`; 0 if it has none."""
        return self._movement.world.vehicle_kinds.item(self._truck.id)

    @property
    def place(self) -> int:
        """Where it can start on its schedule."""
        board = self._writer.board()
        if self._movement.rules.calendars:
            return _next_start(board, self._truck.id, False)[0]
        return self._writer.place[self._truck.id]

    @property
    def time(self) -> float:
        """When it can start on its schedule."""
        board = self._writer.board()
        if self._movement.rules.calendars:
            return _next_start(board, self._truck.id, False)[1]
        return self._writer.time[self._truck.id]

    @property
    def end_place(self) -> int:
        """Where it can start on a job after its schedule."""
        if self._movement.rules.calendars:
            return _next_start(self._writer.board(), self._truck.id, True)[0]
        if not (schedule := self._truck.schedule):
            return self.place
        return int(schedule[-1].place if self._truck.shares else schedule[-1].destination)

    @property
    def end_time(self) -> float:
        """When it can start on a job after its schedule."""
        if self._movement.rules.calendars:
            return _next_start(self._writer.board(), self._truck.id, True)[1]
        return schedule_end(self._writer.board(), self._truck.id).time


@kernel
def _next_start(board: Board, vehicle: int, after_schedule: bool) -> tuple[int, float]:
    free = schedule_end(board, vehicle) if after_schedule else outset(board, vehicle)
    start = setting_off(board, board.conditions, free, int(NONE))  # type: ignore[arg-type]
    return start.place, start.time
