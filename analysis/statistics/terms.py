"""How the factors of a design stand to each other: crossed, tied, or one within another."""

import math

import polars as pl

from ..columns import factors


def owner(cells: pl.DataFrame, name: str) -> str | None:
    """The scenario, policy or part whose choices do not all have this setting's levels."""
    parts = name.split(".")
    for parent in (".".join(parts[:length]) for length in range(1, len(parts))):
        if parent in cells.columns:
            crossing = cells[parent].n_unique() * cells[name].n_unique()
            if cells.n_unique([parent, name]) < crossing:
                return parent
    return None


def having(cells: pl.DataFrame, name: str) -> pl.Series:
    """The cells among which a setting is a factor: those of the policies in which it varies."""
    kept = pl.repeat(True, cells.height, eager=True)
    while parent := owner(cells.filter(kept), name):
        varies = pl.col(name).n_unique().over(parent, "_kept") > 1
        narrower = kept & cells.with_columns(_kept=kept).select(varies).to_series()
        if narrower.sum() in (0, kept.sum()):
            break
        kept = narrower
    return kept


def crossed(cells: pl.DataFrame) -> dict[str, list[str]]:
    """The factors that can be told apart, each with the settings tied to it or within it."""
    names = [n for n in factors(cells) if n != "seed" and cells[n].n_unique() > 1]
    found: dict[str, list[str]] = {}
    for name in sorted(names, key=lambda name: (name.startswith("policy"), name.count("."))):
        count, parent = cells[name].n_unique(), owner(cells, name)
        hosts = [key for key, columns in found.items() if parent in columns] or [
            key for key in found if cells[key].n_unique() == count == cells.n_unique([key, name])
        ]
        found.setdefault(next(iter(hosts), name), []).append(name)
    return found


def is_complete(cells: pl.DataFrame) -> bool:
    """Whether every level of a factor meets every level of the others."""
    found = crossed(cells).values()
    names = [name for columns in found for name in columns]
    return not names or cells.n_unique(names) == math.prod(map(cells.n_unique, found))
