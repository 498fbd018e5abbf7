"""Runs a design: finds what is missing, computes it on Ray, stores it and has it tracked."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import polars as pl

from ...sim import Ints
from ..console import Meter, err, meter, plural
from ..design import Design
from ..tracking import Tracker
from .backlog import Backlog
from .cluster import ray_session
from .failures import Failures
from .ledger import Ledger


@dataclass
class SweepResult:
    ledger: Ledger
    failures: tuple[str, ...] = ()  # a report for each cell in which replications failed
    tally: tuple[str, ...] = ()  # and a line

    def rows(self) -> pl.DataFrame:
        return self.ledger.rows()


def run_sweep(
    design: Design,
    show: Callable[[SweepResult], None] = lambda result: None,
    keep_ray: ExitStack | None = None,
) -> SweepResult:
    """`show` is called once the rows are stored, before the wait for the tracker.

    With `keep_ray`, a Ray that this sweep starts lives until that stack closes.
    """
    settings = design.settings
    result = SweepResult(Ledger(design))
    with ExitStack() as stack, ExitStack() as own_ray:
        if settings.runner.address:  # joined first, so that a wrong address writes nothing
            (keep_ray or stack).enter_context(ray_session(settings.runner, payload_bytes=0))
        for note in design.notes:
            err.print(note)
        with result.ledger.open():
            # Started first, it imports MLflow while Ray starts.
            tracker = stack.enter_context(Tracker(result.ledger.sweep, settings.tracking))
            todo = result.ledger.missing()
            _introduce(design, result.ledger, todo)
            if todo:
                with meter() as progress:
                    progress.extend(sum(map(len, todo.values())))
                    session = ray_session(settings.runner, design.payload_bytes())
                    (keep_ray or own_ray).enter_context(session)
                    _compute(design, todo, progress, result)
        if settings.precision.wanted and (count := result.ledger.imprecise()):
            cap = f"precision.max_replications={settings.precision.max_replications}"
            err.print(f"{plural(count, 'cell')} reached {cap} short of the precision target.")
        tracker.wake()
        show(result)
        own_ray.close()  # it takes a second, while the tracker catches up
        tracker.finish()
    return result


def _introduce(design: Design, ledger: Ledger, todo: dict[int, Ints]) -> None:
    missing = sum(map(len, todo.values()))
    stored = sum(ledger.wanted.values()) - missing
    size = f"{plural(len(design.cells), 'cell')}, {plural(stored + missing, 'replication')}"
    err.print(f"{design.settings.name}: {size} ({stored:,} stored, {missing:,} to compute)")
    if outdated := len(ledger.sweep.record().superseded()):
        cells = plural(outdated, "cell")
        err.print(f"The rows of {cells} from other code or input files are kept but not used.")


def _compute(design: Design, todo: dict[int, Ints], progress: Meter, result: SweepResult) -> None:
    from .executor import Executor

    runner, ledger = design.settings.runner, result.ledger
    executor, failures = Executor(design.cells, runner.time_limit_s), Failures(design)
    kinds = [(cell.scenario.name, cell.policy.name) for cell in design.cells]
    estimated = 0.0
    while todo:
        backlog = Backlog(todo, kinds, runner.batch)
        for results in executor.run(backlog):
            ledger.add([one for one in results if one.error is None])
            for failed in (one for one in results if one.error is not None):
                failures.add(failed)
            progress.advance(len(results), sum(one.cpu_s for one in results))
            if time.monotonic() - estimated > 1:
                progress.estimate(backlog.cpu_s_left(), executor.cpus)
                estimated = time.monotonic()
        ledger.flush()
        # A precision target may now ask for more.
        todo = {cell: more for cell, more in ledger.missing().items() if cell not in failures}
        progress.extend(sum(map(len, todo.values())))
    result.failures, result.tally = tuple(failures.reports()), tuple(failures.tally())
