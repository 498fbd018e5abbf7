"""The HTML report of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ...sim import InputError
from ..columns import CELL, GROUP_METRIC, NEAR_OVERLOAD, factors, with_cells, with_short_paths
from ..names import capital, described, listed, words
from ..statistics import (
    Answer,
    Sample,
    anova_of,
    has_hindsight,
    is_baseline,
    scale_warnings,
    summary_of,
)
from . import answers, findings, heat_maps, plots, tables
from .canvas import style
from .effect_plots import effects_figure, settings
from .groups import add_groups
from .page import Page
from .study import Study
from .summary_table import Overview, legend, study_of
from .trade_off import trade_off_figures
from .yardsticks import Hindsight, add_decision_times

# A figure with more cells than this cannot be read, so only the tables show them.
_MOST_GRID_CELLS = 1500
_FEW_REPLICATIONS = 5
_DIFFERS = "differs from the baseline, allowing for the number of comparisons"


@dataclass(frozen=True)
class _Scenario:
    """The analysis of one scenario's factors, without hindsight and cells that have failures."""

    where: str
    study: Study
    sound: Sample | None = None
    variance: pl.DataFrame | None = None
    objection: str = ""  # why there is no analysis of variance


@dataclass
class Report:
    name: str
    rows: pl.DataFrame
    metrics: list[str]  # the first is compared
    baseline: str | None
    wanted: dict[str, int]  # replications by cell
    notes: list[str]  # on the scenario
    absent: Sequence[Mapping[str, Any]] = ()  # the settings of cells without a row
    store_warnings: Sequence[str] = ()
    provenance: Sequence[Mapping[str, Any]] = field(default_factory=list)
    glossary: Mapping[str, str] = field(default_factory=dict)  # of scenarios and policies
    question: Mapping[str, Any] = field(default_factory=dict)  # as the sweep's record has it

    @cached_property
    def answer(self) -> Answer | None:
        try:
            return Answer(self.question, self.rows) if self.question else None
        except InputError as error:  # it names a metric that the rows lack
            self.store_warnings = [*self.store_warnings, capital(str(error))]
            return None

    @property
    def is_search(self) -> bool:
        """Whether the cells were chosen by their results, so that a sweep's tests do not hold."""
        return self.answer is not None and self.answer.is_search

    @cached_property
    def study(self) -> Study:
        return study_of(with_short_paths(self.rows), self.metrics[0], self.baseline)

    @cached_property
    def overview(self) -> Overview:
        return Overview.of(self.study, self.metrics, self.wanted)

    @cached_property
    def findings(self) -> list[str]:
        hindsight = self._hindsight
        rivals = hindsight.rivals if hindsight else self.study
        found = findings.on_policies(rivals) if rivals.baseline or not hindsight else []
        found += hindsight.findings() if hindsight else []
        for one in self._scenarios:
            if one.sound and one.variance is not None:
                found += findings.on_factors(one.sound, one.variance, one.where)
        return found

    @cached_property
    def warnings(self) -> list[str]:
        sample, found = self.study.sample, list(self.store_warnings)
        if self.absent:
            keys = [k for k in self.absent[0] if k in self.study.varying or k == "policy"]
            names = [described(dict.fromkeys(keys) | dict(cell), keys) for cell in self.absent[:3]]
            more = f" and {len(self.absent) - 3:,} more" if len(self.absent) > 3 else ""
            found.append(
                f"There is no row at all for {'; '.join(names)}{more}: every replication failed or "
                "is yet to run. The findings leave that out."
            )
        counts = dict(zip(sample.cells[CELL], sample.present.sum(axis=1), strict=True))
        if lacking := sum(max(0, n - counts.get(cell, 0)) for cell, n in self.wanted.items()):
            found.append(f"{lacking:,} replications are missing or have failed.")
        found += self.overview.notes
        table = self.study.table
        if (far := (table["overloaded"] & (table["saturated"] == 0)).to_numpy()).any():
            found.append(
                f"The mean or its noise is far above the others' in {sample.names(far)}, as near "
                "overload. Plots and averages treat that as off the scale."
            )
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

    def html(self) -> str:
        page = Page(self.name)
        if self.answer:
            self._answer(page, self.answer)
        if self.is_search:
            self._name_presets(page)
        else:
            self._analyse(page)
        if any(map(GROUP_METRIC.fullmatch, self.rows.columns)):
            add_groups(page, self.study, self._cells_of_interest)
        self._describe(page)
        return page.html()

    def _answer(self, page: Page, answer: Answer) -> None:
        page.heading("Answer")
        first, *rest = answers.answer_sentences(answer)
        page.items([first], "findings")
        page.items(rest, "plain")
        if problems := [
            *answers.answer_warnings(answer),
            *(self.store_warnings if self.is_search else ()),
        ]:
            page.items(problems, "warning")
        ringed = "is not beaten in both aims" if len(answer.question.aims) > 1 else "is the answer"
        limit = " A dashed line is a limit." if answer.question.conditions else ""
        caption = f"The mean of each setting. A setting with a ring {ringed}.{limit}"
        page.figures(trade_off_figures(answer), caption)
        table = answers.answer_table(answer, in_words=True)
        page.items(map(capital, answers.answer_legend(answer)), "aside")
        page.table(table, None if self.is_search else "Every setting against the question")
        page.downloads(table, "settings", answer.table, keys=len(answer.keys))

    @property
    def _cells_of_interest(self) -> list[int]:
        """The answer, or else the cells that rank first and their baselines."""
        if self.answer and self.answer.winner is not None:
            winner = self.answer.cells.row(self.answer.winner, named=True)
            levels = {key: winner[key] for key in self.answer.keys}
            # Of a search, the last such cell is that of the fresh replications.
            return [int(np.flatnonzero(is_baseline(with_cells(self.rows)[1], levels))[-1])]
        table = self.study.table.with_row_index().filter(
            (pl.col("rank") == 1) | pl.col("is_baseline")
        )
        return table["index"].to_list() or [0]

    def _name_presets(self, page: Page) -> None:
        if self.glossary:
            page.heading("What was compared")
            page.items((f"{name}: {text}" for name, text in self.glossary.items()), "glossary")

    def _analyse(self, page: Page) -> None:
        study = self.study
        page.text(
            f"{study.sample.cells.height:,} cells and {study.sample.rows.height:,} replications, "
            f"compared on {words(study.sample.metric)}, where {study.better} is better. Each "
            "interval and verdict holds with 95% confidence.",
            "aside",
        )
        page.heading("Findings")
        page.items(self.findings, "findings")
        if self.warnings:
            page.heading("What to distrust")
            page.items(self.warnings, "warning")
        self._name_presets(page)
        if study.baseline:
            self._compare(page)
            if self._hindsight:
                self._hindsight.add_to(page)
            add_decision_times(page, study)
        for one in self._scenarios:
            self._explain(page, one)
        self._list_cells(page)

    @cached_property
    def _hindsight(self) -> Hindsight | None:
        return Hindsight.of(self.study)

    @cached_property
    def _scenarios(self) -> list[_Scenario]:
        sample, found = self.study.sample, []
        names = sample.cells["scenario"].unique(maintain_order=True)
        for name in names:
            own = sample.where(sample.cells["scenario"] == name) if len(names) > 1 else sample
            study = (
                self.study
                if own is sample
                else study_of(own.rows, own.metric, self.baseline, own.direction)
            )
            where = f" in {name}" if len(names) > 1 else ""
            if not settings(study):
                continue
            try:
                kept = (own.failed == 0) & own.known.any(axis=1)
                if self._hindsight:  # it would make the policy matter, and lower every average
                    kept &= ~has_hindsight(own)
                if not kept.any():
                    raise ValueError("no cell has a value in all of its replications")
                sound = own.where(kept)
                found.append(_Scenario(where, study, sound, anova_of(sound)))
            except ValueError as reason:
                found.append(_Scenario(where, study, objection=str(reason)))
        return found

    def _compare(self, page: Page) -> None:
        study = self.study
        page.heading(f"{study.saving.title()}s against {study.reference}")
        if study.in_points:
            page.text("The metric is in per cent, so these are percentage points.", "aside")
        surfaces = [surface for one in self._scenarios for surface in _surfaces(one.study)]
        drawable = 0 < study.table["saving"].count() <= _MOST_GRID_CELLS
        paired = f"paired by replication. A filled mark {_DIFFERS}."
        grid = drawable and plots.is_grid(study)
        if drawable and not grid:
            page.figure(plots.savings_figure(study), f"With 95% intervals, {paired}{self._marks}")
        elif study.average and not surfaces and not plots.is_grid(study.average[0]):
            whole, what = study.average
            page.figure(plots.savings_figure(whole), f"{capital(what)}, and {paired}{self._marks}")
        for own, policy, names, averaged in surfaces:
            with style():
                figures = heat_maps.surfaces(own, policy, names)
            over = f", averaged over {listed(list(map(words, averaged)))}" if averaged else ""
            key = self._grid_key("the best mean. With a dot: may be the best")
            page.figures(figures, f"The response surface of {policy}{over}. {key}")
        page.heading("Ranking" if study.conditions or not surfaces else "Best settings")
        page.text(
            "A policy is among the best unless a paired test shows another to be better under the "
            "same conditions. CPU time is per replication.",
            "aside",
        )
        page.table(ranking := tables.ranking(study))
        page.downloads(ranking, "ranking", keys=ranking.columns.index("Policy") + 1)
        if grid and (study.conditions or not surfaces):
            page.heading(f"{study.saving.title()}s cell by cell")
            page.figure(plots.savings_figure(study), self._grid_key("the best"))

    @property
    def _marks(self) -> str:
        table = self.study.table
        keys = [
            (table["failed"].sum(), " A cross has failed replications."),
            (table["overloaded"].any(), " A number at the edge lies beyond it."),
            (table[NEAR_OVERLOAD].any(), " A dotted interval is near overload, and too narrow."),
        ]
        return "".join(text for needed, text in keys if needed)

    def _grid_key(self, boxed: str) -> str:
        text = f"Bold: {_DIFFERS}. Boxed: {boxed}."
        return f"{text} With a star: saturated." if self.study.table["saturated"].sum() else text

    def _describe(self, page: Page) -> None:
        page.heading("Design")
        for note in self.notes:
            page.text(note)
        table = tables.settings(self.rows)
        is_factor = pl.col("Key").is_in(factors(with_cells(self.rows)[1]))
        page.table(table.filter(is_factor))
        page.table(table.filter(~is_factor), folded_under="Other settings")
        if self.provenance:
            page.heading("Provenance")
        for run in reversed(self.provenance):
            earlier = None if run is self.provenance[-1] else f"Earlier run, {run.get('time')}"
            page.table(tables.provenance(run), earlier)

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
        left_out = ["hindsight"] if self._hindsight else []
        left_out += ["the cells that have failures"] if study.sample.failed.any() else []
        without = f", without {listed(left_out)}" if left_out else ""
        page.text(f"Analysis of variance, with replications as blocks{without}.")
        if findings.overlap(one.variance):
            page.text("Some combinations are missing, so shares overlap.")
        page.text(
            "Its F-tests pool all noise, so the findings name a term only if the estimates of the "
            "single replications confirm it.",
            "aside",
        )
        for warning in scale_warnings(one.sound, "auto", one.variance["scale"][0]):
            page.text(warning, "warning")
        page.table(table := tables.variance(one.variance))
        page.downloads(table, "anova", in_full=one.variance.drop("keys"))

    def _list_cells(self, page: Page) -> None:
        study, overview = self.study, self.overview
        page.heading("All cells")
        if 0 < study.table["mean"].count() <= plots.MOST_POINTS:
            caption = "Means with their intervals."
            if study.baseline:
                caption += " Filled: among the best. Pairing can tell apart two that overlap."
            page.figure(plots.intervals_figure(study), caption + self._marks)
        table = tables.cells(study, overview)
        page.items(map(capital, legend(study, words)), "aside")
        page.table(table, groups=overview.groups if study.baseline and study.conditions else ())
        whole_paths = Sample.of(self.rows, study.sample.metric)
        page.downloads(table, "summary", summary_of(whole_paths), keys=overview.factor_count)
        if study.baseline:
            in_full = tables.comparisons_in_full(study, whole_paths)
            page.downloads(tables.comparisons(study), "comparisons", in_full, len(study.varying))


def _surfaces(study: Study) -> list[tuple[Study, str, list[str], list[str]]]:
    """The policies of which several keys vary, with those keys and the factors averaged over."""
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
