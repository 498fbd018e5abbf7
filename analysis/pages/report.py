"""The HTML report of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from ..columns import CELL, TIMING, is_config, show, spelled
from ..names import capital, listed, title, words
from ..statistics import Sample, anova_of, cell_means, doubts_of_scale, summary_of, with_factors
from . import findings, heat_maps, plots
from .canvas import style
from .effect_plots import effects_figure, settings
from .page import Page
from .study import Study
from .summary_table import Overview, estimates, overview_of, study_of

# Beyond these a figure no longer reads, and the tables must do.
_MOST_GRID_CELLS, _MOST_LEADERS = 1500, 10
_FEW_REPLICATIONS = 5
_MARKS = " A cross has failed replications, and a number at the edge lies beyond it."


@dataclass(frozen=True)
class _Scenario:
    """Factors are analysed within a scenario, and without the cells that have failures."""

    where: str
    study: Study
    sound: Sample | None = None
    variance: pl.DataFrame | None = None
    objection: str = ""  # to an analysis of variance


@dataclass
class Report:
    name: str
    rows: pl.DataFrame
    metrics: list[str]  # the first is compared
    baseline: str | None
    wanted: dict[str, int]  # replications by cell
    notes: list[str]  # on the scenario
    minimize: bool | None = None
    absent: Sequence[Mapping[str, Any]] = ()  # the settings of cells without a row
    warnings: Sequence[str] = ()  # of the store
    provenance: Sequence[Mapping[str, Any]] = field(default_factory=list)

    @cached_property
    def study(self) -> Study:
        return study_of(self.rows, self.metrics[0], self.baseline, self.minimize)

    @cached_property
    def overview(self) -> Overview:
        return overview_of(self.study, self.metrics, self.wanted)

    @cached_property
    def findings(self) -> list[str]:
        found = findings.on_policies(self.study)
        for one in self._scenarios:
            if one.sound and one.variance is not None:
                found += findings.on_factors(one.sound, one.variance, one.where)
        return found

    @cached_property
    def doubts(self) -> list[str]:
        sample, found = self.study.sample, list(self.warnings)
        if self.absent:
            keys = [k for k in self.absent[0] if k in self.study.varying or k == "policy"]
            names = [spelled(dict.fromkeys(keys) | dict(cell), keys) for cell in self.absent[:3]]
            more = f" and {len(self.absent) - 3:,} more" * (len(self.absent) > 3)
            found.append(
                f"There is no row at all for {'; '.join(names)}{more}: every replication failed or "
                "is yet to run. The findings leave that out."
            )
        counts = dict(zip(sample.cells[CELL], sample.present.sum(axis=1), strict=True))
        if lacking := sum(max(0, n - counts.get(cell, 0)) for cell, n in self.wanted.items()):
            found.append(f"{lacking:,} replications are missing or have failed.")
        found += self.overview.notes
        if "scenario.resample" in sample.cells.columns:
            replayed = sample.cells["scenario.resample"].cast(str).eq_missing("false").to_numpy()
            if (replayed & ~sample.repeated).any():
                found.append(
                    "The log is replayed as it is, so intervals show chance on those days only. "
                    "scenario.resample=true draws other days like them."
                )
        if 1 < (most := self.study.table["n"].to_numpy().max()) < _FEW_REPLICATIONS:
            found.append(f"With {most} replications, the tests find only large differences.")
        return found

    @cached_property
    def ranking(self) -> pl.DataFrame:
        """The policies by their mean rank over the conditions, or the best under the only one."""
        study, table = self.study, self.study.table
        saving = f"{study.saving.title()} (%)"
        if TIMING in self.rows.columns:
            times = cell_means(Sample.of(study.sample.rows, TIMING))["mean"]
            table = table.with_columns(times.alias(TIMING))
        time = pl.col(f"^{TIMING}$")
        if study.conditions:
            among = pl.format("{} of {}", pl.col("among_best").sum(), pl.len())
            savings = pl.col("saving").filter(pl.col("failed") == 0)
            ranked = table.group_by(Policy="variant", maintain_order=True).agg(
                pl.col("rank").mean().round(2).alias("Mean rank"),
                (pl.col("verdict") == "best").sum().alias("Best in"),
                among.alias("Among the best in"),
                savings.median().round(1).alias(f"Median {saving.lower()}"),
                time.mean().round_sig_figs(2).name.map(title),
            )
            return ranked.sort("Mean rank", nulls_last=True, maintain_order=True)
        table = table.sort("rank", nulls_last=True, maintain_order=True)
        table = table.filter((pl.int_range(pl.len()) < _MOST_LEADERS) | pl.col("is_baseline"))
        texts = {
            study.metric_title: estimates(table["mean", "ci_low", "ci_high"], table["group"]),
            saving: estimates(table["saving", "low", "high"], table["group"]),
        }
        return table.select(
            Rank="rank", Policy="variant", Verdict=pl.col("verdict").fill_null("no verdict")
        ).with_columns(
            *(pl.Series(name, column) for name, column in texts.items()),
            *table.select(time.round_sig_figs(2).name.map(title)),
        )

    def html(self) -> str:
        page, study = Page(self.name), self.study
        direction = "lower" if study.sample.minimize else "higher"
        page.text(
            f"{study.sample.cells.height:,} cells and {study.sample.rows.height:,} replications, "
            f"compared on {words(study.sample.metric)} ({study.sample.metric}), where {direction} "
            "is better. Each interval and verdict holds with 95% confidence.",
            "aside",
        )
        page.heading("Findings")
        page.items(self.findings, "findings")
        if self.doubts:
            page.heading("What to distrust")
            page.items(self.doubts, "warning")
        if study.baseline:
            self._compare(page)
        for one in self._scenarios:
            self._explain(page, one)
        self._list_cells(page)
        self._describe(page)
        return page.html()

    @cached_property
    def _scenarios(self) -> list[_Scenario]:
        sample, found = self.study.sample, []
        names = sample.cells["scenario"].unique(maintain_order=True)
        for name in names:
            own = sample.where(sample.cells["scenario"] == name) if len(names) > 1 else sample
            study = (
                self.study
                if own is sample
                else study_of(own.rows, own.metric, self.baseline, own.minimize)
            )
            where = f" in {name}" * (len(names) > 1)
            if not settings(study):
                continue
            try:
                if not (kept := (own.failed == 0) & own.known.any(axis=1)).any():
                    raise ValueError("no cell has a value in all of its replications")
                sound = own.where(kept)
                found.append(_Scenario(where, study, sound, anova_of(sound)))
            except ValueError as reason:
                found.append(_Scenario(where, study, objection=str(reason)))
        return found

    def _compare(self, page: Page) -> None:
        study = self.study
        page.heading(f"{study.saving.title()}s on {study.reference}")
        surfaces = [surface for one in self._scenarios for surface in _surfaces(one.study)]
        drawable = 0 < study.table["saving"].count() <= _MOST_GRID_CELLS
        if drawable and not plots.is_grid(study):
            caption = "Paired by replication. A filled mark differs from the baseline."
            page.figure(plots.savings_figure(study), caption + self._marks)
        elif drawable and (study.conditions or not surfaces):
            page.figure(plots.savings_figure(study), self._grid_key("the best"))
        for own, policy, names, averaged in surfaces:
            with style():
                figure = heat_maps.surface(own, policy, names)
            over = f", averaged over {listed([words(name) for name in averaged])}" * bool(averaged)
            page.figure(
                figure,
                f"The response surface of {policy}{over}. {self._grid_key('among the best')}",
            )
        page.heading("Ranking" if study.conditions or not surfaces else "Best settings")
        page.text(
            "A policy is among the best unless a paired test shows another to be better under the "
            "same conditions. CPU time is per replication.",
            "aside",
        )
        page.table(self.ranking)
        page.downloads(self.ranking, "ranking")

    @property
    def _marks(self) -> str:
        return _MARKS * bool(
            self.study.table["failed"].sum() or self.study.table["overloaded"].any()
        )

    def _grid_key(self, boxed: str) -> str:
        text = f"Bold: differs from the baseline. Boxed: {boxed}."
        return text + " *: saturated." * bool(self.study.table["saturated"].sum())

    def _explain(self, page: Page, one: _Scenario) -> None:
        page.heading(f"Factors{one.where}")
        study, names = one.study, settings(one.study)
        if (
            study.table["mean"].count()
            and study.sample.cells["policy"].n_unique() <= plots.MOST_SERIES
        ):
            studies = {"Means": Study(study.sample, {})}
            if study.baseline.keys() == {"policy"}:
                studies = {f"Paired {study.saving}s": study} | studies
            for what, own in studies.items():
                caption = f"{what} at each level of a factor, averaged over the other factors."
                figures = [effects_figure(own, [name]) for name in names]
                page.figures(figures, caption + self._marks)
        if one.sound is None or one.variance is None:
            page.text(f"No analysis of variance: {one.objection}.")
            return
        without = ", without the cells that have failures" * bool(study.sample.failed.any())
        page.text(f"Analysis of variance, with replications as blocks{without}.")
        for doubt in doubts_of_scale(one.sound, "auto", one.variance["scale"][0]):
            page.text(doubt, "warning")
        terms = [
            capital(" × ".join(map(words, term.split(" × ")))) + f", within {host}" * bool(host)
            for term, host in one.variance["term", "within"].iter_rows()
        ]
        columns = {
            "Term": terms,
            "Share (%)": [f"{share or 0:.1f}" for share in one.variance["share_pct"]],
            "p": [_p_text(p_value) for p_value in one.variance["p_value"]],
            "F": one.variance["f"].round_sig_figs(3),
            "df": one.variance["df"],
        }
        page.table(pl.DataFrame(columns))
        page.downloads(pl.DataFrame(columns), "anova", in_full=one.variance)

    def _list_cells(self, page: Page) -> None:
        study, overview = self.study, self.overview
        page.heading("All cells")
        if 0 < study.table["mean"].count() <= plots.MOST_POINTS:
            caption = "Means with their intervals."
            if study.baseline:
                caption += " Filled: among the best. Pairing can tell apart two that overlap."
            page.figure(plots.intervals_figure(study), caption + self._marks)
        count, saving = overview.factor_count, f"{study.saving}_pct"
        keys = dict(zip(overview.table.columns, overview.factors, strict=False))
        first = [name for name in ("verdict", saving) if name in overview.table.columns]
        table = overview.table.select(*keys, *first, pl.exclude(*keys, *first))
        titles = [title(keys.get(name, name), study.units) for name in table.columns]
        table.columns = [
            "n" if name == "n" else text if titles.count(text) == 1 else name
            for name, text in zip(table.columns, titles, strict=True)
        ]
        page.text(overview.legend.replace(f"{saving}:", f"{study.saving.title()}:"), "aside")
        page.table(table)
        page.downloads(table, "summary", summary_of(study.sample), keys=count)
        if study.baseline:
            page.downloads(with_factors(study.sample, study.comparisons), "comparisons")

    def _describe(self, page: Page) -> None:
        page.heading("Design")
        for note in self.notes:
            page.text(note)
        cells = self.study.sample.cells
        keys = [name for name in cells.columns if is_config(name) and cells[name].count()]
        levels = [cells[name].drop_nulls().unique(maintain_order=True) for name in keys]
        table = pl.DataFrame(
            {
                "Setting": list(map(title, keys)),
                "Levels": [", ".join(map(show, own)) for own in levels],
                "Key": keys,
            }
        )
        is_factor = pl.col("Key").is_in(self.study.sample.factors)
        page.table(table.filter(is_factor))
        page.table(table.filter(~is_factor), folded_under="Other settings")
        if self.provenance:
            page.heading("Provenance")
        for run in self.provenance:
            facts = {title(key): _fact(run.get(key)) for key in _PROVENANCE if run.get(key)}
            table = pl.DataFrame({"Run": list(facts), show(run.get("time")): list(facts.values())})
            page.table(table, None if run is self.provenance[-1] else f"Run of {run.get('time')}")


_PROVENANCE = "command", "versions", "code", "git_commit", "inputs"


def _fact(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {item}" for key, item in value.items())
    return show(value)


def _surfaces(study: Study) -> list[tuple[Study, str, list[str], list[str]]]:
    """Each policy of which several parameters vary, with them and with what is averaged over."""
    cells, found = study.sample.cells, []
    for (policy,), own in cells.group_by("policy", maintain_order=True):
        names = [n for n in settings(study) if n in study.variants and own[n].n_unique() > 1]
        if (
            len(names) > 1
            and own.n_unique(names) <= _MOST_GRID_CELLS
            and CELL not in study.variants
        ):
            whole = study.over(study.variants) if study.conditions else study
            found.append((whole, str(policy), names, study.conditions))
    return found


def _p_text(p_value: float | None) -> str:
    return "" if p_value is None else "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"
