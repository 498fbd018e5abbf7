"""The HTML report of a sweep."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..columns import (
    CELL,
    REPLICATION,
    TIMING,
    conditions,
    factors,
    is_config,
    observed,
    short,
    show,
    spelled,
    with_cells,
)
from ..statistics import Sample, anova, best, compare, crossed, intervals, summarize
from . import plots
from .page import Page
from .summary_table import Overview, baseline_of, overview, savings, savings_title

# Beyond these a plot no longer reads, and the tables must do.
_MOST_PANELS, _MOST_LINES, _MOST_HEAT_ROWS = 60, 12, 150


@dataclass
class Report:
    name: str
    rows: pl.DataFrame
    metrics: list[str]  # the first is compared
    baseline: str | None
    wanted: dict[str, int]  # replications by cell
    notes: list[str]

    def __post_init__(self) -> None:
        self.metric = self.metrics[0]
        self.rows, self.cells = with_cells(self.rows)
        self.factors = factors(self.cells)
        self.reference = baseline_of(self.cells, self.baseline)
        self.saving = savings_title(self.metric)

    @cached_property
    def overview(self) -> Overview:
        return overview(self.rows, self.metrics, self.baseline, self.wanted)

    @cached_property
    def standings(self) -> pl.DataFrame:
        """Per cell: the result of `best`, the saving, and the names of its condition and policy."""
        under = [name for name in conditions(self.factors) if self.cells[name].n_unique() > 1]
        variant = [name for name in self.factors if name not in conditions(self.factors)]
        cells = self.cells.rows(named=True)
        is_reference = pl.all_horizontal(
            pl.col(name).eq_missing(value) for name, value in self.reference.items()
        )
        saving = savings(Sample.of(self.rows, self.metric), self.reference)["saving_pct"]
        return best(self.rows, self.metric).with_columns(
            self.cells[CELL],
            condition=pl.Series([spelled(cell, under) for cell in cells]),
            variant=pl.Series([spelled(cell, variant) for cell in cells]),
            saving=pl.when(self.cells.select(is_reference).to_series()).then(0.0).otherwise(saving),
        )

    @cached_property
    def ranking(self) -> pl.DataFrame:
        """The policies by their mean rank over the conditions."""
        table = self.standings
        if TIMING in self.rows.columns:
            table = table.with_columns(intervals(self.rows, [CELL], TIMING)["mean"].alias(TIMING))
        return (
            table.group_by(policy="variant", maintain_order=True)
            .agg(
                pl.col("rank").mean().round(2).alias("mean_rank"),
                pl.format("{} of {}", pl.col("among_best").sum(), pl.len()).alias("among_best"),
                pl.col("saving").median().round(1).alias(f"median_{self.saving}"),
                pl.col(f"^{TIMING}$").mean().round_sig_figs(2),
            )
            .sort("mean_rank", nulls_last=True, maintain_order=True)
        )

    def html(self) -> str:
        page = Page(self.name)
        self._describe(page)
        if self.standings["variant"].n_unique() > 1:
            self._rank(page)
        scenarios = self.rows.partition_by("scenario", maintain_order=True)
        for own in scenarios:
            self._explain(page, own, f" in {own['scenario'][0]}" * (len(scenarios) > 1))
        self._plot_intervals(page)
        page.heading("All cells")
        page.text(self.overview.legend)
        page.table(self.overview.table)
        page.downloads(summarize(self.rows, self.metric), "summary")
        if self.standings["variant"].n_unique() > 1:
            page.downloads(compare(self.rows, self.metric, self.reference), "comparisons")
        return page.html()

    def _describe(self, page: Page) -> None:
        size = f"Cells: {self.cells.height:,}. Replications: {self.rows.height:,}."
        page.text(f"{size} Compared on {self.metric}; all intervals are at 95%.")
        for note in self.notes:
            page.text(note)
        counts = dict(self.rows.group_by(CELL).len().iter_rows())
        shortfalls = {
            "are missing or have failed": sum(
                max(0, count - counts.get(cell, 0)) for cell, count in self.wanted.items()
            ),
            f"have no value of {self.metric}": self.rows.select(
                observed(self.rows, self.metric).null_count()
            ).item(),
            "are saturated": self.rows.get_column("saturated", default=pl.Series([0])).sum(),
        }
        for problem, count in shortfalls.items():
            if count:
                page.text(f"{count:,.0f} replications {problem}.", warning=True)
        for note in self.overview.notes:
            page.text(note, warning=True)
        page.heading("Design")
        levels = {
            name: ", ".join(map(show, self.cells[name].drop_nulls().unique(maintain_order=True)))
            for name in filter(is_config, self.cells.columns)
        }
        table = pl.DataFrame({"key": list(levels), "levels": list(levels.values())})
        page.table(table.filter(pl.col("key").is_in(self.factors)))
        others = table.filter(~pl.col("key").is_in(self.factors), pl.col("levels") != "")
        page.table(others.rename({"levels": "value"}), folded_under="Other settings")

    def _rank(self, page: Page) -> None:
        reference = spelled(self.reference, list(self.reference))
        page.heading("Ranking")
        page.text(
            "Policies are ranked under each condition. One is among the best unless a paired test "
            f"shows another to be better. Savings are on {reference}; cpu_s is per replication."
        )
        page.table(self.ranking)
        table = self.standings.select(
            panel=pl.lit(""), row="condition", column="variant", value="saving", strong="among_best"
        )
        counts = table["row"].n_unique(), table["column"].n_unique()
        if counts[0] < counts[1]:
            table = table.rename({"row": "column", "column": "row"})
        if counts[0] > 1 and max(counts) <= _MOST_HEAT_ROWS and table["value"].count():
            caption = f"{self.saving} in {self.metric} on {reference}. Bold: among the best."
            page.figure(plots.heat_map(table, self.saving), caption)

    def _plot_intervals(self, page: Page) -> None:
        table = self.standings.drop_nulls("mean").with_columns(
            panel="condition", label="variant", strong="among_best"
        )
        caption = f"Mean {self.metric} with its interval."
        if table["variant"].n_unique() == 1:
            table = table.with_columns(panel="variant", label="condition")
        else:
            caption += (
                " Blue: among the best. Pairing can tell policies apart whose intervals overlap."
            )
        if (
            0 < table["panel"].n_unique() <= _MOST_PANELS
            and table["label"].n_unique() <= _MOST_HEAT_ROWS
        ):
            page.heading("Intervals")
            page.figure(plots.interval_plot(table, self.metric), caption)

    def _explain(self, page: Page, rows: pl.DataFrame, where: str) -> None:
        """How the metric depends on the factors of one scenario."""
        rows = rows.filter(observed(rows, self.metric).is_not_null())
        cells = with_cells(rows)[1]
        terms = crossed(cells) if cells.height else {}
        names = [name for name in terms if name != "policy"] + terms.get("policy", [])[1:]
        names = [name for name in names if name != CELL and cells[name].drop_nulls().n_unique() > 1]
        if not names:
            return
        page.heading(f"Factors{where}")
        if cells["policy"].n_unique() <= _MOST_LINES:
            tables = {
                short(name): self._means(rows, [name]).with_columns(
                    level=_text(name), label="policy"
                )
                for name in names
            }
            caption = f"Mean {self.metric} at each level of a factor, averaged over the others."
            page.figure(plots.interaction_plot(tables, self.metric), caption)
        if len(names) > 1:
            across, down = sorted(names, key=lambda name: -cells[name].n_unique())[:2]
            table = self._means(rows, [down, across]).select(
                panel="policy", row=_text(down), column=_text(across), value="mean", strong=False
            )
            if (
                table.height
                and max(table["row"].n_unique(), table["column"].n_unique()) <= _MOST_PANELS
            ):
                figure = plots.heat_map(table, self.metric, short(across), short(down))
                page.figure(figure, f"Mean {self.metric} by the two factors with most levels.")
        try:
            variance = anova(rows, self.metric)
        except ValueError as reason:
            page.text(f"No analysis of variance: {reason}.")
            return
        page.text(
            "Analysis of variance, with replications as blocks. share_pct is of all variance."
        )
        p_value = pl.col("p_value").map_elements(_p_text, pl.String)
        page.table(variance.with_columns(pl.col("share_pct").round(1), p_value=p_value))
        page.downloads(variance, "anova")

    def _means(self, rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
        """By policy and these factors. A replication, averaged over the rest, counts once."""
        keys = ["policy", *names]
        blocks = rows.drop_nulls(names).group_by(*keys, REPLICATION, maintain_order=True)
        table = intervals(blocks.agg(pl.col(self.metric).mean()), keys, self.metric)
        numeric = [name for name in names if table.schema[name].is_numeric()]
        return table.sort(numeric, maintain_order=True) if numeric else table


def _text(column: str) -> pl.Expr:
    return pl.col(column).map_elements(show, pl.String)


def _p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"
