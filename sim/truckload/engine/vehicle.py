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
        """The vehicle's jobs in order of pickup, without those locked or on board."""
        return tuple(self._plans.jobs(self._truck))

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The vehicle's pickups and deliveries in order, without those that are locked."""
        return tuple(self._plans.stops(self._truck))

    @property
    def load(self) -> float:
        """The size of all that is on board when the vehicle starts on its `stops`."""
        return self._plans.load(self._truck)

    @property
    def capacity(self) -> float:
        """The capacity in the unit of `Job.size`. It is 1 where loads cannot be shared."""
        capacities = self._movement.rules.capacities
        return capacities[self._truck.id][0] if capacities else 1.0

    @property
    def locked(self) -> bool:
        """Whether the vehicle is off duty, or on a job or move that cannot be changed."""
        return self._movement.is_locked(self._truck)

    @property
    def on_shift(self) -> bool:
        """Whether the vehicle may set off now. Jobs given to it off its shift will wait."""
        return self._movement.on_shift(self._truck)

    @property
    def base(self) -> int:
        """The place where the vehicle starts, and to which it returns after a shift."""
        return self._movement.world.starts.item(self._truck.id)

    @property
    def kind(self) -> int:
        """The number of the vehicle's kind in `Rules.kind_names`, or 0 if it has no kind."""
        return self._movement.world.vehicle_kinds.item(self._truck.id)

    @property
    def place(self) -> int:
        """The place where the vehicle can start on its schedule."""
        board = self._writer.board()
        if self._movement.rules.calendars:
            return _next_start(board, self._truck.id, False)[0]
        return self._writer.place[self._truck.id]

    @property
    def time(self) -> float:
        """The time at which the vehicle can start on its schedule."""
        board = self._writer.board()
        if self._movement.rules.calendars:
            return _next_start(board, self._truck.id, False)[1]
        return self._writer.time[self._truck.id]

    @property
    def end_place(self) -> int:
        """The place from which the vehicle can start on a job after its schedule."""
        if self._movement.rules.calendars:
            return _next_start(self._writer.board(), self._truck.id, True)[0]
        if not (schedule := self._truck.schedule):
            return self.place
        return int(schedule[-1].place if self._truck.shares else schedule[-1].destination)

    @property
    def end_time(self) -> float:
        """The time at which the vehicle can start on a job after its schedule."""
        if self._movement.rules.calendars:
            return _next_start(self._writer.board(), self._truck.id, True)[1]
        return schedule_end(self._writer.board(), self._truck.id).time


@kernel
def _next_start(board: Board, vehicle: int, after_schedule: bool) -> tuple[int, float]:
    free = schedule_end(board, vehicle) if after_schedule else outset(board, vehicle)
    start = setting_off(board, board.conditions, free, int(NONE))  # type: ignore[arg-type]
    return start.place, start.time
