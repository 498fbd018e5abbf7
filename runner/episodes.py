"""Stepping through a replication: the caller takes the decisions."""

import weakref
from collections.abc import Iterable, Set
from contextlib import ExitStack
from typing import Any, NamedTuple, Self

from ..sim import (
    InputError,
    RuleError,
    SteppedScenario,
    Streams,
    final_outcome,
    resources_of,
    suggestion,
)
from .design import Cell, Replication

_KINDS = frozenset({"job", "free", "idle", "timer", "period", "cancel", "departure", "wave"})


class Event(NamedTuple):
    """A moment of an episode at which you can decide. Fields that do not apply are None."""

    kind: str
    time: float
    cost: float  # the cost that has accrued since the previous event
    job: Any = None  # of "job" and "cancel"; in tours, the customer's number
    vehicle: Any = None  # of "free", "idle" and "departure"
    token: Any = None  # of "timer"
    wave: Any = None  # of "wave"


class Caller:
    """The policy of an episode whose overrides name none. Every scenario accepts it."""

    def on_job(self, *arguments: object) -> None:
        raise InputError("delegate() needs a policy: name one in the overrides, as policy=insert")

    on_request = on_call = dispatch = on_job


class Episode:
    """A replication under way, as an iterator of events. The function `episode` makes one.

    Take decisions through `fleet`, as a policy would. The vehicles act on them when you ask for the
    next event.
    """

    def __init__(self, cell: Cell, replication: int, kinds: Iterable[str] | None = None) -> None:
        self._cell, self._streams = cell, Streams(cell.seed, replication)
        self._scenario = _stepped(cell)
        self._kinds = _checked(kinds)
        self._event: tuple[str, Any] | None = None
        self._result: Replication | None = None
        self._accrued = 0.0
        self._failed = False
        self.policy = cell.policy.build()
        with ExitStack() as stack:
            stack.enter_context(resources_of(self.policy))
            self._run = run = self._scenario.new_run(self.policy, self._streams, self._kinds)
            stack.callback(run.close)
            self.fleet, self._handlers = run.fleet, run.handlers()
            run.new_cost()  # the first call makes the run keep account of its cost
            next(run.points)
            self._handlers["start"](run.fleet, None)
            self._resources = stack.pop_all()
        self._close = weakref.finalize(self, _abandon, self._resources)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Event:
        if self._failed:
            raise RuleError("this run has failed, and cannot go on")
        if not self._close.alive:
            raise StopIteration
        try:
            self._event = next(self._run.points, None)
            return self._described(*self._event) if self._event else self._end()
        except BaseException as error:
            self._fail(error)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def result(self) -> Replication:
        """The finished replication, as `simulate` returns it. It exists after the event "end"."""
        if self._result is None:
            raise RuleError("this run has no result, as it has not reached its last event")
        return self._result

    def answer(self, value: Any) -> None:
        """Give the time for an event "departure", or the routes for an event "wave"."""
        kind, _ = self._present()
        if kind not in self._run.answered:
            raise RuleError(f"an event {kind} takes no answer; decide through the fleet")
        self._run.answer(value)

    def delegate(self) -> None:
        """Let the policy that the overrides name decide the current event."""
        if self._result is None:
            kind, subject = self._present()
            try:
                self._handlers[kind](self.fleet, subject)
            except BaseException as error:
                self._fail(error)
                raise

    def close(self) -> None:
        """Stop the run and free its resources. This also happens when the episode is deleted."""
        self._event = None
        self._close()

    def _present(self) -> tuple[str, Any]:
        if self._event is None:
            raise RuleError("no event is waiting for a decision")
        return self._event

    def _described(self, kind: str, subject: Any) -> Event:
        now, cost = self._run.now, self._run.new_cost()
        self._accrued += cost
        if kind in ("job", "cancel"):
            return Event(kind, now, cost, subject)
        if kind == "timer":
            return Event(kind, now, cost, token=subject)
        if kind == "wave":
            return Event(kind, now, cost, wave=subject)
        return Event(kind, now, cost, vehicle=subject)

    def _end(self) -> Event:
        outcome = final_outcome(self._run)
        self._scenario.add_metrics(outcome, self._streams)
        self._resources.close()
        self.close()
        self._result = self._cell.replication_of(outcome, self.policy)
        return Event("end", self._run.now, self._run.total_cost(outcome) - self._accrued)

    def _fail(self, error: BaseException) -> None:
        self._failed, self._event = True, None
        self._close.detach()
        self._resources.__exit__(type(error), error, error.__traceback__)


def _abandon(resources: ExitStack) -> None:
    resources.__exit__(GeneratorExit, GeneratorExit(), None)


def _stepped(cell: Cell) -> SteppedScenario:
    scenario, name = cell.scenario.build(), cell.scenario.name
    if not isinstance(scenario, SteppedScenario):
        raise InputError(f"scenario={name} cannot be stepped through, as it has its own engine")
    if type(scenario).run is not SteppedScenario.run:
        raise InputError(
            f"scenario={name} cannot be stepped through, as it overrides run. "
            "To add metrics, override add_metrics(outcome, streams) instead"
        )
    return scenario


def _checked(kinds: Iterable[str] | None) -> Set[str]:
    if kinds is None:
        return _KINDS
    wanted = {kinds} if isinstance(kinds, str) else set(kinds)
    if unknown := sorted(map(str, wanted - _KINDS - {"end"})):
        raise InputError(f"{unknown[0]} is not a kind of event. {suggestion(unknown[0], _KINDS)}")
    return wanted
