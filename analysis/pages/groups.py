"""The report's tables of service by group of jobs, for `scenario.metrics_by`."""

import math
from collections import defaultdict

import polars as pl

from ..columns import GROUP_METRIC
from ..names import capital, described, title, words
from ..statistics import Sample, cell_means
from .page import Page
from .study import Study
from .summary_table import estimates

_METRIC, _COUNT = "on_time_pct", "delivered"
_MOST_CELLS = 4


def add_groups(page: Page, study: Study, cells: list[int]) -> None:
    """Add a table for each column that forms groups, with the first few of these cells."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for name in study.sample.rows.columns:
        if (match := GROUP_METRIC.fullmatch(name)) and match["metric"] == _METRIC:
            found[match["column"]][match["level"]] = name
    cells = list(dict.fromkeys(cells))[:_MOST_CELLS]
    for column, levels in found.items():
        page.heading(f"Service by {column}")
        page.text(f"{title(_METRIC)}, with the worst group first.", "aside")
        table = _table(study, column, levels, cells)
        page.table(table)
        page.downloads(table, "groups", keys=1)


def _table(study: Study, column: str, levels: dict[str, str], cells: list[int]) -> pl.DataFrame:
    rows = study.sample.rows
    means = {level: cell_means(Sample.of(rows, name)) for level, name in levels.items()}
    order = sorted(levels, key=lambda level: means[level]["mean"].fill_null(math.inf)[cells[0]])
    columns = {capital(column): [level or "(blank)" for level in order]}
    own = rows.filter(study.sample.cell_of_row == cells[0])
    counts = (own.get_column(f"{_COUNT}/{column}={it}", default=pl.Series([0])) for it in order)
    columns[capital(words(_COUNT))] = [f"{count.sum() / own.height:,.0f}" for count in counts]
    for cell in cells:
        keys = study.varying if len(cells) > 1 else [key for key in study.varying if key != "seed"]
        name = described(study.sample.cells.row(cell, named=True), keys) or title(_METRIC)
        figures = pl.concat(means[level][cell, ["mean", "ci_low", "ci_high"]] for level in order)
        columns[name] = estimates(figures, [0] * len(order))
    return pl.DataFrame(columns)
