"""Keeps a Ray cluster busy with a backlog."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import ray

from ..console import err
from ..design import Batch, Cell, Result
from .backlog import Backlog
from .watch import COMPILING
from .worker import has_compiled, run_batch

# One task waits for each that runs: no worker idles, and an autoscaler sees the demand.
_TASKS_PER_CPU = 2
_ATTEMPTS = 4
_POLL_S = 0.5
_DEATH = (
    f"Its worker died in each of {_ATTEMPTS} attempts. The causes are a crash, a lack of memory, "
    "or compiled code that ran past runner.time_limit_s.\n"
)


class Executor:
    def __init__(self, cells: list[Cell], time_limit_s: float | None) -> None:
        self._design, self._time_limit_s = [ray.put(cells)], time_limit_s
        # Ray's own retries would repeat a whole batch for the one replication that kills it.
        self._task = ray.remote(num_cpus=1, max_retries=0)(run_batch)
        self._polled_at, self.cpus = -_POLL_S, 0
        self._compiled = False

    def run(self, backlog: Backlog) -> Iterator[list[Result]]:
        """Yield results as they come, and an empty list now and then while none do."""
        flying: dict[Any, tuple[Batch, int]] = {}
        retries: deque[tuple[Batch, int]] = deque()
        try:
            while backlog or retries or flying:
                self._poll()
                while (retries or backlog) and len(flying) < _TASKS_PER_CPU * max(1, self.cpus):
                    batch, attempt = retries.popleft() if retries else (backlog.take(), 1)
                    task = self._task.remote(self._design, batch, self._time_limit_s)
                    flying[task] = batch, attempt
                done, _ = ray.wait(list(flying), timeout=_POLL_S)
                results = self._collect(done[0], *flying.pop(done[0]), retries) if done else []
                for result in results:
                    backlog.record(result.cell, result.cpu_s)
                yield results
        finally:
            for task in flying:
                ray.cancel(task, force=True)

    def _poll(self) -> None:
        if time.monotonic() - self._polled_at >= _POLL_S:
            self._polled_at = time.monotonic()
            self.cpus = int(ray.cluster_resources().get("CPU", 0))
            if not self._compiled and has_compiled(self._design):
                self._compiled = True
                err.print(COMPILING)

    @staticmethod
    def _collect(
        task: Any, batch: Batch, attempt: int, retries: deque[tuple[Batch, int]]
    ) -> list[Result]:
        try:
            return ray.get(task)
        except ray.exceptions.RayError as error:
            members = [(cell, number) for cell, numbers in batch for number in numbers]
            hopeless = ray.exceptions.RayTaskError, ray.exceptions.RuntimeEnvSetupError
            if attempt < _ATTEMPTS and not isinstance(error, hopeless):
                retries.extend(([(cell, [number])], attempt + 1) for cell, number in members)
                return []
            message = str(error) if isinstance(error, hopeless) else _DEATH
            return [Result(cell, number, 0.0, {}, message) for cell, number in members]
