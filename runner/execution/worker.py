"""What runs inside a Ray task. It imports neither MLflow nor Hydra nor polars."""

import gc
import traceback
from typing import Any

import ray
from ray.experimental import internal_kv

from ...sim import PACKAGE
from ..design import Batch, Cell, Result, package_digest
from .watch import Watch, on_compilation

_RESERVED = ("scenario", "policy", "replication", "seed", "cell", "cpu_s")

# The design being worked on, fetched once by each worker.
_designs: dict[Any, list[Cell]] = {}


def run_batch(design: list[Any], batch: Batch, time_limit_s: float | None) -> list[Result]:
    """`design` holds a reference to the cells; in a list, Ray does not fetch it for every task."""
    if design[0] not in _designs:
        _designs.clear()
        _designs[design[0]] = ray.get(design[0])
    cells = _designs[design[0]]
    with on_compilation(lambda: internal_kv._internal_kv_put(_flag(design), b"1")):
        return [
            _run(cells[index], index, replication, time_limit_s)
            for index, replications in batch
            for replication in replications
        ]


def has_compiled(design: list[Any]) -> bool:
    """Whether a worker has begun to compile kernels for this design. The driver asks."""
    return bool(internal_kv._internal_kv_exists(_flag(design)))


def _flag(design: list[Any]) -> str:
    return f"deadhead/compiling/{design[0].hex()}"


def _run(cell: Cell, index: int, replication: int, time_limit_s: float | None) -> Result:
    watch = Watch(time_limit_s)
    try:
        if cell.sources["deadhead"] != package_digest():
            raise RuntimeError(f"the code in {PACKAGE} has changed since the driver imported it")
        cell.load()
        with watch.running():
            outcome = cell.run(replication)[0]
        metrics = {str(name): float(value) for name, value in outcome.metrics.items()}
        for name in (name for name in metrics if name.partition(".")[0] in _RESERVED):
            raise ValueError(f"a metric cannot be called {name}: a row has such a column already")
    except KeyboardInterrupt:
        raise
    except BaseException:  # a policy's sys.exit() and the time limit too
        return Result(index, replication, watch.cpu_s, {}, traceback.format_exc())
    if watch.loaded_kernels:
        # Loading kernels leaves numba with very many objects, which every full collection of
        # garbage would search again.
        del outcome
        gc.collect()
        gc.freeze()
    return Result(index, replication, watch.cpu_s, metrics)
