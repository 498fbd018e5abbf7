"""The network files of Zhang, Luo, Florio and Van Woensel: arcs in NAME.d, and nodes in NAME.xy."""

import re
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ..input_file import InputFile
from ..lines import Line, lines_of, numbers_of, refuse
from .arcs import Arcs, Nodes

_METRES_A_MINUTE = 333


def is_arc_list(file: InputFile) -> bool:
    """Whether a file begins with a line that holds only a count, as a list of arcs does."""
    return bool(re.match(rb"\s*\d+[ \t]*[\r\n]", file.data[:100]))


def read_places_beside(file: InputFile) -> InputFile:
    if not (beside := Path(file.path).with_suffix(".xy")).expanduser().is_file():
        raise file.error(f"its nodes must be in {beside}, or in a file given as scenario.sites")
    return InputFile.read(beside)


def read_arc_list(file: InputFile, places: InputFile | None) -> Arcs:
    """Read a list of arcs. By default, its nodes are in the file NAME.xy beside it."""
    arc_lines, arcs = _counted_rows(file, "from, to and metres")
    places = places or read_places_beside(file)
    node_lines, nodes = _counted_rows(places, "node, latitude and longitude in radians")
    wrong = (nodes[:, 0] != np.arange(len(nodes))) | (abs(nodes[:, 1:]) > (np.pi / 2, np.pi)).any(1)
    row = wrong.argmax() if wrong.any() else 0
    refuse(places, node_lines, wrong, f"it must be node {row} and its place, in radians")
    wrong = ~np.isin(arcs[:, :2], nodes[:, 0]).all(axis=1) | (arcs[:, 2] < 0)
    problem = f"it must have two nodes from 0 to {len(nodes) - 1}, and 0 metres or more"
    refuse(file, arc_lines, wrong, problem)
    named = Nodes(np.arange(len(nodes)).astype(str), np.degrees(nodes[:, [2, 1]]), True)
    (tails, heads), metres = arcs[:, :2].T.astype(np.int64), arcs[:, 2]
    notes = [f"its nodes are in {places.path}", f"vehicles drive {_METRES_A_MINUTE} m a minute"]
    return Arcs(named, tails, heads, metres / _METRES_A_MINUTE, metres / 1000, notes)


def _counted_rows(file: InputFile, meaning: str) -> tuple[list[Line], Floats]:
    """The lines below the first, which must count them, and the three numbers of each."""
    first, *lines = lines_of(file.text()) or [Line(1, [])]
    if (count := " ".join(first.words)) != str(len(lines)):
        problem = f"it is {count[:60]!r}, but must count the lines that follow, {len(lines):,}"
        raise file.error(problem, first.number)
    return lines, numbers_of(file, lines, 3, meaning)
