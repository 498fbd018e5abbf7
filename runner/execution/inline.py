"""Works through a backlog in this process."""

from collections.abc import Iterator

from ...sim import warn
from ..console import err
from ..design import Cell, Result, Runner
from .attempt import attempt
from .backlog import Backlog, members_of
from .watch import COMPILING, Watch, can_interrupt, on_compilation


class InlineExecutor:
    cpus = 1

    def __init__(self, cells: list[Cell], runner: Runner) -> None:
        self._cells, self._time_limit_s = cells, runner.time_limit_s
        if runner.time_limit_s and not can_interrupt():
            warn(
                "runner.time_limit_s has no effect when an inline sweep runs on Windows or in a "
                "thread. Use runner.backend=ray to enforce it."
            )

    def run(self, backlog: Backlog) -> Iterator[list[Result]]:
        with on_compilation(lambda: err.print(COMPILING)):
            while backlog:
                for cell, number in members_of(backlog.take()):
                    watch = Watch(self._time_limit_s, may_exit=False)
                    result = attempt(self._cells[cell], cell, number, watch)
                    backlog.record(cell, result.wall_s)
                    yield [result]
