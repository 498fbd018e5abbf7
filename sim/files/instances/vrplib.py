"""Reads the VRPLIB layout, which has `KEY : value` lines and sections in any order."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import suggestion
from ..input_file import InputFile
from ..tables import Sheet
from .checks import MAX_VALUE, Column, assemble, check_size, read_capacity, read_value
from .source import Source

_NODE_SECTIONS = {
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready", "due"),
    "SERVICE_TIME_SECTION": ("service",),
    "RELEASE_TIME_SECTION": ("release",),
}
# Keys that make another problem, by a part of their name.
_OTHER_PROBLEMS = {
    "^DISTANCE$|MAX_DISTANCE|DURATION": "a route limit, on length or duration",
    "PICKUP": "pickup and delivery",
    "BACKHAUL": "backhauls",
    "VEHICLES_DEPOT|^DEPOTS$": "several depots",
    "PRIZE": "prizes for optional customers",
    "CAPACITY_SECTION|VEHICLES_": "vehicles that differ",
}
_SECTIONS = {*_NODE_SECTIONS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"}
_USED = {"DIMENSION", "CAPACITY", "SERVICE_TIME", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_UNUSED = {"NAME", "COMMENT", "TYPE", "VEHICLES", "SCALE", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_WEIGHT_TYPES = ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D", "EXPLICIT")
# The cells that each triangular format lists, row by row.
_TRIANGLES: dict[str, Callable[[int], tuple[Any, ...]]] = {
    "LOWER_ROW": lambda size: np.tril_indices(size, -1),
    "LOWER_DIAG_ROW": np.tril_indices,
    "UPPER_ROW": lambda size: np.triu_indices(size, 1),
    "UPPER_DIAG_ROW": np.triu_indices,
}
_KEY = re.compile(r"([A-Za-z]\w+)\s*:?\s*(.*)")


@dataclass
class _Entry:
    line: int
    value: str
    rows: list[tuple[int, str]] = field(default_factory=list)  # line and text


def read_vrplib(file: InputFile, text: str) -> Source:
    entries = _entries(file, text)
    for key in ("DIMENSION", "DEMAND_SECTION"):
        if key not in entries:
            raise file.error(f"{key} is missing")
    dimension = entries["DIMENSION"]
    if not re.fullmatch("[0-9]{1,18}", dimension.value):
        problem = f"DIMENSION is {dimension.value[:60]!r}, but must be a whole number"
        raise file.error(problem, dimension.line)
    size = int(dimension.value)
    check_size(file, size, dimension.line)

    defaults = {"x": np.nan, "y": np.nan, "ready": 0.0, "due": np.inf, "service": 0.0}
    if entry := entries.get("SERVICE_TIME"):
        defaults["service"] = read_value(file, "SERVICE_TIME", entry.value, entry.line)
    columns = {name: Column(np.full(size, value)) for name, value in defaults.items()}
    # Nodes count from 1, but some writers count from 0.
    first = int(all(row.split()[0] != "0" for _, row in entries["DEMAND_SECTION"].rows))
    nodes = [str(node) for node in range(first, first + size)]
    for key, names in _NODE_SECTIONS.items():
        if key in entries:
            sheet = _node_sheet(file, key, entries[key], nodes)
            for number, name in enumerate(names, start=1):
                columns[name] = Column.read(sheet, number, signed=name in ("x", "y"))

    entry = entries.get("CAPACITY")
    capacity = read_capacity(file, entry.value, entry.line) if entry else None
    matrix, notes = _distances(file, entries, size)
    if not entries.keys() & {"TIME_WINDOW_SECTION", "RELEASE_TIME_SECTION"}:
        notes += ("It has no time windows, so every request is known at the start.",)
    return assemble(nodes, _depot(file, entries, nodes), columns, capacity, matrix, notes)


def _entries(file: InputFile, text: str) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    section = None
    for line, content in enumerate((content.strip() for content in text.split("\n")), start=1):
        if not content or content.startswith("#") or content.upper() == "EOF":
            continue
        match = _KEY.fullmatch(content)
        key = match[1].upper() if match else ""
        if match and (entries or ":" in content or key.endswith("_SECTION")):
            _refuse_other_problem(file, key, line)
        if match and key in _SECTIONS | _USED | _UNUSED:
            if key in entries and key not in _UNUSED:
                raise file.error(f"{key} was given on line {entries[key].line} already", line)
            entry = entries[key] = _Entry(line, match[2].strip('"'))
            section = entry if key in _SECTIONS else None
            if section and entry.value:
                section.rows.append((line, entry.value))
        elif key and (entries or key.endswith("_SECTION") or re.match(r"[A-Z_]+ *:", content)):
            hint = suggestion(key, _SECTIONS if key.endswith("SECTION") else _USED | _UNUSED)
            raise file.error(f"{key[:60]} is not supported. {hint}", line)
        elif section:
            section.rows.append((line, content))
        elif entries:
            raise file.error(f"{content[:60]!r} is outside any section", line)
    return entries


def _refuse_other_problem(file: InputFile, word: str, line: int) -> None:
    for pattern, feature in _OTHER_PROBLEMS.items():
        if re.search(pattern, word):
            raise file.error(f"{word[:60]} is not supported: it means {feature}", line)


def _node_sheet(file: InputFile, key: str, section: _Entry, nodes: list[str]) -> Sheet:
    """A section's rows in the order of the nodes."""
    titles = ["node", *_NODE_SECTIONS[key]]
    found: dict[str, tuple[list[str], int]] = {}
    known = set(nodes)
    for line, content in section.rows:
        words = content.split()
        if words[0] not in known:
            problem = f"by DIMENSION the nodes are {nodes[0]} to {nodes[-1]}"
            raise file.error(f"the node is {words[0][:60]!r}, but {problem}", line)
        if words[0] in found:
            problem = f"node {words[0]} was given on line {found[words[0]][1]} already"
            raise file.error(problem, line)
        found[words[0]] = words, line
    if lacking := [node for node in nodes if node not in found]:
        problem = f"{key} has {len(found)} rows and none for node {lacking[0]}"
        raise file.error(f"{problem}, but DIMENSION is {len(nodes)}", section.line)
    rows, lines = zip(*(found[node] for node in nodes), strict=True)
    return Sheet.of_words(file, titles, rows, lines)


