"""`deadhead report`."""

from pathlib import Path

import polars as pl

from ...analysis import StoreError, load, metric_columns, show
from ...analysis.pages import Report
from ...analysis.store import REPORT, Store, write_atomically
from ...sim import InputError, suggestion
from ..console import out, print_table
from ..design import Tracking, read_settings
from ..tracking import catch_up
from .run import print_overview


def report(
    name: str,
    store: str,
    metric: str | None,
    baseline: str | None,
    output: str | None,
    tracking_uri: str | None,
) -> int:
    tracking = read_settings(Tracking, {"tracking.uri": [tracking_uri]}, "tracking.")
    sweep = Store(store).existing(name)
    rows, record = load(name, store, timing=True), sweep.record()
    if rows.is_empty():
        raise StoreError(f"the sweep {name} has no rows yet")
    known = metric_columns(rows.columns)
    for what, value, choices in (("metric", metric, known), ("policy", baseline, rows["policy"])):
        if value is not None and value not in choices:
            raise InputError(f"{name} has no {what} {value}. {suggestion(value, choices)}")
    metrics = [m for m in dict.fromkeys([metric, *record.headline]) if m in known] or known[:1]
    outdated = record.superseded()
    wanted = {key: cell.replications for key, cell in record.cells.items() if key not in outdated}
    content = Report(name, rows, metrics, baseline or record.baseline, wanted, record.notes)

    print_overview(content.overview)
    if content.ranking.height > 1:
        out.print()
        print_table(content.ranking.select(pl.all().map_elements(show, pl.String)).fill_null(""), 1)
    html = content.html().encode()
    target = sweep.folder / REPORT
    if sweep.store.writable:
        write_atomically(target, html)
    if output or not sweep.store.writable:
        target = Path(output or REPORT)
        write_atomically(target, html)
    out.print(f"\nReport: {target.resolve().as_uri()}")
    if sweep.store.writable:
        catch_up(sweep, tracking)
    return 0
