"""`deadhead reproduce`."""

import textwrap
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import polars as pl

from ...analysis import config_frame, format_table
from ...analysis.published import (
    KINDS,
    Cause,
    Findings,
    Paper,
    Runs,
    papers,
    reproduction_page,
    tally,
    tally_by_cause,
)
from ...analysis.store import Store, write_atomically
from ...sim import InputError, suggestion
from ..console import command, err, out, print_table
from ..design import Design, make_design
from ..execution import run_sweep

_INSTANCE_KEY = "scenario.instance="
_QUICK_REPLICATIONS, _QUICK_SHARE_OF_DAYS, _QUICK_LEAST_DAYS = 2, 0.1, 2.0
_QUICK_WARNING = "A quick run is too short to judge by: its intervals are so wide that much agrees."


def reproduce(arguments: list[str], quick: bool) -> int:
    plans = [
        (paper, {one: _design(paper, one, overrides, quick) for one in paper.experiments})
        for paper, overrides in _chosen(arguments)
    ]
    if not plans:
        return 0
    store = next(iter(plans[0][1].values())).settings.store
    folder, suffix = Store(store).root / "reproduction", "-quick" if quick else ""
    began, failed, findings = time.monotonic(), False, []
    with ExitStack() as ray:
        for paper, designs in plans:
            runs = {}
            for experiment, design in designs.items():
                result = run_sweep(design, keep_ray=ray)
                failed |= bool(result.failures)
                runs[experiment] = _cells(design), result.rows()
            findings.append(Findings(paper, runs))
            _present(findings[-1], folder / f"{paper.name}{suffix}.md")

    print_table(tally(findings), 1)
    out.print("\nWhy values differ", style="bold")
    print_table(tally_by_cause(findings), 1)
    for kind, words in KINDS.items():
        if words != kind:
            out.print(f"{kind}: {words}")
    if quick:
        out.print(_QUICK_WARNING)
    names = [one.paper.name for one in findings]
    path = folder / f"{'all' if names == papers() else '-'.join(names)}{suffix}.html"
    write_atomically(path, reproduction_page(findings, _QUICK_WARNING if quick else "").encode())
    out.print(f"\nThe claims' evidence and the figures are in {path}")
    out.print(f"Finished in {timedelta(seconds=round(time.monotonic() - began))}.")
    return int(failed)


def show_evidence(arguments: list[str], quick: bool) -> int:
    """Run the trials behind each cause, and print their results beside the published values."""
    failed = False
    with ExitStack() as ray:
        for paper, overrides in _chosen(arguments):
            for cause in paper.causes.values():
                table, has_failures = _evidence(paper, cause, overrides, quick, ray)
                failed |= has_failures
                out.print(f"\n{paper.name}: {cause.name}", style="bold")
                out.print(textwrap.fill(f"{cause.text} Trials: {'; '.join(cause.trials)}", 100))
                print_table(table, 3)
    return int(failed)


def _evidence(
    paper: Paper, cause: Cause, overrides: list[str], quick: bool, ray: ExitStack
) -> tuple[pl.DataFrame, bool]:
    """A line for each value that has this cause, and whether any replication failed."""
    values = [one for one in paper.values if one.cause == cause.name]
    explained = replace(paper, values=values, claims=[], figures=[])
    lines, failed = [], False
    for experiment in explained.experiments:
        runs, usual = [], _design(explained, experiment, overrides, quick)
        for design in (usual, *_trials(explained, cause, experiment, overrides, quick)):
            result = run_sweep(design, keep_ray=ray)
            failed |= bool(result.failures)
            runs.append(Runs(_cells(design), result.rows()))
        own = (one for one in values if one.experiment == experiment)
        lines += [cause.evidence(value, runs[0], runs[1:]) for value in own]
    return pl.DataFrame(lines), failed


