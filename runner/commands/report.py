"""`deadhead report`, which prints a stored sweep's comparison and writes it as HTML."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis import (
    CELL,
    LOADED_DRIVING_IGNORED,
    TIMINGS,
    StoreError,
    StoreWarning,
    load,
    metric_columns,
)
from ...analysis.pages import Report
from ...analysis.store import REPORT, Store, StoredSweep, with_directions, write_atomically
from ...sim import InputError, suggestion
from ..console import out, print_prose
from ..design import Catalog, Tracking, read_settings
from ..tracking import catch_up, is_tracked
from .run import MOST_METRICS, print_answer, print_overview


def report(
    name: str,
    store: str,
    metric: str | None,
    minimize: bool | None,
    baseline: str | None,
    output: str | None,
    tracking_uri: str | None,
) -> int:
    tracking = read_settings(Tracking, {"tracking.uri": [tracking_uri]}, "tracking.")
    sweep = write_report(name, store, metric, minimize, baseline, output)
    if sweep.store.writable and (tracking.uri or is_tracked(sweep)):
        catch_up(sweep, tracking)
    return 0


def write_report(
    name: str,
    store: str,
    metric: str | None = None,
    minimize: bool | None = None,
    baseline: str | None = None,
    output: str | None = None,
) -> StoredSweep:
    """Print the table and the findings of a stored sweep, and write its HTML report."""
    sweep = Store(store).existing(name)
    with warnings.catch_warnings(record=True, action="always", category=StoreWarning) as caught:
        rows, record, runs = load(name, store, timing=True), sweep.record(), sweep.runs()
    problems = [str(one.message) for one in caught if one.category is StoreWarning]
    if rows.is_empty():
        raise StoreError(" ".join([f"the sweep {name} has no rows yet.", *problems]))
    known = metric_columns(rows.columns)
    for what, value, choices in (("metric", metric, known), ("policy", baseline, rows["policy"])):
        if value is not None and value not in choices:
            raise InputError(f"{name} has no {what} {value}. {suggestion(value, choices)}")
    headline = record.headline or [m for m in known if m not in TIMINGS][:MOST_METRICS]
    metrics = [m for m in dict.fromkeys([metric, *headline]) if m in known] or known[:1]
    if metrics[0] == "cost_per_job" and "total_cost_per_job" in record.headline:
        problems = [*problems, LOADED_DRIVING_IGNORED]
    if minimize is not None:
        rows = with_directions(rows, {metrics[0]: minimize})
    present, outdated = set(rows[CELL].unique()), record.superseded()
    cells = {key: cell for key, cell in record.cells.items() if key not in outdated}
    covered = {cell.settings() for key, cell in cells.items() if key in present}
    absent = {cell.settings(): cell.config for cell in cells.values()}
    content = Report(
        name,
        rows,
        metrics,
        baseline or record.baseline,
        wanted={key: cell.replications for key, cell in cells.items() if key in present},
        notes=record.notes,
        absent=[config for settings, config in absent.items() if settings not in covered],
        store_warnings=problems,
        provenance=runs,
        glossary=_glossary(rows, runs),
        question=record.question,
    )
    if not content.is_search:
        print_overview(replace(content.overview, notes=content.warnings))
        out.print()
        for finding in content.findings:
            print_prose(finding)
    if content.answer:
        print_answer(content.answer)
    html = content.html().encode()
    target = sweep.folder / REPORT
    is_other_view = output and (metric, minimize, baseline) != (None, None, None)
    if sweep.store.writable and not is_other_view:
        write_atomically(target, html)
    if output or not sweep.store.writable:
        target = Path(output or REPORT)
        write_atomically(target, html)
    out.print(f"\nReport: {target.resolve().as_uri()}")
    return sweep


def _glossary(rows: pl.DataFrame, runs: list[dict[str, Any]]) -> dict[str, str]:
    """Describe each scenario and policy by its preset's first line, or by where its file is."""
    written = {key: name for run in runs for key, name in run.get("names", {}).items()}
    found = {}
    with suppress(InputError):  # the config folder has gone
        catalog = Catalog(runs[-1].get("config_dir") if runs else None)
        for group in ("scenario", "policy"):
            for name in rows[group].drop_nulls().unique(maintain_order=True):
                if f"{group}={name}" in written:
                    found[name] = written[f"{group}={name}"]
                elif name in catalog.files(group):
                    found[name] = catalog.description(group, name)
    return {name: text for name, text in found.items() if text}
