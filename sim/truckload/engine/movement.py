"""What vehicles do between decisions: they go from stop to stop, move, stand and rest.

A vehicle sets off for a pickup only within a shift. It finishes its stop or move after the shift if
need be, makes the deliveries that come next, drives to its base, and is locked until the next
shift. What it cannot finish within the shift, or without a break, cannot be diverted.
"""

import math
from collections.abc import Callable
from functools import cached_property

from ...clock import Clock
from ...kernels import bare_kernel
from ...stepping import Point
from ..model import NEVER, Job, Stop, World
from .board import NONE, Board
from .calendar import LAST_MOMENT
from .cycle import Cycle
from .drives import Drives
from .dwell import Dwell
from .log import Log
from .schedules import shift_of, standing, time_stop
from .shifts import setting_off
from .travel import Travel
from .truck import SHIFT_RANK, VEHICLE_RANK, Detour, Truck
from .writer import BoardWriter


class Movement:
    def __init__(
        self,
        world: World,
        clock: Clock,
        writer: BoardWriter,
        travel: Travel,
        dwell: Dwell,
        log: Log,
    ) -> None:
        self.world, self.rules, self.writer = world, world.rules, writer
        self._clock, self._travel = clock, travel
        self._drives = Drives(world, clock, writer, travel, log)
        self.cycle = Cycle(world, clock, writer, travel, dwell, self._drives, log)
        closes = -math.inf if world.rules.calendars else math.inf
        self.trucks = [Truck(number, closes=closes) for number in range(len(world.starts))]
        self.open: dict[int, Job] = {}  # accepted and not yet delivered
        self.changed: dict[Truck, None] = {}  # by the decision under way; an ordered set
        self.stops_made = 0
        self.finished: list[Job | Stop] | None = None  # if set, it collects what has ended
        self._reports_free = self._goes_straight_on = False

    def begin(self, reports_free: bool) -> None:
        """Start the vehicles. With `reports_free`, each that becomes free is reported."""
        self._reports_free, self.cycle.on_end = reports_free, self._end_stop
        # Nothing can come between the end of one stop and setting off for the next.
        self._goes_straight_on = self.cycle.exact and not (reports_free or self.rules.calendars)
        for truck in self.trucks:
            if not self._fall_dormant(truck):
                self._schedule(truck, 0.0, self._free)

    def finish(self) -> None:
        """End each vehicle's last shift like any other, once the last job is done."""
        for truck in self.trucks:
            self._interrupt(truck)
            if truck.closes < math.inf and self._away_from_base(truck):
                ready = self._drives.ready(truck)
                opens, closes = self._shift(truck.id, ready)
                leaves = closes if opens <= ready else ready
                self.writer.expect(truck.id, self.writer.place[truck.id], leaves)
                self._go_home(truck)
                self._interrupt(truck)
            elif self.rules.return_by < math.inf and self._away_from_base(truck):
                self._return_in_time(truck)

    def is_retired(self, truck: Truck) -> bool:
        """Whether a vehicle's last shift is over."""
        return self.writer.time[truck.id] >= NEVER

    def abandon(self, truck: Truck) -> None:
        """Free a vehicle whose locked pickup is cancelled. It first finishes its drive."""
        self._schedule(truck, self.cycle.abandon(truck), self._free)

    def on_shift(self, truck: Truck) -> bool:
        now = self._clock.now
        return truck.closes == math.inf or self._shift(truck.id, now)[0] <= now

    def is_locked(self, truck: Truck) -> bool:
        return truck.locked or (truck.dormant and not self.on_shift(truck))

    def settle(self) -> None:
        """Let vehicles act on what has just been decided."""
        for truck in self.changed:
            if not truck.locked:
                self._steer(truck)
        self.changed.clear()

    def go_on(self, truck: Truck) -> None:
        """After the decisions about a free vehicle, park it if it has nothing to do."""
        idle, parking = not truck.schedule and truck.detour is None, self.rules.parking
        if idle and parking is not None and self.writer.place[truck.id] != parking:
            truck.detour = Detour(parking)
        self.changed[truck] = None
        self.settle()

    @cached_property
    def _shift(self) -> Callable[[int, float], tuple[float, float]]:
        return self.writer.bind(shift_of, 0, 0.0)

    @cached_property
    def _first_start(self) -> Callable[[int, float], float | None]:
        return self.writer.bind(_first_start, 0, 0.0)

    def _schedule(self, truck: Truck, time: float, action: Callable[[Truck], Point | None]) -> None:
        truck.event = self._clock.schedule(time, VEHICLE_RANK, action, truck)

    def _steer(self, truck: Truck) -> None:
        """Let a vehicle that is not locked follow its latest schedule or detour."""
        wanted = truck.schedule[0].id if truck.schedule else None
        turns = truck.detour is not None or wanted != (truck.entry.id if truck.entry else None)
        if truck.closes < math.inf and not self._at_work(truck):
            if turns or wanted is None:
                self._rest(truck)
        elif not turns:
            return
        elif truck.drive is not None and self._drives.cannot_turn(truck):
            self._drive_on(truck)
        elif truck.detour is not None:
            self._start_detour(truck, truck.detour)
        elif wanted is None:  # it has lost the job that it was heading for
            self._start_detour(truck, Detour(until=self._clock.now))
        else:
            if truck.event is not None:
                self._interrupt(truck)
            self._set_off(truck)

    def _interrupt(self, truck: Truck) -> None:
        """Stop a vehicle where it is."""
        if truck.event is not None:
            self._clock.cancel(truck.event)
        truck.event = truck.entry = None
        if truck.drive is not None:
            self._drives.cut_short(truck)

    def _start_detour(self, truck: Truck, detour: Detour) -> None:
        self._interrupt(truck)
        end = detour.until
        if detour.place != NONE:
            divertible = self.rules.divert_moves
            if divertible and truck.closes < math.inf:
                divertible = self._drives.preview(truck, detour.place).arrival < truck.closes
            end = self._drives.start(truck, detour.place, divertible).free
        self._schedule(truck, end, self._free)
        truck.detour = None

    def _drive_on(self, truck: Truck) -> None:
        """Lock a vehicle until it is at the next place, as nobody knows when that will be."""
        assert truck.event is not None
        self._clock.cancel(truck.event)
        truck.entry = None
        self._schedule(truck, self._drives.lock(truck), self._reach_place)

    def _reach_place(self, truck: Truck) -> Point | None:
        if truck.detour is None:
            return self._free(truck)
        self._interrupt(truck)
        truck.locked = False
        truck.detour = truck.detour._replace(until=max(truck.detour.until, self._clock.now))
        self._steer(truck)
        return None

    def _set_off(self, truck: Truck) -> None:
        """Start on the schedule, unless its first stop is left for later."""
        divertible = self.rules.divert_pickups
        if self._travel.has_breaks:
            ready = self._drives.ready(truck)
            if (resumes := self._travel.after_break(truck, ready)) > ready:
                self._start_detour(truck, Detour(until=resumes))
                return
        if truck.closes < math.inf:
            start = self._first_start(truck.id, self._clock.now)
            if start is None:
                return
            divertible = divertible and start < truck.closes
        if divertible:
            self._approach(truck)
        else:
            self.cycle.lock(truck)

    def _approach(self, truck: Truck) -> None:
        """Head for the first stop, which can be changed until its service could start."""
        entry, stop = truck.schedule[0], None
        if self._travel.exact and not truck.shares:
            place, earliest = entry.origin, entry.earliest_pickup
        else:
            stop = self.cycle.first_stop(truck)
            place, earliest = stop.place, stop.earliest
            if self._drives.meets_break(truck, place, self._travel.factor(stop)):
                self.cycle.lock(truck)
                return
        truck.entry, arrival = entry, self._drives.start(truck, place, True, stop).arrival
        start = arrival if arrival > earliest else earliest
        truck.event = self._clock.schedule(start, VEHICLE_RANK, self.cycle.end_approach, truck)

    def _end_stop(self, truck: Truck) -> Point | None:
        entry, truck.entry = truck.entry, None
        assert entry is not None
        if isinstance(entry, Job):
            del self.open[entry.id]
        elif entry.kind == "delivery":
            del self.open[entry.job.id]
        self.stops_made += 1
        if self._goes_straight_on and truck.schedule:
            if self.rules.divert_pickups:
                truck.locked = False
                self._approach(truck)
            else:
                self.cycle.lock(truck)
            return None
        if self.finished is not None:
            self.finished.append(entry)
        if truck.free > self._clock.now:
            self._schedule(truck, truck.free, self._free)
            return None
        return self._free(truck)

    def _free(self, truck: Truck) -> Point | None:
        """Let a vehicle go on after a stop, a move, a hold or its time off."""
        if truck.drive is not None:
            self._drives.end(truck)
        truck.locked, truck.event = False, None
        if truck.closes < math.inf and not self._at_work(truck):
            return self._rest(truck)
        if self._reports_free:
            return "free", truck
        if truck.schedule:
            self._set_off(truck)
        return None

    # Shifts.

    def _at_work(self, truck: Truck) -> bool:
        """Return whether a vehicle is on its shift. If so, schedule that shift's end."""
        now = self._clock.now
        if now < truck.closes - 2 * LAST_MOMENT:
            return True
        if truck.dormant:
            truck.dormant = False
            self.writer.let_rest(truck.id, math.inf)
        opens, closes = self._shift(truck.id, now)
        if opens <= now and truck.closes != closes:
            truck.closes = closes
            if closes < math.inf:
                self._clock.schedule(closes, SHIFT_RANK, self._end_shift, truck)
        return opens <= now

    def _end_shift(self, truck: Truck) -> Point | None:
        return self._rest(truck) if not truck.locked and truck.drive is None else None

    def _rest(self, truck: Truck) -> Point | None:
        """Take a vehicle to its base, and once it is there keep it until its next shift."""
        self._interrupt(truck)
        truck.detour = None
        if truck.on_board and truck.schedule[0].kind == "delivery":
            self.cycle.lock(truck)
        elif self._away_from_base(truck):
            self._schedule(truck, self._go_home(truck), self._free)
        elif not self._fall_dormant(truck):
            ready = self._drives.ready(truck)
            free = max(ready, self._shift(truck.id, ready)[0])
            self.writer.expect(truck.id, self.writer.place[truck.id], free)
            truck.locked = True
            if free < NEVER:
                self._schedule(truck, free, self._free)
        return "rest", truck

    def _away_from_base(self, truck: Truck) -> bool:
        base = self.world.starts.item(truck.id)
        return self.rules.return_to_base and self.writer.place[truck.id] != base

    def _go_home(self, truck: Truck) -> float:
        drive = self._drives.start(truck, self.world.starts.item(truck.id), divertible=False)
        drive.homeward = True
        return drive.free

    def _return_in_time(self, truck: Truck) -> None:
        """Record the last drive of a vehicle, which has stayed for as long as it could."""
        home = self.writer.place[truck.id], self.world.starts.item(truck.id)
        latest = self.rules.return_by - self._travel.drive(truck, *home, 0.0, 1.0).driving
        leaves = max(latest, truck.busy_until, self.writer.busy_until[truck.id])
        truck.drive = self._travel.drive(truck, *home, leaves, 1.0)
        truck.drive.homeward = True
        self._drives.end(truck)

    def _fall_dormant(self, truck: Truck) -> bool:
        """Make an idle vehicle dormant if nothing depends on its events, and return whether it is.

        The shifts of a dormant vehicle start and end on the board, with no events.
        """
        now = self._clock.now
        if self._reports_free or not self.cycle.exact or truck.schedule:
            return False
        if truck.closes == math.inf:
            return True
        if self.writer.time[truck.id] > now:
            return False
        opens, closes = self._shift(truck.id, now)
        self.writer.expect(truck.id, self.writer.place[truck.id], max(now, opens))
        self.writer.let_rest(truck.id, closes)
        truck.dormant, truck.closes = True, -math.inf
        return True


@bare_kernel
def _first_start(board: Board, vehicle: int, now: float) -> float | None:
    """Return when a vehicle would start its first stop; None if that is in a later shift."""
    row, conditions = board.vehicles[vehicle], board.conditions
    free = standing(board, vehicle, row.place, max(now, row.time))
    is_pickup = row.first < len(board.jobs)
    if is_pickup and setting_off(board, conditions, free, row.first).time > free.time:  # type: ignore[arg-type]
        return None
    return time_stop(board, conditions, free, row.first)[1].start  # type: ignore[arg-type]
