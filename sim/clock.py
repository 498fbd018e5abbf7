"""The simulation's clock and its list of future events."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

# [time, rank, order of scheduling, action or None if cancelled, the action's argument]
Event = list[Any]


class Clock:
    """Runs actions in order of time, then of rank, then of scheduling."""

    __slots__ = ("_count", "_events", "now")

    def __init__(self) -> None:
        self.now = 0.0
        self._events: list[Event] = []
        self._count = 0

    def schedule(self, time: float, rank: int, action: Callable[[Any], Any], on: Any) -> Event:
        self._count += 1
        event = [time, rank, self._count, action, on]
        heappush(self._events, event)
        return event

    @staticmethod
    def cancel(event: Event) -> None:
        event[3] = None

    def run_until(self, end: float) -> Any:
        """Run every action due at or before `end`, and move the clock there.

        If an action returns something, stop after it and return that.
        """
        events = self._events
        while events and events[0][0] <= end:
            self.now, _, _, action, argument = heappop(events)
            if action is not None and (result := action(argument)) is not None:
                return result
        self.now = end
        return None

    def next_time(self) -> float | None:
        return self._events[0][0] if self._events else None

    def clear(self) -> None:
        """Drop all events. Each is emptied too, because a vehicle may still refer to it."""
        for event in self._events:
            event[3] = event[4] = None
        self._events.clear()
