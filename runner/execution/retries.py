"""Decides what happens to replications whose worker has died."""

from collections import Counter, deque
from dataclasses import dataclass, field

from ...sim import Ints
from ..design import Batch, Result
from .backlog import Backlog, members_of

_ATTEMPTS = 4
_CAUSES = (
    "The causes are a crash, a lack of memory, or compiled code that ran past runner.time_limit_s."
)
_DIED = f"Its worker died in each of {_ATTEMPTS} attempts. {_CAUSES}\n"
_GIVEN_UP = f"The cell is given up: its worker died {_ATTEMPTS} times in a row. {_CAUSES}\n"


@dataclass
class _Suspect:
    """A cell that may be killing its workers. One replication is tried while the rest wait."""

    held: Ints
    waiting: deque[int] = field(default_factory=deque)
    on_trial: int | None = None
    deaths: int = 1


class Retries:
    """Tries each lost replication again in a task of its own.

    Ray's own retries would repeat a whole batch, including the replication that kills the worker.
    """

    def __init__(self, backlog: Backlog) -> None:
        self._backlog = backlog
        self._queue: deque[tuple[int, int]] = deque()
        self._deaths: Counter[tuple[int, int]] = Counter()
        self._suspects: dict[int, _Suspect] = {}
        self._given_up: set[int] = set()

    def take(self) -> Batch | None:
        for cell, suspect in self._suspects.items():
            if suspect.on_trial is None and suspect.waiting:
                suspect.on_trial = suspect.waiting.popleft()
                return [(cell, [suspect.on_trial])]
        if not self._queue:
            return None
        cell, number = self._queue.popleft()
        return [(cell, [number])]

    def finished(self, batch: Batch) -> None:
        """Note that a batch's worker has survived, so that its cells are no longer suspects."""
        for cell, _ in batch:
            if suspect := self._suspects.pop(cell, None):
                self._queue.extend((cell, number) for number in suspect.waiting)
                self._backlog.put_back(cell, suspect.held)

    def died(self, batch: Batch, with_its_node: bool) -> list[Result]:
        """Note that a batch's worker has died, and return the replications that count as failed."""
        members = members_of(batch)
        to_blame = len(members) == 1 and not with_its_node
        return [result for member in members for result in self._lost(*member, to_blame)]

    def _lost(self, cell: int, number: int, to_blame: bool) -> list[Result]:
        if cell in self._given_up:
            return [Result(cell, number, 0.0, {}, _GIVEN_UP)]
        self._deaths[cell, number] += 1
        spent = self._deaths[cell, number] == _ATTEMPTS
        failed = [Result(cell, number, 0.0, {}, _DIED)] if spent else []
        if to_blame and cell not in self._suspects:
            self._suspect(cell)
        if not (suspect := self._suspects.get(cell)):
            if not spent:
                self._queue.append((cell, number))
            return failed
        if not spent:
            suspect.waiting.append(number)
        if suspect.on_trial == number:
            suspect.on_trial, suspect.deaths = None, suspect.deaths + to_blame
        if suspect.deaths == _ATTEMPTS:
            self._given_up.add(cell)
            del self._suspects[cell]
            rest = [*suspect.waiting, *suspect.held.tolist()]
            return failed + [Result(cell, other, 0.0, {}, _GIVEN_UP) for other in rest]
        if len(suspect.held) and suspect.on_trial is None:
            # Another is tried next, so that one bad replication does not condemn its cell.
            suspect.waiting.appendleft(int(suspect.held[0]))
            suspect.held = suspect.held[1:]
        return failed

    def _suspect(self, cell: int) -> None:
        waiting = deque(number for owner, number in self._queue if owner == cell)
        self._queue = deque(member for member in self._queue if member[0] != cell)
        self._suspects[cell] = _Suspect(self._backlog.withdraw(cell), waiting)
