"""Which factors matter: effects, and an analysis of variance with replications as blocks."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import fdtrc

from ..columns import (
    CELL,
    GROUPS,
    REPLICATION,
    factors,
    group_numbers,
    observed,
    require,
    with_cells,
)
from .summary import intervals

Floats = NDArray[np.float64]
Term = tuple[str, ...]

_MAX_PARAMETERS = 3000


def effects(rows: pl.DataFrame, metric: str, *names: str, confidence: float = 0.95) -> pl.DataFrame:
    """A factor's main effect at each level, or the interaction of several at each combination.

    `mean` averages over the other factors, and `effect` is what is left of it after the grand
    mean and all effects of lower order; `ci_low` and `ci_high` are the effect's. Each
    replication gives one estimate of every effect. Only the `n` replications that all cells
    have are used, and `dropped` counts the others.
    """
    if not names:
        raise ValueError("name a factor, such as effects(rows, 'cost_per_job', 'policy')")
    require(rows, REPLICATION, *names)
    rows, cells = with_cells(rows)
    blocks = _block_columns(rows)
    values = rows.select(*dict.fromkeys([*names, *blocks]), _value=observed(rows, metric))
    settings = [name for name in factors(cells) if name != "seed"]
    complete = values.filter(pl.col("_value").count().over(blocks) == cells.n_unique(settings))
    if complete.is_empty():
        raise ValueError(f"no replication has a value of {metric} in every cell")
    means = complete.group_by(*names, *blocks, maintain_order=True).agg(pl.col("_value").mean())
    effect = pl.sum_horizontal(
        (-1) ** (len(names) - size) * pl.col("_value").mean().over(*subset, *blocks)
        for size in range(len(names) + 1)
        for subset in combinations(names, size)
    )
    table = intervals(means.with_columns(_effect=effect), list(names), "_effect", confidence)
    return table.select(
        *names,
        "n",
        dropped=values.n_unique(blocks) - pl.col("n"),
        mean=intervals(means, list(names), "_value")["mean"],
        effect="mean",
        ci_low="ci_low",
        ci_high="ci_high",
    )


def anova(rows: pl.DataFrame, metric: str, order: int = 2) -> pl.DataFrame:
    """An F-test of each factor and of its interactions up to `order`, with a row for the blocks.

    Sums of squares are of type II, which suits missing replications and unequal counts. Tied
    factors make one term, and so does a policy with the parameters that only some policies
    have. `share_pct` is a term's part of the total sum of squares.
    """
    require(rows, REPLICATION)
    rows, cells = with_cells(rows.filter(observed(rows, metric).is_not_null()))
    levels = {name: group_numbers(cells, keys).to_numpy() for name, keys in crossed(cells).items()}
    if not levels:
        raise ValueError("an analysis of variance needs at least two cells")
    terms = [term for size in range(1, order + 1) for term in combinations(levels, size)]
    model = _Model.of(rows, metric, {term: _indicators(levels, term) for term in terms})

    residual, rank = model.fit(terms)
    lines = []
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        (without, lower), (within, higher) = model.fit(others), model.fit([*others, term])
        lines.append((" × ".join(term), higher - lower, without - within))
    unblocked, unblocked_rank = _Model.of(rows, metric, model.columns, blocked=False).fit(terms)
    lines.append((REPLICATION, rank - unblocked_rank, unblocked - residual))

    freedom = rows.height - rank
    if freedom < 1:
        raise ValueError("an analysis of variance needs more replications than these rows have")
    lines = [(name, df, max(0.0, squares)) for name, df, squares in lines if df]
    table = pl.DataFrame(
        [*lines, ("residual", freedom, residual)], ["term", "df", "sum_sq"], orient="row"
    )
    ratio = pl.col("sum_sq") / pl.col("df") / (residual / freedom)
    table = table.with_columns(f=pl.when(pl.col("term") != "residual").then(ratio).fill_nan(None))
    p_value = fdtrc(table["df"].to_numpy(), freedom, table["f"].to_numpy())
    total = float(np.var(rows[metric].to_numpy()) * rows.height)
    return table.with_columns(
        p_value=pl.Series(p_value).fill_nan(None),
        share_pct=(100 * pl.col("sum_sq") / total).fill_nan(None),
    )


def crossed(cells: pl.DataFrame) -> dict[str, list[str]]:
    """The factors that can be told apart, each with the columns that make it up."""
    names = [n for n in factors(cells) if n != "seed" and cells[n].n_unique() > 1]
    found: dict[str, list[str]] = {}
    for name in names:
        group = name.partition(".")[0]
        nested = group in GROUPS and group in found and cells[name].has_nulls()
        count = cells[name].n_unique()
        twins = [
            key
            for key, columns in found.items()
            if cells.n_unique(columns) == count == cells.n_unique([*columns, name])
        ]
        found.setdefault(group if nested else next(iter(twins), name), []).append(name)
    return found


def _block_columns(rows: pl.DataFrame) -> list[str]:
    return [name for name in ("seed", REPLICATION) if name in rows.columns]


def _indicators(levels: dict[str, NDArray[np.int64]], term: Term) -> Floats:
    """A column per combination of the term's levels, and a row per cell."""
    _, combination = np.unique([levels[name] for name in term], axis=1, return_inverse=True)
    if combination.max() >= _MAX_PARAMETERS:
        raise ValueError(f"{' × '.join(term)} has more than {_MAX_PARAMETERS} combinations")
    return np.eye(combination.max() + 1)[combination.ravel()]


@dataclass(frozen=True)
class _Model:
    """The normal equations of all terms, with each block's mean taken out.

    They are built from counts by cell and block, so their size does not grow with the rows.
    """

    columns: dict[Term, Floats]
    gram: Floats
    moments: Floats
    squares: float
    blocks: int

    @classmethod
    def of(
        cls, rows: pl.DataFrame, metric: str, columns: dict[Term, Floats], blocked: bool = True
    ) -> "_Model":
        cell = group_numbers(rows, [CELL]).to_numpy()
        block = group_numbers(rows, _block_columns(rows) if blocked else []).to_numpy()
        sizes, y = np.bincount(block), rows[metric].cast(pl.Float64).to_numpy()
        y = y - (np.bincount(block, y) / sizes)[block]
        x = np.hstack(list(columns.values()))
        if x.shape[1] > _MAX_PARAMETERS:
            raise ValueError(f"the model has over {_MAX_PARAMETERS} parameters; lower its order")
        counts = sparse.csr_array((np.ones(len(y)), (cell, block)))
        by_block = counts.T @ x
        gram = x.T @ (np.bincount(cell)[:, None] * x) - by_block.T @ (by_block / sizes[:, None])
        return cls(columns, gram, x.T @ np.bincount(cell, y), float(y @ y), len(sizes))

    def fit(self, terms: list[Term]) -> tuple[float, int]:
        """The residual sum of squares with these terms, and the number of free parameters."""
        used = np.concatenate([np.full(x.shape[1], t in terms) for t, x in self.columns.items()])
        values, vectors = np.linalg.eigh(self.gram[np.ix_(used, used)])
        free = values > 1e-9 * max(1.0, values.max(initial=0.0))
        explained = ((vectors[:, free].T @ self.moments[used]) ** 2 / values[free]).sum()
        return max(0.0, self.squares - float(explained)), int(free.sum()) + self.blocks
