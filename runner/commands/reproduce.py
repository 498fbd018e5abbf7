"""`deadhead reproduce`."""

import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import polars as pl

from ...analysis import config_frame, format_table
from ...analysis.published import Published, beside, papers
from ...analysis.store import Store, write_atomically
from ...sim import InputError, suggestion
from ..console import command, err, out, print_table
from ..design import Design, make_design
from ..execution import run_sweep

# A paper whose values hold for one public instance, which the user must supply.
_INSTANCES = {"zou2018": "RC201"}
_INSTANCE_KEY = "scenario.instance="
_QUICK_REPLICATIONS, _QUICK_SHARE_OF_DAYS, _QUICK_LEAST_DAYS = 2, 0.1, 2.0


def reproduce(arguments: list[str], quick: bool) -> int:
    chosen = list(dict.fromkeys(word for word in arguments if "=" not in word)) or papers()
    for paper in (paper for paper in chosen if paper not in papers()):
        raise InputError(f"there is no paper {paper}. {suggestion(paper, papers())}")
    instance = [word for word in arguments if word.startswith(_INSTANCE_KEY)]
    overrides = [word for word in arguments if "=" in word and word not in instance]
    for key in (word.partition("=")[0] for word in overrides):
        if key.partition(".")[0] in ("scenario", "policy", "experiment", "name", "tie"):
            raise InputError(
                f"{key} is set by the paper; to change it, use: {command('run')} experiment=..."
            )

    plans = {}
    for paper in chosen:
        if paper in _INSTANCES and not instance:
            name = _INSTANCES[paper]
            err.print(f"{paper} is not compared: its values are for Solomon's instance {name}.")
            err.print(f"Give its path: {command('reproduce', paper, f'{_INSTANCE_KEY}{name}.txt')}")
        else:
            plans[paper] = _plan(paper, overrides + instance * (paper in _INSTANCES), quick)
    began, failed = time.monotonic(), False
    with ExitStack() as ray:
        for paper, plan in plans.items():
            tables = []
            for design, values in plan:
                result = run_sweep(design, keep_ray=ray)
                failed |= bool(result.failures)
                tables.append(beside(values, _cells(design), result.rows()))
            _present(paper, pl.concat(tables), plan[0][0].settings.store, quick)
    if plans:
        out.print(f"Finished in {timedelta(seconds=round(time.monotonic() - began))}.")
    return int(failed)


def _plan(paper: str, overrides: list[str], quick: bool) -> list[tuple[Design, list[Published]]]:
    plan, published = [], Published.of(paper)
    for experiment in dict.fromkeys(value.experiment for value in published):
        values = [value for value in published if value.experiment == experiment]
        own = [f"experiment={experiment}", *overrides]
        design = _quick(experiment, own, values) if quick else make_design(own)
        if paper in _INSTANCES:
            (file,), name = design.cells[0].files(), _INSTANCES[paper]
            if name.lower() not in (file.path + file.text()[:500]).lower():
                raise file.error(f"the values of {paper} are for {name}, and this is not named so")
        plan.append((design, values))
    return plan


def _quick(experiment: str, overrides: list[str], values: list[Published]) -> Design:
    """Only the cells that have a published value, in few and short replications."""
    overrides = [f"replications={_QUICK_REPLICATIONS}", f"name=quick/{experiment}", *overrides]
    cells = _cells(make_design(overrides))
    if "scenario.days" in cells.columns:
        days = max(
            _QUICK_LEAST_DAYS, _QUICK_SHARE_OF_DAYS * cells["scenario.days"].to_numpy().max()
        )
        overrides.append(f"scenario.days={days}")
    design = make_design(overrides)
    cells = _cells(design)
    needed = {cell for value in values for cell in value.cells(cells)}
    return replace(design, cells=[cell for cell in design.cells if cell.id in needed])


def _cells(design: Design) -> pl.DataFrame:
    return config_frame({cell.id: cell.config for cell in design.cells})


def _present(paper: str, table: pl.DataFrame, store: str, quick: bool) -> None:
    out.print(f"\n{paper}", style="bold")
    print_table(table, 3, table["source"].to_list())
    counts = table.group_by("verdict").len().sort("verdict").iter_rows()
    out.print(f"\n{paper}: " + ", ".join(f"{verdict} {count}" for verdict, count in counts))
    if quick:
        out.print("A quick run is too short for the tolerances; its verdicts are only a guide.")
    path = Store(store).root / "reproduction" / f"{paper}{'-quick' * quick}.md"
    write_atomically(path, format_table(table, "markdown").encode())
    out.print(f"Written to {path}\n")
