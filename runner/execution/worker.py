"""What runs inside a Ray task. It imports neither MLflow nor Hydra nor polars."""

import gc
from typing import Any

import ray
from ray.experimental import internal_kv

from ..design import Batch, Cell, Result, drop_callers_modules
from .attempt import attempt
from .backlog import members_of
from .watch import Watch, on_compilation

# The design being worked on, fetched once by each worker.
_designs: dict[Any, list[Cell]] = {}


def run_batch(design: list[Any], batch: Batch, time_limit_s: float | None) -> list[Result]:
    """Run a batch of replications.

    `design` is a list that holds Ray's reference to the cells. Ray would fetch a bare reference
    again for every task.
    """
    if design[0] not in _designs:
        if _designs:
            drop_callers_modules()
        _designs.clear()
        _designs[design[0]] = ray.get(design[0])
    cells = _designs[design[0]]
    with on_compilation(lambda: internal_kv._internal_kv_put(compiling_key(design), b"1")):
        return [
            _run(cells[index], index, replication, time_limit_s)
            for index, replication in members_of(batch)
        ]


def compiling_key(design: list[Any]) -> str:
    """The entry in Ray's key-value store by which workers tell the driver that they compile.

    If each worker printed the notice, Ray would repeat it behind the worker's process id.
    """
    return f"deadhead-compiling-{design[0].hex()}"


def _run(cell: Cell, index: int, replication: int, time_limit_s: float | None) -> Result:
    result = attempt(cell, index, replication, watch := Watch(time_limit_s, may_exit=True))
    if watch.loaded_kernels:
        # Loading kernels leaves numba with very many objects, which every full collection of
        # garbage would search again.
        gc.collect()
        gc.freeze()
    return result