def _depot(file: InputFile, entries: dict[str, _Entry], nodes: list[str]) -> int:
    rows = entries["DEPOT_SECTION"].rows if "DEPOT_SECTION" in entries else []
    depots = [(line, word) for line, row in rows for word in row.split() if word != "-1"]
    if len(depots) > 1:
        problem = f"there are {len(depots)} depots, and several depots are not supported"
        raise file.error(problem, depots[1][0])
    line, word = depots[0] if depots else (0, nodes[0])
    if word not in nodes:
        problem = f"the depot is {word[:60]!r}, but the nodes are {nodes[0]} to {nodes[-1]}"
        raise file.error(problem, line)
    return nodes.index(word)


def _distances(
    file: InputFile, entries: dict[str, _Entry], size: int
) -> tuple[Floats | None, tuple[str, ...]]:
    """Return the matrix, or None if distances follow from the coordinates, and any notes."""
    stated = entries.get("EDGE_WEIGHT_TYPE")
    kind = stated.value.upper() if stated else "EUC_2D"
    if stated and kind not in _WEIGHT_TYPES:
        hint = suggestion(kind, _WEIGHT_TYPES)
        raise file.error(f"EDGE_WEIGHT_TYPE {kind[:60]} is not supported. {hint}", stated.line)
    if "EDGE_WEIGHT_SECTION" in entries:
        return _matrix(file, entries, size), ("Distances come from its matrix.",)
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in entries:
        line = stated.line if stated else None
        raise file.error(f"{needed} is missing, and {kind} needs it", line)
    if kind in ("FLOOR_2D", "CEIL_2D"):
        return None, (f"scenario.rounding applies in place of its {kind}.",)
    return None, ()


def _matrix(file: InputFile, entries: dict[str, _Entry], size: int) -> Floats:
    section, stated = entries["EDGE_WEIGHT_SECTION"], entries.get("EDGE_WEIGHT_FORMAT")
    form = stated.value.upper() if stated else "FULL_MATRIX"
    if stated and form not in (forms := ["FULL_MATRIX", *_TRIANGLES]):
        hint = suggestion(form, forms)
        raise file.error(f"EDGE_WEIGHT_FORMAT {form[:60]} is not supported. {hint}", stated.line)
    weights = np.concatenate([[], *(_weights(file, line, row) for line, row in section.rows)])
    rows, columns = (
        _TRIANGLES[form](size) if form in _TRIANGLES else np.divmod(np.arange(size**2), size)
    )
    if len(weights) != len(rows):
        problem = f"a {form} of DIMENSION {size} has {len(rows):,} values"
        raise file.error(f"{problem}, but this has {len(weights):,}", section.line)
    matrix = np.zeros((size, size))
    matrix[columns, rows] = weights  # the mirror image, which a full matrix then overwrites
    matrix[rows, columns] = weights
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _weights(file: InputFile, line: int, row: str) -> Floats:
    """Read a row of the matrix. It may have millions of values, so the quick way comes first."""
    words = row.split()
    try:
        weights = np.array(words, dtype=float)
        if ((weights >= 0) & (weights <= MAX_VALUE)).all():
            return weights
    except ValueError:
        pass
    sheet = Sheet.of_words(file, ["a distance"], [[word] for word in words], [line] * len(words))
    return Column.read(sheet, 0).values
