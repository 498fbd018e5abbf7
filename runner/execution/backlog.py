"""Decides which replications are sent to the workers next, and how many go in one task."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ...sim import Ints
from ..design import Batch

# Ray spends 3 to 5 ms on a task, so one of this length wastes about 1%.
_TASK_S = 0.4
# On a large cluster tasks are longer, so that the driver gets no more than this many a second.
_TASKS_A_SECOND = 100
# But each CPU keeps at least this many tasks ahead of it, so that all finish together.
_TASKS_TO_COME = 4
_MOST_IN_A_BATCH = 1000


def members_of(batch: Batch) -> list[tuple[int, int]]:
    """List each replication of a batch as its cell's position and its own number."""
    return [(cell, number) for cell, numbers in batch for number in numbers]


@dataclass
class _Mean:
    total: float = 0.0
    count: int = 0


class Backlog:
    """The replications that are still to be run.

    Every cell is tried once, and then the slowest cells go first, so that no long replication is
    left to run alone at the end. Until a cell has been timed, it is assumed to be like the others
    of its kind, which are those with the same scenario and policy.
    """

    def __init__(self, todo: dict[int, Ints], kinds: Sequence[Hashable], most: int | None) -> None:
        self._todo = dict(todo)
        self._unfinished = {cell: len(numbers) for cell, numbers in self._todo.items()}
        self._kinds, self._most = kinds, most or _MOST_IN_A_BATCH
        self._of_cell: dict[int, _Mean] = defaultdict(_Mean)
        self._of_kind: dict[Hashable, _Mean] = defaultdict(_Mean)
        self._untried = set(self._todo)
        self._order: list[int] = []  # the next cell is last
        self._taken_since_sort = 0
        self._task_s = _TASK_S

    def __bool__(self) -> bool:
        return bool(self._todo)

    def take(self) -> Batch:
        # Sorting is worth its time once for every few per cent of the cells.
        if self._taken_since_sort > len(self._order) // 50:
            self._order.clear()
        batch: Batch = []
        seconds, room = self._task_s, self._most
        while self._todo and room:
            cell = self._next_cell()
            each, numbers = self._estimate(cell), self._todo[cell]
            if batch and each > seconds:
                break
            measured = self._of_cell[cell].count
            count = min(room, len(numbers), max(1, int(seconds / each)) if measured else 1)
            batch.append((cell, numbers[:count].tolist()))
            seconds, room = seconds - count * each, room - count
            self._advance(cell, numbers[count:])
        return batch

    def size_for(self, cpus: int) -> None:
        if (wanted := cpus / _TASKS_A_SECOND) > _TASK_S:
            self._task_s = max(_TASK_S, min(wanted, self.seconds_left() / cpus / _TASKS_TO_COME))

    def withdraw(self, cell: int) -> Ints:
        """Take out and return the remaining replications of a cell."""
        self._order.clear()
        return self._todo.pop(cell, np.arange(0))

    def put_back(self, cell: int, numbers: Ints) -> None:
        if len(numbers):
            self._todo[cell] = numbers
            self._order.clear()

    def demand(self) -> int:
        """Estimate how many CPUs the unfinished replications could keep busy."""
        shares = (
            n * min(1, self._estimate(cell) / _TASK_S) for cell, n in self._unfinished.items()
        )
        return math.ceil(sum(shares))

    def record(self, cell: int, seconds: float) -> None:
        self._unfinished[cell] -= 1
        for mean in (self._of_cell[cell], self._of_kind[self._kinds[cell]]):
            mean.total += seconds
            mean.count += 1

    def seconds_left(self) -> float:
        """Estimate the work that is left, which is infinite until something has been timed.

        A kind that has not been timed counts at the mean of the others.
        """
        means = [mean.total / mean.count for mean in self._of_kind.values() if mean.count]
        guess = sum(means) / len(means) if means else math.inf
        estimates = ((self._estimate(cell), n) for cell, n in self._unfinished.items() if n)
        return sum(n * (each if each < math.inf else guess) for each, n in estimates)

    def _next_cell(self) -> int:
        if not self._order:
            self._order = sorted(
                self._todo, key=lambda cell: (cell in self._untried, self._estimate(cell), -cell)
            )
            self._taken_since_sort = 0
        return self._order[-1]

    def _advance(self, cell: int, rest: Ints) -> None:
        self._taken_since_sort += 1
        if cell in self._untried or not len(rest):
            self._order.pop()
        self._untried.discard(cell)
        if len(rest):
            self._todo[cell] = rest
        else:
            del self._todo[cell]

    def _estimate(self, cell: int) -> float:
        for mean in (self._of_cell[cell], self._of_kind[self._kinds[cell]]):
            if mean.count:
                return max(1e-4, mean.total / mean.count)
        return math.inf
