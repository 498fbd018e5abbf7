"""Which factors matter: effects, and an analysis of variance with replications as blocks."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import fdtrc

from ..columns import REPLICATION, Rows, group_numbers, require, show
from ..names import listed
from .linear_model import Model, Term, indicators
from .moments import Flags, Floats
from .sample import Sample, warn
from .scales import Scale, rescaled, very_unequal
from .summary import intervals
from .terms import crossed, having, is_complete, tied

RESIDUAL = "residual"
_UNEQUAL = "The variances of {} are very unequal between cells, as when a level is overloaded"
_ON_SCALE = {
    "linear": ". The noisiest cells may hide what happens in the others; try another scale.",
    "log": ", so its logarithm is analysed. An interaction then means that ratios differ.",
    "rank": ", so its ranks are analysed. Ranks can make or hide an interaction: check one "
    "without the noisiest cells.",
}


def effects(
    rows: Rows, metric: str, *names: str, confidence: float = 0.95, scale: Scale = "linear"
) -> pl.DataFrame:
    """Estimate a factor's main effect at each level, or the interaction of several factors.

    `mean` averages over the other factors, and `effect` is what is left of it after the grand
    mean and all effects of lower order; `ci_low` and `ci_high` are the effect's. Each
    replication gives one estimate of every effect. Only the `n` replications that all cells
    have are used, and `dropped` counts the others. A policy's own factor is taken within the
    policies that vary it. `scale` is as in `anova`, and applies to all but `mean`.
    """
    if not names:
        raise ValueError("name a factor, such as effects(rows, 'cost_per_job', 'policy')")
    whole = Sample.of(rows, metric)
    require(whole.rows, *names)
    sample = within(whole, *names)
    table = effects_of(sample, names, confidence, scale)
    warn(*(whole if whole.conflicts else sample).warnings(paired=False))
    warn(*scale_warnings(sample, scale, table["scale"][0]))
    if not is_complete(sample.cells):
        warn("Not all combinations of levels are there, so an effect may carry another factor's.")
    for keys in tied(sample.cells).values():
        if set(keys) & set(names) and not set(keys) <= set(names):
            warn(f"{listed(keys)} change together, so an effect of one is that of them all.")
    return table


def within(sample: Sample, *names: str) -> Sample:
    """The cells among which all of these are factors."""
    kept = np.ones(sample.cells.height, dtype=bool)
    for name in set(names) & set(sample.cells.columns):
        kept &= having(sample.cells, name).to_numpy()
    if not kept.any():
        raise ValueError(f"no policy or scenario has all of {', '.join(names)}")
    return sample if kept.all() else sample.where(kept)


def effects_of(
    sample: Sample, names: Term, confidence: float = 0.95, scale: Scale = "linear"
) -> pl.DataFrame:
    rows, scaled, scale = sample.rows, *rescaled(sample.values, scale, sample.metric)
    blocks = sample.blocks
    place = sample.cell_of_row, rows[REPLICATION].rank("dense").to_numpy() - 1
    values = rows.select(*dict.fromkeys([*names, *blocks])).with_columns(
        _value=pl.Series(sample.values[place]).fill_nan(None),
        _scaled=pl.Series(scaled[place]).fill_nan(None),
    )
    settings = [name for name in sample.factors if name != "seed"]
    needed = sample.cells.n_unique(settings) if settings else 1
    complete = values.filter(pl.col("_value").count().over(blocks) == needed)
    if complete.is_empty():
        raise ValueError(f"no replication has a value of {sample.metric} in every cell")
    dropped = values.n_unique(blocks) - complete.n_unique(blocks)
    if _is_one_run(sample):
        complete = complete.filter(group_numbers(complete, blocks) == 0)
    means = complete.group_by(*dict.fromkeys([*names, *blocks]), maintain_order=True).agg(
        pl.col("_value", "_scaled").mean()
    )
    effect = pl.sum_horizontal(
        (-1) ** (len(names) - size) * pl.col("_scaled").mean().over(*{*subset, *blocks})
        for size in range(len(names) + 1)
        for subset in combinations(names, size)
    )
    table = intervals(means.with_columns(_effect=effect), list(names), "_effect", confidence)
    return table.select(
        *names,
        "n",
        dropped=pl.lit(dropped, pl.Int64),
        mean=intervals(means, list(names), "_value")["mean"],
        effect="mean",
        ci_low="ci_low",
        ci_high="ci_high",
        scale=pl.lit(scale),
        near_overload=bool(sample.near_overload.any()),
    )


def anova(rows: Rows, metric: str, order: int = 2, scale: Scale = "auto") -> pl.DataFrame:
    """Test each factor, and its interactions up to `order`, in an analysis of variance.

    Sums of squares are of type II, which suits missing replications and unequal counts. Tied
    factors make one term, such as `a + b`. A factor that only some policies have is analysed
    `within` each of them, against that policy's own residual. `share_pct` is a term's part of the
    total sum of squares. `scale` is `linear`, `log` or `rank`; `auto` leaves the linear scale, with
    a warning, if the cells' variances are very unequal.
    """
    sample = Sample.of(rows, metric)
    table = anova_of(sample, order, scale)
    warn(*sample.warnings(paired=False), *scale_warnings(sample, scale, table["scale"][0]))
    return table.drop("keys")


def scale_warnings(sample: Sample, asked: Scale, used: Scale) -> list[str]:
    if very_unequal(sample.values) if used == "linear" else asked == "auto":
        return [_UNEQUAL.format(sample.metric) + _ON_SCALE[used]]
    return []


class _Line(NamedTuple):
    keys: list[list[str]]  # of each factor in the term, with those tied to it
    df: int
    sum_sq: float
    f: float | None = None
    p_value: float | None = None
    within: str | None = None


def anova_of(sample: Sample, order: int = 2, scale: Scale = "auto") -> pl.DataFrame:
    """The columns of `anova`, and each term's `keys`."""
    if order < 1:
        raise ValueError(f"order must be 1 or more, not {order}")
    values, scale = rescaled(sample.values, scale, sample.metric)
    used = sample.known.sum(axis=1) > 0
    cells, values = sample.cells.filter(used), values[used]
    if not cells.height or not crossed(cells):
        raise ValueError("an analysis of variance needs at least two cells")
    if one_run := _is_one_run(sample):
        values = np.nanmean(values, axis=1, keepdims=True)
    lines = _lines(cells, values, sample.repeated[used], order)
    if lines[-1].df < 1 and not one_run:
        raise ValueError("an analysis of variance needs more replications than these rows have")
    total = float(np.nanvar(values) * np.isfinite(values).sum())
    kinds = pl.List(pl.List(pl.String)), int, float, float, float, str
    table = pl.DataFrame(lines, dict(zip(_Line._fields, kinds, strict=True)), orient="row")
    return table.select(
        pl.Series("term", [" × ".join(map(" + ".join, line.keys)) for line in lines]),
        pl.exclude("within", "keys"),
        share_pct=(100 * pl.col("sum_sq") / total).fill_nan(None),
        scale=pl.lit(scale),
        within="within",
        keys="keys",
    )


