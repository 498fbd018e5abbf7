"""Tells whether the factors of a design are crossed, change together, or are nested."""

import math

import polars as pl

from ..columns import CELL, factors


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
    names.sort(key=lambda name: (name.startswith("policy"), name.count(".")))
    owners = {name: owner(cells, name) for name in names}
    free = [name for name in names if owners[name] not in names and name != CELL]
    # A file comes before the numbers that may be read from it.
    free.sort(key=lambda name: (-cells[name].n_unique(), cells.schema[name].is_numeric()))
    found: dict[str, list[str]] = {}
    for name in names:
        hosts = [key for key, columns in found.items() if owners[name] in columns]
        hosts += [key for key in free if _determines(cells, key, name)]
        host = next(iter(hosts), name)
        if name not in found.setdefault(host, [host]):
            found[host].append(name)
    return found


def tied(cells: pl.DataFrame) -> dict[str, list[str]]:
    """Each of the `crossed` factors, and the settings whose level follows from its own."""
    return {
        host: [name for name in names if name != CELL and _determines(cells, host, name)] or [host]
        for host, names in crossed(cells).items()
    }


def _determines(cells: pl.DataFrame, key: str, other: str) -> bool:
    return key == other or cells.n_unique([key, other]) == cells[key].n_unique()


def is_complete(cells: pl.DataFrame) -> bool:
    """Whether every level of a factor meets every level of the others."""
    found = crossed(cells).values()
    names = [name for columns in found for name in columns]
    return not names or cells.n_unique(names) == math.prod(map(cells.n_unique, found))
