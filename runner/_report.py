"""`deadhead report`."""

from pathlib import Path

import polars as pl

from ..analysis import load
from ..analysis._columns import metric_columns, show
from ..analysis._report import Report
from ..analysis._store import REPORT, Store, StoreError, write_atomically
from ..sim import InputError
from ..sim._errors import suggestion
from ._console import out, print_table
from ._run import print_overview
from ._settings import Tracking, read_settings
from ._tracker import catch_up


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
