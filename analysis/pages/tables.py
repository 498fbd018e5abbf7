"""The report's tables, with words for titles."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..columns import TIMING, is_config, show
from ..names import capital, joint_words, title, units_of
from ..statistics import YARDSTICK, Sample, cell_means, with_factors
from .study import Study
from .summary_table import Overview, estimates, savings

_MOST_LEADERS = 10


def ranking(study: Study) -> pl.DataFrame:
    """The policies by their mean rank over the conditions, or the best under the only one."""
    table, saving = study.table, title(study.saving_column)
    if TIMING in study.sample.rows.columns:
        times = cell_means(Sample.of(study.sample.rows, TIMING))["mean"]
        table = table.with_columns(times.alias(TIMING))
    time = pl.col(f"^{TIMING}$")
    if study.conditions:
        ranked = table.group_by("variant", maintain_order=True).agg(
            pl.col("rank").mean(),
            pl.col("is_baseline").all(),
            pl.col("saving").filter(pl.col("failed") == 0).median(),
            time.mean(),
            is_yardstick=pl.col("verdict").eq_missing(YARDSTICK).any(),
            best=(pl.col("verdict") == "best").sum(),
            among=pl.format("{} of {}", pl.col("among_best").sum(), pl.len()),
        )
        table = ranked.sort("rank", -pl.col("best").cast(int), nulls_last=True, maintain_order=True)
        medians = _fixed(table["saving"], 1).set(table["is_baseline"], "baseline")
        columns = {
            "Policy": table["variant"],
            "Mean rank": _fixed(table["rank"], 2),
            "Best in": table["best"],
            "Among the best in": table["among"].set(table["is_yardstick"], YARDSTICK),
            f"Median {saving.lower()}": medians,
        }
    else:
        table = table.sort("rank", nulls_last=True, maintain_order=True)
        table = table.filter((pl.int_range(pl.len()) < _MOST_LEADERS) | pl.col("is_baseline"))
        means = estimates(table["mean", "ci_low", "ci_high"], table["group"])
        columns = {
            "Rank": table["rank"],
            "Policy": table["variant"],
            "Verdict": _with_overload(table, pl.col("verdict").fill_null("no verdict")),
            saving: pl.Series(savings(table)),
            study.metric_title: pl.Series(means),
        }
    for seconds in table.select(time):
        columns[title(TIMING)] = _fixed(seconds, 3 if min(seconds.fill_null(1)) < 1 else 1)
    return pl.DataFrame(columns)


def cells(study: Study, overview: Overview) -> pl.DataFrame:
    """The table of all cells. The verdict and the saving come first, for narrow screens."""
    keys = dict(zip(overview.table.columns, overview.factors, strict=False))
    first = [name for name in ("verdict", study.saving_column) if name in overview.table.columns]
    table = overview.table.select(*keys, *first, pl.exclude(*keys, *first))
    titles = [title(keys.get(name, name), study.units) for name in table.columns]
    table.columns = [
        text if titles.count(text) == 1 and name != "n" else name
        for name, text in zip(table.columns, titles, strict=True)
    ]
    return table


def comparisons(study: Study) -> pl.DataFrame:
    """The comparisons with the baseline, in the columns that a paper would print."""
    others = ~study.table["is_baseline"]
    table, cells = study.table.filter(others), study.sample.cells.filter(others)
    names = study.varying
    titles = [title(name, study.units) for name in names]
    columns = {
        text if titles.count(text) == 1 else name: pl.Series(
            map(show, cells[name]), dtype=pl.String
        )
        for name, text in zip(names, titles, strict=True)
    }
    columns[title(study.saving_column)] = pl.Series(savings(table))
    return pl.DataFrame(columns).with_columns(
        _p_values(table["p_adjusted"]).alias("Adjusted p"),
        Verdict=_with_overload(table, pl.col("versus")),
    )


def comparisons_in_full(study: Study, sample: Sample) -> pl.DataFrame:
    """The columns of `compare`, with a gain in place of a saving where more is better."""
    table = with_factors(sample, study.comparisons)
    if study.sample.minimize:
        return table
    value, low, high = (f"saving_{name}" for name in ("pct", "ci_low", "ci_high"))
    table = table.with_columns(**{value: -table[value], low: -table[high], high: -table[low]})
    return table.rename({value: "gain_pct", low: "gain_ci_low", high: "gain_ci_high"})


def variance(anova: pl.DataFrame) -> pl.DataFrame:
    terms = [
        capital(" × ".join(map(joint_words, keys))) + (f", within {host}" if host else "")
        for keys, host in anova["keys", "within"].iter_rows()
    ]
    columns = {
        "Term": terms,
        "Share (%)": _fixed(anova["share_pct"], 1),
        "p": _p_values(anova["p_value"]),
        "F": _fixed(anova["f"], 1),
        "df": anova["df"],
    }
    return pl.DataFrame(columns)


def settings(rows: pl.DataFrame) -> pl.DataFrame:
    units = units_of(rows)
    given = [one for one in rows if is_config(one.name) and one.count()]
    levels = [one.drop_nulls().unique(maintain_order=True) for one in given]
    lines = [(title(one.name, units), ", ".join(map(show, one)), one.name) for one in levels]
    return pl.DataFrame(lines, ["Setting", "Levels", "Key"], orient="row")


def provenance(run: Mapping[str, Any]) -> pl.DataFrame:
    versions = ", ".join(f"{name} {number}" for name, number in run.get("versions", {}).items())
    facts = [
        ("Command", run.get("command")),
        ("Versions", versions),
        ("Digest of deadhead", run.get("code")),
        ("Git commit", run.get("git_commit") or "none: it was not run in a repository"),
        *((f"Digest of {name}", digest) for name, digest in run.get("inputs", {}).items()),
    ]
    rows = [(name, show(value)) for name, value in facts if value]
    return pl.DataFrame(rows, ["Time", show(run.get("time"))], orient="row")


def _with_overload(table: pl.DataFrame, verdict: pl.Expr) -> pl.Series:
    mark = pl.when("saving_near_overload").then(pl.lit("near overload"))
    return table.select(pl.concat_str(verdict, mark, separator=", ", ignore_nulls=True)).to_series()


def _p_values(values: pl.Series) -> pl.Series:
    return _fixed(values, 3).set((values < 0.001).fill_null(False), "< 0.001")


def _fixed(values: pl.Series, decimals: int) -> pl.Series:
    """Format numbers with the same decimals, so that a column lines up."""
    return pl.Series(["" if value is None else f"{value:z.{decimals}f}" for value in values])
