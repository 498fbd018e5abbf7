"""The interface of all engines: a run yields its decision points, and a caller decides."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping, Set
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, ClassVar

from numba.core import event

from .hooks import hook, metrics_of
from .scenario import Scenario
from .streams import Streams

# The kind of a decision point, and its subject, such as a job or a vehicle.
Point = tuple[str, Any]
Handler = Callable[[Any, Any], object]  # takes the fleet and the subject

# A policy is going round in circles after this many calls in which the run has not advanced.
MAX_FRUITLESS_CALLS = 1_000_000

_WITHOUT_SUBJECT = frozenset({"start", "period"})
_SHORTEST_COMPILATION_S = 1e-3


class Run(ABC):
    """One replication under way. Its first decision point is "start".

    The vehicles act on a decision when the caller asks `points` for the next point.
    """

    # The policy's method for each kind of point.
    methods: ClassVar[Mapping[str, str]]
    # The kinds whose decision is a value, which is given to `answer`.
    answered: ClassVar[Set[str]] = frozenset()

    policy: Any
    fleet: Any
    points: Generator[Point, None, None]

    @classmethod
    def kinds_of(cls, policy: Any) -> set[str]:
        """Return the kinds of decision point at which a policy does something."""
        kinds = {kind for kind, name in cls.methods.items() if hook(policy, name)}
        return kinds - set(getattr(policy, "ignored_points", ()))

    def handlers(self) -> dict[str, Handler]:
        """Return, for each kind of decision point, a function that lets the policy decide."""
        found: dict[str, Handler] = dict.fromkeys(["start", *self.methods], _do_nothing)
        for kind in self.kinds_of(self.policy):
            found[kind] = self._handler(kind, getattr(self.policy, self.methods[kind]))
        return found

    def answer(self, value: Any) -> None:
        """Give the value that decides the present point, whose kind is in `answered`."""
        raise NotImplementedError

    @property
    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def new_cost(self) -> float:
        """Return the cost that has accrued since this method was last called."""

    @abstractmethod
    def outcome(self) -> Any:
        """Return the outcome. Call this after the last decision point."""

    @abstractmethod
    def total_cost(self, outcome: Any) -> float:
        """Return the whole cost behind the main metric, of which `new_cost` gave parts."""

    def close(self) -> None:
        """Release a run, which need not have ended."""
        self.points.close()

    def _handler(self, kind: str, method: Callable[..., Any]) -> Handler:
        if kind in _WITHOUT_SUBJECT:
            return lambda fleet, _: method(fleet)
        if kind in self.answered:
            return lambda fleet, subject: self.answer(method(fleet, subject))
        return method


class SteppedScenario(Scenario):
    """A scenario whose engine yields its decision points, so that `episode` can step through it."""

    @abstractmethod
    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> Run:
        """Start a run that yields these kinds of point, by default the policy's own."""

    def add_metrics(self, outcome: Any, streams: Streams) -> None:
        """Add the scenario's own metrics to those of a finished run."""

    def run(self, policy: Any, streams: Streams) -> Any:
        with resources_of(policy):
            outcome = follow_policy(self.new_run(policy, streams))
        self.add_metrics(outcome, streams)
        return outcome


def follow_policy(run: Run) -> Any:
    """Let the run's policy take every decision, and return the outcome with their times."""
    handlers, fleet, clock = run.handlers(), run.fleet, time.perf_counter
    count, total, longest, long = 0, 0.0, 0.0, 0.0
    with _Compilations.recorded() as compilations:
        for kind, subject in run.points:
            began = clock()
            handlers[kind](fleet, subject)
            spent = clock() - began
            if spent > long:
                spent -= compilations.seconds_since(began)
                longest = max(longest, spent)
                long = min(longest, _SHORTEST_COMPILATION_S)
            count += 1
            total += spent
    outcome = final_outcome(run)
    if handlers["start"] is _do_nothing:
        count -= 1
    mean = total / max(count, 1)
    outcome.decision_times = {"decision_ms_mean": 1e3 * mean, "decision_ms_max": 1e3 * longest}
    return outcome


def final_outcome(run: Run) -> Any:
    outcome = run.outcome()
    outcome.policy_metrics = metrics_of(run.policy)
    outcome.metrics = outcome.policy_metrics | outcome.metrics
    return outcome


def resources_of(policy: Any) -> AbstractContextManager[Any]:
    """A policy that is a context manager is entered before its run, and left however that ends."""
    return policy if isinstance(policy, AbstractContextManager) else nullcontext()


def _do_nothing(fleet: Any, subject: Any) -> None:
    pass


class _Compilations(event.Listener):  # type: ignore[misc]
    """Records when kernels were compiled or loaded, so that a decision's time omits it."""

    def __init__(self) -> None:
        self._starts: list[float] = []  # of those under way, which may be nested
        self._spans: list[tuple[float, float]] = []

    @classmethod
    @contextmanager
    def recorded(cls) -> Iterator["_Compilations"]:
        with event.install_listener("numba:compiler_lock", listener := cls()):
            yield listener

    def seconds_since(self, moment: float) -> float:
        spans, self._spans = self._spans, []
        return sum(end - start for start, end in spans if start >= moment)

    def on_start(self, started: Any) -> None:
        self._starts.append(time.perf_counter())

    def on_end(self, ended: Any) -> None:
        if self._starts:  # it may have begun in another thread, before this was listening
            start = self._starts.pop()
            if not self._starts:
                self._spans.append((start, time.perf_counter()))
