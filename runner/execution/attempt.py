"""One replication of a sweep, whose failure is a result too."""

import traceback
from bdb import BdbQuit

from ..design import Cell, Result
from .watch import Watch

_RESERVED = "scenario", "policy", "replication", "seed", "cell", "cpu_s", "failed_replications"


def attempt(cell: Cell, index: int, replication: int, watch: Watch) -> Result:
    try:
        cell.load()
        with watch.running():
            metrics = cell.run(replication).metrics
        for name in (name for name in metrics if name.partition(".")[0] in _RESERVED):
            raise ValueError(f"a metric cannot be called {name}: a row has such a column already")
    except KeyboardInterrupt:
        raise
    except BdbQuit:  # `quit` at a breakpoint
        raise KeyboardInterrupt from None
    except BaseException:  # a policy's sys.exit() and the time limit too
        return Result(index, replication, watch.cpu_s, {}, traceback.format_exc())
    return Result(index, replication, watch.cpu_s, metrics)
