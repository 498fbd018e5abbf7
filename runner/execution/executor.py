"""Keeps a Ray cluster busy with a backlog."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import ray
from ray.autoscaler.sdk import request_resources
from ray.experimental import internal_kv

from ..console import err
from ..design import Batch, Cell, Result, Runner
from .backlog import Backlog, members_of
from .retries import Retries
from .watch import COMPILING
from .worker import compiling_key, run_batch

# One task waits for each that runs, so that no worker idles.
_TASKS_PER_CPU = 2
_POLL_S = 0.5
_DEMAND_EVERY_S, _HALVE_EVERY_S = 5.0, 30.0


class CpuRequest:
    """Decides how many CPUs an autoscaler is asked for.

    Version 2 of Ray's autoscaler ignores a request that is larger than the cluster can ever be, and
    does not say how large that is. So while no node arrives, the request for further CPUs is halved
    again and again.
    """

    def __init__(self) -> None:
        self._cpus, self._since = -1, 0.0

    def size(self, wanted: int, cpus: int, now: float) -> int:
        if cpus != self._cpus:
            self._cpus, self._since = cpus, now
        if wanted <= cpus:
            return wanted
        # After the smallest step it starts again, as nodes may only have been hard to get.
        halvings = int((now - self._since) / _HALVE_EVERY_S) % (wanted - cpus).bit_length()
        return cpus + ((wanted - cpus) >> halvings)


class RayExecutor:
    def __init__(self, cells: list[Cell], runner: Runner) -> None:
        self._design, self._runner = [ray.put(cells)], runner
        self._task = ray.remote(num_cpus=1, max_retries=0)(run_batch)
        self.cpus = 0
        # The tasks of a host that has vanished stay out for a while after its CPUs have gone.
        self._most_cpus = 1
        self._polled_at = self._asked_at = -_DEMAND_EVERY_S
        self._asked, self._request = 0, CpuRequest()
        self._told_of_compilation = False

    def run(self, backlog: Backlog) -> Iterator[list[Result]]:
        """Yield results as they come, and an empty list now and then while none do."""
        in_flight: dict[Any, Batch] = {}
        retries = Retries(backlog)
        try:
            while True:
                self._poll(backlog)
                while len(in_flight) < _TASKS_PER_CPU * self._most_cpus:
                    if not (batch := retries.take() or backlog.take()):
                        break
                    task = self._task.remote(self._design, batch, self._runner.time_limit_s)
                    in_flight[task] = batch
                if not in_flight:
                    self._tell_of_compilation()
                    return
                # A wait costs time for every task that is out, so on a large cluster it takes many.
                several = 1 + len(in_flight) // 20
                done, _ = ray.wait(list(in_flight), num_returns=several, timeout=_POLL_S)
                results = [
                    it for task in done for it in _collect(task, in_flight.pop(task), retries)
                ]
                for result in results:
                    backlog.record(result.cell, result.wall_s)
                yield results
        finally:
            with suppress(Exception):  # the cluster may have gone first
                for task in in_flight:
                    ray.cancel(task, force=True)
                self._ask_for(0)

    def _poll(self, backlog: Backlog) -> None:
        if (now := time.monotonic()) - self._polled_at < _POLL_S:
            return
        self._polled_at, self.cpus = now, int(ray.cluster_resources().get("CPU", 0))
        self._most_cpus = max(self._most_cpus, self.cpus)
        backlog.size_for(self.cpus)
        self._tell_of_compilation()
        if self._runner.address and now - self._asked_at >= _DEMAND_EVERY_S:
            self._asked_at = now
            wanted = min(backlog.demand(), self._runner.autoscale_cpus)
            self._ask_for(self._request.size(wanted, self.cpus, now))

    def _tell_of_compilation(self) -> None:
        """Print the notice once, however many workers compile."""
        was_set = internal_kv._internal_kv_del(compiling_key(self._design))
        if was_set and not self._told_of_compilation:
            self._told_of_compilation = True
            err.print(COMPILING)

    def _ask_for(self, cpus: int) -> None:
        """Tell the autoscaler what is needed. By itself it sees only the few tasks that wait."""
        if cpus != self._asked:
            request_resources(num_cpus=cpus)
            self._asked = cpus


def _collect(task: Any, batch: Batch, retries: Retries) -> list[Result]:
    try:
        results = ray.get(task)
    except (ray.exceptions.RayTaskError, ray.exceptions.RuntimeEnvSetupError) as error:
        message = str(error)
        results = [Result(cell, number, 0.0, {}, message) for cell, number in members_of(batch)]
    except ray.exceptions.RayError as error:
        return retries.died(batch, isinstance(error, ray.exceptions.NodeDiedError))
    retries.finished(batch)
    return results
