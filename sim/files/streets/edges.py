"""Reads streets from a table with a row for each edge. A sites file may give their nodes."""

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..tables import NO, YES, Columns, Dialect, lookup
from ..trips import EDGES, MATRIX_HINTS, Sites, find_drives, read_measure, speed_warnings
from .arcs import Arcs, Nodes

_FORWARD, _BOTH, _BACKWARD, _UNKNOWN = 1, 0, -1, 2
_DIRECTIONS = dict.fromkeys(("", *YES), _FORWARD) | dict.fromkeys(NO, _BOTH) | {"-1": _BACKWARD}


def read_edges(file: InputFile, sites: Sites | None, dialect: Dialect) -> tuple[Arcs, list[str]]:
    """Return the arcs and any warnings. If there are `sites`, their rows are the nodes."""
    table = Columns(file, EDGES, dialect)
    oneway = table.use("oneway")
    time, distance = find_drives(table)
    minutes = _measure(table, time)
    nodes, (tails, heads) = _nodes(table, sites)
    km = _measure(table, distance) if distance else None
    directions = _directions(table, oneway)
    table.refuse_bad_rows()

    notes, straight = table.sheet.notes, nodes.straight_km(tails, heads)
    if km is None:
        if np.isnan(km := straight).any():
            raise file.error("it needs a column such as distance_m, or a place for every node")
        notes.append("it has no distances, so edges are taken as straight")
    if oneway is None:
        notes.append("it has no column oneway, so each edge runs one way")
    warnings = table.account(MATRIX_HINTS)[1] + speed_warnings(file.path, minutes, km)
    apart = (straight > 0) & (km > 0)
    if apart.any() and (ratio := np.median(straight[apart] / km[apart])) > 2:
        problem = f"the typical edge is {ratio:,.0f} times shorter than a straight line"
        advice = "If x and y are metres, set scenario.distance_unit=m"
        warnings.append(f"{file.path}: {problem}. {advice}.")
    forward, backward = directions != _BACKWARD, directions != _FORWARD
    pairs = (tails, heads), (heads, tails), (minutes, minutes), (km, km)
    columns = (np.concatenate([along[forward], against[backward]]) for along, against in pairs)
    tails, heads, minutes, km = columns
    return Arcs(nodes, tails, heads, minutes, km, table.notes), warnings


def _measure(table: Columns, name: str) -> Floats:
    values = read_measure(table.sheet, table.taken[name], name)
    table.sheet.reject(np.isnan(values), table.taken[name], "but must be a number")
    return values


def _nodes(table: Columns, sites: Sites | None) -> tuple[Nodes, list[Ints]]:
    sheet, columns = table.sheet, (table.taken["from"], table.taken["to"])
    used = {name for column in columns for name in sheet.text(column).unique()} - {""}
    if sites is None:
        names, problem = sorted(used), "but must name a node"
        rows = {name: row for row, name in enumerate(names)}
        nodes = Nodes(np.array(names, str), np.full((len(names), 2), np.nan), False)
    else:
        title = sites.title_for(used)
        rows, problem = sites.rows(title, used), f"which is not in {sites.where(title)}"
        nodes = Nodes(np.array(sites.names[title]), sites.points, sites.geographic)
    ends = [lookup(sheet.text(column), rows, -1) for column in columns]
    for column, found in zip(columns, ends, strict=True):
        sheet.reject(found < 0, column, problem)
    return nodes, ends


def _directions(table: Columns, column: int | None) -> Ints:
    if column is None:
        return np.full(len(table.sheet), _FORWARD)
    directions = lookup(table.sheet.text(column).str.to_lowercase(), _DIRECTIONS, _UNKNOWN)
    table.sheet.reject(directions == _UNKNOWN, column, "but must be true or false")
    return directions