def _trials(
    paper: Paper, cause: Cause, experiment: str, overrides: list[str], quick: bool
) -> list[Design]:
    """Trials are stored apart from the paper's own runs."""
    name = f"name={'quick/' if quick else ''}evidence/{experiment}"
    size = [] if quick else [f"replications={cause.replications}"]
    return [
        _design(paper, experiment, [*size, name, *trial, *overrides], quick)
        for trial in cause.overrides
    ]


def _chosen(arguments: list[str]) -> list[tuple[Paper, list[str]]]:
    """Each paper that can be run, with the overrides for its experiments."""
    chosen = list(dict.fromkeys(word for word in arguments if "=" not in word)) or papers()
    for name in (name for name in chosen if name not in papers()):
        raise InputError(f"there is no paper {name}. {suggestion(name, papers())}")
    instance = [word for word in arguments if word.startswith(_INSTANCE_KEY)]
    overrides = [word for word in arguments if "=" in word and word not in instance]
    for key in (word.partition("=")[0].lstrip("+~") for word in overrides):
        if key.partition(".")[0] in ("scenario", "policy", "experiment", "name", "tie"):
            raise InputError(
                f"{key} is set by the paper; to change it, use: {command('run')} experiment=..."
            )

    found = []
    for paper in map(Paper.named, chosen):
        if paper.instance and not instance:
            example = command("reproduce", paper.name, f"{_INSTANCE_KEY}{paper.instance}.txt")
            err.print(
                f"{paper.name} is not compared: it needs Solomon's instance {paper.instance}."
            )
            err.print(f"Give its path: {example}")
        else:
            found.append((paper, overrides + instance if paper.instance else overrides))
    return found


def _design(paper: Paper, experiment: str, overrides: list[str], quick: bool) -> Design:
    """The cells of an experiment that the paper says something about."""
    overrides = [f"experiment={experiment}", *overrides]
    fewer = [f"replications={paper.shortened[experiment]}"] if experiment in paper.shortened else []
    design = make_design([*fewer, *overrides])
    if quick:
        few = f"replications={_QUICK_REPLICATIONS}", f"name=quick/{experiment}"
        design = make_design([*few, *overrides, *_fewer_days(_cells(design))])
    if len({cell.seed for cell in design.cells}) > 1:
        raise InputError("seed takes one value here; for more precision, raise replications")
    if paper.instance:
        for file in {file.path: file for cell in design.cells for file in cell.files()}.values():
            if paper.instance.lower() not in (file.path + file.text()[:500]).lower():
                problem = f"the values of {paper.name} are for {paper.instance}"
                raise file.error(f"{problem}, and this is not named so")
    needed = paper.needs(experiment, _cells(design))
    return replace(design, cells=[cell for cell in design.cells if cell.id in needed])


def _fewer_days(cells: pl.DataFrame) -> list[str]:
    longest = {key: cells[key].to_numpy().max() for key in cells.columns if key.endswith("days")}
    return [
        f"{key}={max(_QUICK_LEAST_DAYS, _QUICK_SHARE_OF_DAYS * days)}"
        for key, days in longest.items()
        if days > _QUICK_LEAST_DAYS
    ]


def _cells(design: Design) -> pl.DataFrame:
    return config_frame({cell.id: cell.config for cell in design.cells})


def _present(findings: Findings, path: Path) -> None:
    values, claims = findings.values, findings.claims
    out.print(f"\n{findings.paper.name}", style="bold")
    if findings.paper.note:
        out.print(textwrap.fill(findings.paper.note, 100))
    print_table(values, 3, values["source"].to_list())
    out.print()
    print_table(claims.select("section", "verdict", "claim"), 3)
    for name, kind, count, text in findings.causes.rows():
        out.print("\n" + textwrap.fill(f"{name} ({count} values; {kind}). {text}", 100))
    tables = (format_table(table, "markdown") for table in (values, claims, findings.causes))
    write_atomically(path, "\n".join(tables).encode())
    out.print(f"\nWritten to {path}\n")