def _lines(cells: pl.DataFrame, values: Floats, repeated: Flags, order: int) -> list[_Line]:
    """The terms of these cells, then those within each policy, then the blocks and the residual."""
    found, together = crossed(cells), tied(cells)
    terms = [term for size in range(1, order + 1) for term in combinations(found, size)]
    coarse = {name: group_numbers(cells, [name]).to_numpy() for name in found}
    fine = {name: group_numbers(cells, keys).to_numpy() for name, keys in found.items()}
    nesting = [name for name in found if fine[name].max() > coarse[name].max()]

    cell, replication = np.nonzero(np.isfinite(values))
    seed = group_numbers(cells, ["seed"] if "seed" in cells.columns else []).to_numpy()
    y, block = values[cell, replication], seed[cell] * values.shape[1] + replication
    # What a policy's own factors explain is no part of the residual.
    columns = {term: indicators(fine, term) for term in terms}
    full = Model.of(y, cell, block, columns)
    model = Model.of(y, cell, block, {t: indicators(coarse, t) for t in terms}) if nesting else full
    residual, rank = full.fit(terms)
    freedom = len(y) - rank
    testable = freedom > 0 and full.blocks > 1 and not repeated.all()

    def tested(term: Term, df: int, squares: float) -> _Line:
        keys = [together.get(name, [name]) for name in term]
        squares = squares if squares > 1e-12 * full.squares else 0.0
        if not testable or not (squares or residual):
            return _Line(keys, df, squares)
        f = squares / df / (residual / freedom) if residual else np.inf
        return _Line(keys, df, squares, f, float(fdtrc(df, freedom, f)))

    lines = []
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        (without, lower), (inside, higher) = model.fit(others), model.fit([*others, term])
        if higher > lower:
            lines.append(tested(term, higher - lower, without - inside))
    for name in nesting:
        for level in range(coarse[name].max() + 1):
            if len(np.unique(fine[name][own := coarse[name] == level])) > 1:
                host = show(cells.filter(own)[name][0])
                lines += [
                    line._replace(within=f"{host} {line.within or ''}".strip())
                    for line in _lines(cells.filter(own), values[own], repeated[own], order)
                    if any(keys[0] in found[name] for keys in line.keys)
                ]
    unblocked, unblocked_rank = Model.of(y, cell, 0 * block, columns).fit(terms)
    if rank > unblocked_rank:
        lines.append(tested((REPLICATION,), rank - unblocked_rank, unblocked - residual))
    return [*lines, _Line([[RESIDUAL]], freedom, residual)]


def _is_one_run(sample: Sample) -> bool:
    return bool(sample.repeated.any() and (sample.repeated | (sample.known.sum(axis=1) < 2)).all())
