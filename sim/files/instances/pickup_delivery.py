"""Reads the benchmarks of pickup and delivery by Gendreau, Li and Lim, and Sartori and Buriol."""

import re
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..lines import Line, lines_of, numbers_of, refuse

# A node's times bound the start of its service.
NODE = np.dtype([(name, float) for name in ("x", "y", "demand", "earliest", "latest", "service")])


@dataclass(frozen=True, eq=False)
class Requests:
    """An instance with the depot as its first node."""

    nodes: np.ndarray  # of NODE
    pairs: Ints  # a row for each request: the nodes of its pickup and its delivery
    capacity: float = np.inf
    vehicles: int | None = None  # None if there is no limit
    times: Floats | None = None  # between the nodes, whose x and y are then longitude and latitude
    announced: Floats | None = None


def layout_of(text: str) -> str | None:
    """The authors of a text's layout, if it is one of the three."""
    rows = [line.words for line in lines_of(text, 50)]
    if re.search(r"^[ \t]*TYPE[ \t]*:[ \t]*PDPTW", text, re.M) and ["NODES"] in rows:
        return "Sartori and Buriol"
    if len(rows) < 2 or re.search(r"[^-+.\deE]", "".join(rows[0] + rows[1])):
        return None
    if (len(rows[0]), len(rows[1])) == (3, 9):
        return "Li and Lim"
    return "Gendreau" if rows[0][0] == "-1" and len(rows[0]) == len(rows[1]) == 11 else None


def read_pdptw(file: InputFile) -> Requests:
    return file.parsed("pdptw", lambda: _read_pdptw(file))


def read_gendreau(file: InputFile) -> Requests:
    """Read one of Gendreau's days, with its times in minutes. The depot's node is left blank."""
    return file.parsed("gendreau", lambda: _read_gendreau(file))


def _read_gendreau(file: InputFile) -> Requests:
    if (layout := layout_of(file.text())) not in (None, "Gendreau"):
        raise file.error(f"this is in the layout of {layout}; use scenario=pdptw")
    lines = [line for line in lines_of(file.text()) if line.words[0] not in ("-1", "-2")]
    if not lines:
        raise file.error("it has no request")
    table = numbers_of(file, lines, 11)
    nodes = np.zeros(1 + 2 * len(table), NODE)
    for end, columns in enumerate((table[:, 1:6], table[:, 6:])):
        own = nodes[1 + end :: 2]
        own["service"], own["x"], own["y"], own["earliest"], own["latest"] = columns.T
    for name in ("service", "earliest", "latest"):
        nodes[name] /= 60
    refuse(file, lines, table[:, 0] < 0, "a request is announced before the day begins")
    _check_times(file, [line for line in lines for _ in range(2)], nodes[1:])
    # A request may be a moment ahead of the one above it. Sorting would renumber them.
    announced = np.maximum.accumulate(table[:, 0])
    refuse(file, lines, announced - table[:, 0] > 60, "the requests are not in order of time")
    return Requests(nodes, np.arange(1, len(nodes)).reshape(-1, 2), announced=announced / 60)


def _read_pdptw(file: InputFile) -> Requests:
    lines, layout = lines_of(file.text()), layout_of(file.text())
    if layout == "Li and Lim":
        vehicles, capacity, _ = numbers_of(file, lines[:1], 3)[0]  # some files give a speed of 0
        refuse(file, lines, np.array([vehicles < 1]), "the fleet has no vehicle")
        return Requests(*_nodes(file, lines[1:], capacity), capacity, int(vehicles))
    if layout == "Gendreau":
        raise file.error("this is one of Gendreau's days; use scenario=gendreau")
    if layout is None:
        raise file.error("its layout is neither that of Li and Lim nor that of Sartori and Buriol")
    marks = {words[0].rstrip(":"): row for row, (_, words) in enumerate(lines)}
    if missing := [mark for mark in ("CAPACITY", "EDGES") if mark not in marks]:
        raise file.error(f"it has no line {missing[0]}")
    line, words = lines[marks["CAPACITY"]]
    capacity = numbers_of(file, [Line(line, words[-1:])], 1, "a number").item()
    nodes, pairs = _nodes(file, lines[marks["NODES"] + 1 : marks["EDGES"]], capacity)
    nodes["x"], nodes["y"] = nodes["y"].copy(), nodes["x"].copy()
    edges = lines[marks["EDGES"] + 1 : marks.get("EOF")]
    if len(edges) != len(nodes):
        raise file.error(f"it has {len(nodes)} nodes, but {len(edges)} lines of EDGES")
    times = numbers_of(file, edges, len(nodes))
    refuse(file, edges, times.min(axis=1) < 0, "a travel time is negative")
    return Requests(nodes, pairs, capacity, times=times)


def _nodes(file: InputFile, lines: list[Line], capacity: float) -> tuple[np.ndarray, Ints]:
    table = numbers_of(file, lines, 9)
    numbers = np.arange(len(table))
    refuse(file, lines, table[:, 0] != numbers, "the nodes are not numbered in order from 0")
    nodes = np.zeros(len(table), NODE)
    for name, column in zip(NODE.names or (), table[:, 1:7].T, strict=True):
        nodes[name] = column
    _check_times(file, lines, nodes)
    refuse(file, lines, nodes["demand"] > capacity, f"a load exceeds the capacity, {capacity:g}")
    is_pickup, partners = table[:, 8] != 0, table[:, 7:].sum(axis=1)
    refuse(file, lines, ~np.isin(partners, numbers), "a node's other half does not exist")
    other = partners.astype(np.int64)
    matched = (other[other] == numbers) & (is_pickup != is_pickup[other])
    matched &= (nodes["demand"] == -nodes["demand"][other]) & ((nodes["demand"] >= 0) | ~is_pickup)
    refuse(file, lines, ~matched & (numbers > 0), "a pickup and its delivery do not match")
    if not is_pickup.any():
        raise file.error("it has no request")
    return nodes, np.column_stack([numbers[is_pickup], other[is_pickup]])


def _check_times(file: InputFile, lines: list[Line], nodes: np.ndarray) -> None:
    refuse(file, lines, nodes["latest"] < nodes["earliest"], "a window ends before it begins")
    refuse(file, lines, nodes["service"] < 0, "a service time is negative")
