"""Runs a design: finds what is missing, computes it, stores it and has it tracked."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from ...sim import Ints, suggestion, warn
from ..console import Meter, err, meter, plural
from ..design import Design, Result
from ..signals import sigterm_interrupts
from ..tracking import Tracker
from .backlog import Backlog
from .cluster import ray_session
from .failures import Failures
from .joining import within_job
from .reuse import Reuse
from .state import SweepState


class Executor(Protocol):
    cpus: int

    def run(self, backlog: Backlog) -> Iterator[list[Result]]: ...


@dataclass
class SweepResult:
    state: SweepState
    failures: tuple[str, ...] = ()  # a report for each cell in which replications failed
    tally: tuple[str, ...] = ()  # for each such cell, a line with the count of failures

    def rows(self) -> pl.DataFrame:
        return self.state.rows()


def run_sweep(
    design: Design,
    show: Callable[[SweepResult], None] = lambda result: None,
    keep_ray: ExitStack | None = None,
) -> SweepResult:
    """Compute and store what a design lacks, and log it to MLflow.

    `show` is called once the rows are stored, before the wait for MLflow. With `keep_ray`, a Ray
    that this sweep starts lives until that stack closes.
    """
    design = within_job(design)
    settings, result = design.settings, SweepResult(state := SweepState(design))
    with sigterm_interrupts(), ExitStack() as stack, ExitStack() as own_ray:
        ray = keep_ray or own_ray
        if settings.runner.address and not state.sweep.folder.exists():
            ray.enter_context(ray_session(settings.runner))  # a wrong address writes nothing
        for note in (*design.remarks, *design.notes):
            err.print(note)
        with state.open():
            tracker = stack.enter_context(Tracker(state.sweep, settings.tracking))
            todo = state.missing()
            if design.command != "search":  # a search prints its own progress
                _introduce(design, state, todo)
            if todo:
                tracker.start()  # it imports MLflow while Ray starts
                _compute(design, todo, result, ray)
        if settings.precision.wanted and (count := state.imprecise()):
            cap = f"precision.max_replications={settings.precision.max_replications}"
            err.print(f"{plural(count, 'cell')} reached {cap} short of the precision target.")
        _warn_of_missing_metrics(design, state)
        tracker.wake()
        show(result)
        own_ray.close()  # it takes a second, while the tracker catches up
        tracker.finish()
    return result


def _introduce(design: Design, state: SweepState, todo: dict[int, Ints]) -> None:
    missing = sum(map(len, todo.values()))
    stored = sum(state.wanted.values()) - missing
    size = f"{plural(len(design.cells), 'cell')}, {plural(stored + missing, 'replication')}"
    err.print(f"{design.settings.name}: {size} ({stored:,} stored, {missing:,} to compute)")
    if outdated := len(state.record.superseded()):
        cells = plural(outdated, "cell")
        err.print(f"The rows of {cells} from other code or input files are kept but not used.")


def _warn_of_missing_metrics(design: Design, state: SweepState) -> None:
    asked = [("metric", design.settings.metric), *(("show", it) for it in design.settings.show)]
    if not any(name for _, name in asked) or not state.sweep.parts():
        return
    known = state.sweep.read(lambda rows: rows.head(0)).columns
    for key, name in asked:
        if name and name not in known:
            hint = suggestion(name, state.metrics())
            warn(f"{key}={name} is not among the sweep's metrics. {hint}")


def _compute(design: Design, todo: dict[int, Ints], result: SweepResult, ray: ExitStack) -> None:
    runner, state, failures = design.settings.runner, result.state, Failures(design)
    kinds = [(cell.scenario.name, cell.policy.name) for cell in design.cells]
    reuse = Reuse(state, todo)
    reuse.announce(runner.reuse == "checked")
    checks = reuse.checks() if runner.reuse == "checked" else {}
    # A bar that redraws itself would be in the way of a debugger.
    with meter(live=runner.backend == "ray") as progress:
        executor = _executor(design, ray)
        state.provenance.begin(list(todo))
        while todo:
            progress.extend(sum(map(len, (checks or todo).values())))
            _work(executor, Backlog(checks or todo, kinds, runner.batch), state, failures, progress)
            if checks:
                reuse.keep_matching()
                checks = {}
            # A precision target may now ask for more.
            todo = {cell: more for cell, more in state.missing().items() if cell not in failures}
    result.failures, result.tally = tuple(failures.reports()), tuple(failures.tally())


def _executor(design: Design, ray: ExitStack) -> Executor:
    runner = design.settings.runner
    if runner.backend == "inline":
        from .inline import InlineExecutor

        return InlineExecutor(design.cells, runner)
    ray.enter_context(ray_session(runner, design.payload_bytes()))
    from .executor import RayExecutor

    return RayExecutor(design.cells, runner)


def _work(
    executor: Executor, backlog: Backlog, state: SweepState, failures: Failures, progress: Meter
) -> None:
    estimated = 0.0
    with closing(executor.run(backlog)) as finished:  # type: ignore[type-var]
        for results in finished:
            state.add(results)
            for failed in (one for one in results if one.error is not None):
                failures.add(failed)
            progress.advance(len(results), sum(one.wall_s for one in results))
            if time.monotonic() - estimated > 1:
                progress.estimate(backlog.seconds_left(), executor.cpus)
                estimated = time.monotonic()
    state.flush()
