"""Runs one replication of a sweep. A failure is returned as a result, and is not raised."""

import gc
import time
import traceback
import warnings
from bdb import BdbQuit
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ...sim import InputWarning
from ..design import Cell, Code, Result, files_read
from .watch import Watch

_RESERVED = "scenario", "policy", "replication", "seed", "cell", "cpu_s", "failed_replications"
_WORK_PER_COLLECTION = 100  # so that collecting garbage takes a hundredth of the time


class _Collector:
    """Collects garbage from time to time, to free finished runs.

    A run is a cycle of a few objects with large arrays. Python's collector counts objects, so it
    would let gigabytes of them pile up.
    """

    def __init__(self) -> None:
        self._due = 0.0

    def collect_if_due(self) -> None:
        if (began := time.process_time()) >= self._due:
            gc.collect()
            self._due = began + _WORK_PER_COLLECTION * (time.process_time() - began)


_collector = _Collector()
# By code and working folder. Code may read a file once in a process, and use it in many cells.
_read_by: dict[tuple[Code, Path], set[Path]] = defaultdict(set)


def attempt(cell: Cell, index: int, replication: int, watch: Watch) -> Result:
    _collector.collect_if_due()
    try:
        cell.load()
        noting: Any = files_read() if cell.own_codes else nullcontext(set())
        with _input_warnings() as said, noting as read, watch.running():
            one = cell.run(replication)
        for name in one.metrics:
            _check_name(name)
    except KeyboardInterrupt:
        raise
    except BdbQuit:  # `quit` at a breakpoint
        raise KeyboardInterrupt from None
    except BaseException:  # a policy's sys.exit() and the time limit too
        return Result(index, replication, watch.cpu_s, {}, traceback.format_exc(), watch.wall_s)
    keys = [(code, Path.cwd()) for code in cell.own_codes]
    if read:
        for key in keys:
            _read_by[key] |= cell.uncovered(read)
    files = frozenset(path for key in keys for path in _read_by[key])
    hidden = sorted(one.timing.keys() & one.metrics.keys())
    said += [f"the metric {it} replaces a timing column, so is loaded as one" for it in hidden]
    metrics = one.timing | one.metrics
    return Result(index, replication, watch.cpu_s, metrics, None, watch.wall_s, (*said,), files)


def _check_name(metric: str) -> None:
    if metric.partition(".")[0] in _RESERVED or metric.startswith("minimize."):
        raise ValueError(f"a metric cannot be called {metric}: a row has such a column already")
    if metric == "*" or (metric.startswith("^") and metric.endswith("$")):
        raise ValueError(f"a metric cannot be called {metric}: polars takes that for a pattern")


@contextmanager
def _input_warnings() -> Iterator[list[str]]:
    """Collect warnings about the input for the driver, which prints each of them once."""
    found, show = [], warnings.showwarning

    def collect(message: Any, category: type[Warning], *more: Any, **keywords: Any) -> None:
        if category is InputWarning:
            found.append(str(message))
        else:
            show(message, category, *more, **keywords)

    warnings.showwarning = collect
    try:
        yield found
    finally:
        warnings.showwarning = show
