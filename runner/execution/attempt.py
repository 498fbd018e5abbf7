"""One replication of a sweep, whose failure is a result too."""

import gc
import time
import traceback
from bdb import BdbQuit

from ..design import Cell, Result
from .watch import Watch

_RESERVED = "scenario", "policy", "replication", "seed", "cell", "cpu_s", "failed_replications"
_WORK_PER_COLLECTION = 100  # so that collecting garbage takes a hundredth of the time


class _Collector:
    """Frees finished runs. They are cycles of few objects with large arrays, and Python, which
    counts objects, would let gigabytes of them pile up."""

    def __init__(self) -> None:
        self._due = 0.0

    def collect_if_due(self) -> None:
        if (began := time.process_time()) >= self._due:
            gc.collect()
            self._due = began + _WORK_PER_COLLECTION * (time.process_time() - began)


_collector = _Collector()


def attempt(cell: Cell, index: int, replication: int, watch: Watch) -> Result:
    _collector.collect_if_due()
    try:
        cell.load()
        with watch.running():
            one = cell.run(replication)
        metrics = one.metrics
        if taken := [name for name in metrics if name.partition(".")[0] in _RESERVED]:
            raise ValueError(f"a metric cannot be called {taken[0]}: a row has such a column")
    except KeyboardInterrupt:
        raise
    except BdbQuit:  # `quit` at a breakpoint
        raise KeyboardInterrupt from None
    except BaseException:  # a policy's sys.exit() and the time limit too
        return Result(index, replication, watch.cpu_s, {}, traceback.format_exc(), watch.wall_s)
    return Result(index, replication, watch.cpu_s, one.timing | metrics, None, watch.wall_s)
