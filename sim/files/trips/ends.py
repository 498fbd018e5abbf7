"""Reads where trips begin and end: at coordinates, at a point in one cell, or at a site."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..tables import (
    AXES,
    Columns,
    Places,
    Sheet,
    find_axes,
    holds_points,
    lookup,
    read_axes,
    read_points,
)
from .sites import Sites
from .snapping import snap_ends
from .titles import ENDS


class Ends(NamedTuple):
    routes: list[Floats]  # origin x, origin y, destination x, destination y
    geographic: bool
    sites: Ints | None  # with a matrix, rows of origin and destination
    site_title: str | None  # of the column of the sites file that has the log's names
    named: dict[str, Ints]  # for each end that is a site, its rows in the sites file
    nodes: Ints | None  # with streets, rows of origin and destination


def find_ends(table: Columns, sites: Sites | None) -> list[str]:
    """Take the columns of both ends. Return the standard names that were not found."""
    needed = {end: _find_end(table, end, sites) for end in ENDS}
    lacking = [end for end in ENDS if needed[end] == [end]]
    # A log of deliveries has the customer's coordinates alone, and names the kitchen or the store.
    axes = ("lon", "lat") if sites and sites.geographic else ("x", "y")
    pair = [table.find("", AXES[axis]) for axis in axes]
    if lacking and sites and not sites.drives and None not in pair:
        named = [column for column in naming_columns(table, sites) if column not in pair]
        if len(lacking) == 1 or len(named) == 1:
            for axis, column in zip(axes, pair, strict=True):
                table.take(f"{lacking[-1]}_{axis}", column)
            if len(lacking) == 2:
                table.take("origin", named[0])
            table.sheet.note(f"the coordinates in the log are taken as the {lacking[-1]}'s")
            return [name for end in ENDS if end not in lacking for name in needed[end]]
    return [name for names in needed.values() for name in names]


def naming_columns(table: Columns, sites: Sites) -> list[int]:
    """The unused columns that hold names of sites."""
    return [column for column in table.unused if _names_sites(table, column, sites)]


def _names_sites(table: Columns, column: int, sites: Sites) -> bool:
    texts = table.sheet.sample(column)
    return any(2 * int(texts.is_in(names).sum()) > len(texts) for names in sites.names.values())


def _only_numbers(sites: Sites) -> bool:
    return any(names[0].isdecimal() for names in sites.names.values())


def _find_end(table: Columns, end: str, sites: Sites | None) -> list[str]:
    def fits(column: int) -> bool:
        return _names_sites(table, column, sites) if sites else False

    axes = [] if sites and sites.drives else find_axes(table, f"{end}_")
    if table.chosen.get(end):
        column = table.find(end)
    elif any(table.chosen.get(name) for name in axes):
        column = None
    elif axes and sites and sites.streets and _only_numbers(sites):
        # A zone's number would pass for a node's, so only the standard title comes before these.
        column = table.find(end, [end], fits)
    elif (column := table.find(end, fits=fits)) is None and not axes:
        if not (sites and sites.drives):
            column = table.find(end, fits=lambda column: holds_points(table.sheet, column))
        column = table.find(end) if column is None and sites else column
        column = table.find(end, [end]) if column is None else column
    if table.take(end, column) is not None:
        return []
    return [name for name in axes if table.use(name) is None] if axes else [end]


def _reject_unknown(sheet: Sheet, column: int, unknown: Bools, sites: Sites, title: str) -> None:
    def describe(row: int) -> str:
        near = get_close_matches(sheet.cell(row, column), sites.names[title], n=1, cutoff=0.7)
        first = ", ".join(sites.names[title][:3])
        hint = f"Did you mean {near[0]}?" if near else f"It begins with {first}"
        return f"{sheet.describe(row, column)}, which is not in {sites.where(title)} ({hint})"

    sheet.reject(sheet.missing(column, unknown), column, "but must name a site")
    sheet.reject_rows(unknown, describe)


def read_ends(table: Columns, sites: Sites | None) -> Ends:
    """Read the columns that `find_ends` took."""
    sheet, places = table.sheet, dict[str, Places]()
    named, found, title = {}, {}, None
    for end in ENDS:
        if (column := table.taken.get(end)) is None:
            axes = ("lon", "lat") if f"{end}_lat" in table.taken else ("x", "y")
            places[end] = read_axes(table, [f"{end}_{axis}" for axis in axes])
        elif sites and (sites.drives or _names_sites(table, column, sites)):
            named[end] = column
        elif table.dialect.point_order or holds_points(sheet, column):
            places[end] = read_points(table, column)
        elif sites is None:
            problem = "which is not a point; give the places of such names in scenario.sites"
            raise sheet.error(0, column, problem)
        else:
            named[end] = column
    if sites and named:
        used = {name for column in named.values() for name in sheet.text(column).unique()}
        rows = sites.rows(title := sites.title_for(used), used)
        for end, column in named.items():
            found[end] = lookup(sheet.text(column), rows, -1)
            _reject_unknown(sheet, column, found[end] < 0, sites, title)
            x, y = (axis[found[end]] for axis in sites.points.T)
            if not (sites.drives or sites.streets):
                sheet.reject(np.isnan(x), column, f"which has no place in {sites.path}")
            places[end] = Places(x, y, sites.geographic)
    origins, destinations = (places[end] for end in ENDS)
    if origins.geographic != destinations.geographic:
        problem = "origins and destinations must both have lat and lon, or both x and y"
        raise sheet.file.error(problem, sheet.header_line)
    pairs = np.column_stack(list(found.values())) if sites and sites.drives else None
    nodes = snap_ends(table, sites.streets, places, found) if sites and sites.streets else None
    return Ends([*origins[:2], *destinations[:2]], origins.geographic, pairs, title, found, nodes)
