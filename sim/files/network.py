"""Reads a network of terminals from three tables: its sites, its roads and its flows."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import suggestion
from .input_file import InputFile
from .tables import NO, YES, read_columns

MAX_SITES = 1000

_KINDS = ("terminal", "parking", "crossing")


@dataclass(frozen=True)
class Network:
    """A network whose sites are in this order: the terminals, the parking, the crossings."""

    names: tuple[str, ...]
    areas: tuple[str, ...]  # of the terminals
    coordinates: Floats
    lengths: Floats  # of the direct road from each site to each other; infinite if there is none
    distances: Floats  # along the shortest path
    next_places: Ints  # the first site that the shortest path leads to

    @property
    def parking(self) -> int:
        return len(self.areas)


def read_network(sites: InputFile, roads: InputFile, passing: float = 0.0) -> Network:
    """`passing` is added to the length of each road that leaves a terminal."""
    # Each file keeps its own result, because a file of the package is not sent to the workers.
    found = sites.parsed("network sites", lambda: _read_sites(sites))
    key = "network", sites.digest, passing
    return roads.parsed(key, lambda: _connect(sites, roads, passing, *found))


def read_flows(file: InputFile, names: tuple[str, ...], areas: tuple[str, ...]) -> Floats:
    """The weight of each ordered pair of terminals. A row's share is spread over its pairs."""
    return file.parsed(("flows", names, areas), lambda: _read_flows(file, names, areas))


def _connect(
    sites: InputFile,
    roads: InputFile,
    passing: float,
    names: tuple[str, ...],
    areas: tuple[str, ...],
    coordinates: Floats,
) -> Network:
    from scipy.sparse.csgraph import shortest_path

    lengths = _read_roads(roads, names, sites)
    lengths[: len(areas)] += passing
    # Searching backwards from each target gives each source's next place as its predecessor.
    backward = np.where(np.isinf(lengths), 0.0, lengths).T.copy()
    distances, following = (a.T.copy() for a in shortest_path(backward, return_predecessors=True))
    if np.isinf(distances).any():
        raise roads.error(_unreachable(distances, names))
    return Network(names, areas, coordinates, lengths, distances, following.astype(np.int64))


def _read_flows(file: InputFile, names: tuple[str, ...], areas: tuple[str, ...]) -> Floats:
    sheet, (source, target, share) = read_columns(file, "from", "to", "share")
    members: dict[str, list[int]] = {}
    for terminal, area in enumerate(areas):
        members.setdefault(_key(area), []).append(terminal)
    members.pop("", None)
    # A terminal's own name comes before an area's.
    members |= {_key(name): [terminal] for terminal, name in enumerate(names[: len(areas)])}

    def terminals(row: int, column: int) -> list[int]:
        if _key(text := sheet.cell(row, column)) not in members:
            hint = suggestion(text, filter(None, names[: len(areas)] + areas))
            raise sheet.error(row, column, f"which is neither a terminal nor an area. {hint}")
        return members[_key(text)]

    weights = np.zeros((len(areas), len(areas)))
    lines: dict[tuple[str, str], int] = {}
    for row, value in enumerate(sheet.numbers(share)):
        line = int(sheet.lines[row])
        origins, destinations = terminals(row, source), terminals(row, target)
        pairs = len(origins) * len(destinations) - len(set(origins) & set(destinations))
        ends = _key(sheet.cell(row, source)), _key(sheet.cell(row, target))
        if not 0 <= value <= 1e15:
            raise sheet.error(row, share, "but must be between 0 and 1e15")
        if lines.setdefault(ends, line) != line:
            raise file.error(f"this flow is already on line {lines[ends]}", line)
        if value and not pairs:
            raise sheet.error(row, target, "but a job must end at another terminal than its origin")
        weights[np.ix_(origins, destinations)] += value / max(1, pairs)
    np.fill_diagonal(weights, 0.0)
    if not weights.any():
        raise file.error("every share is 0, but at least one must be greater")
    return weights


def _read_sites(file: InputFile) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    sheet, (name, kind, x, y) = read_columns(file, "name", "kind", "x_m", "y_m", optional="area")
    if len(sheet) > MAX_SITES:
        raise file.error(f"it has {len(sheet):,} sites; the limit is {MAX_SITES:,}")
    names, kinds = sheet.texts(name), [_key(text) for text in sheet.texts(kind)]
    coordinates = np.column_stack([sheet.numbers(x), sheet.numbers(y)])
    lines: dict[object, int] = {}
    for row, line in enumerate(sheet.lines.tolist()):
        if not names[row]:
            raise sheet.error(row, name, "but every site needs a name")
        if kinds[row] not in _KINDS:
            raise sheet.error(row, kind, "but must be terminal, parking or crossing")
        for what, key in (("name", _key(names[row])), ("coordinates", tuple(coordinates[row]))):
            if lines.setdefault(key, line) != line:
                problem = f"{names[row]} has the {what} of the site on line {lines[key]}"
                raise file.error(problem, line)
    if (count := kinds.count("parking")) != 1:
        raise file.error(f"it has {count} sites of kind parking, but must have one")
    if (count := kinds.count("terminal")) < 2:
        raise file.error(f"it has {count} sites of kind terminal, but must have at least two")
    order = sorted(range(len(names)), key=lambda row: _KINDS.index(kinds[row]))
    area = sheet.find("area")
    areas = tuple("" if area is None else sheet.cell(row, area) for row in order[:count])
    return tuple(names[row] for row in order), areas, coordinates[order]


def _read_roads(file: InputFile, names: tuple[str, ...], sites: InputFile) -> Floats:
    sheet, columns = read_columns(file, "from", "to", "length_m", optional="one_way")
    source, target, length = columns
    numbers, one_way = {_key(name): site for site, name in enumerate(names)}, sheet.find("one_way")

    def site(row: int, column: int) -> int:
        if _key(text := sheet.cell(row, column)) not in numbers:
            problem = f"which is not a site in {sites.path}. {suggestion(text, names)}"
            raise sheet.error(row, column, problem)
        return numbers[_key(text)]

    lengths = np.full((len(names), len(names)), np.inf)
    for row, value in enumerate(sheet.numbers(length)):
        a, b = site(row, source), site(row, target)
        if a == b:
            raise sheet.error(row, target, "but a road must lead to another site")
        if not 0.001 <= value <= 1e9:
            road = f"the road from {names[a]} to {names[b]}"
            raise sheet.error(row, length, f"but {road} must be between 0.001 and 1e9 m long")
        answer = "" if one_way is None else _key(sheet.cell(row, one_way))
        if one_way is not None and answer not in ("", *YES, *NO):
            raise sheet.error(row, one_way, "but must be yes or no")
        for way in [(a, b)] if answer in YES else [(a, b), (b, a)]:
            lengths[way] = min(lengths[way], value)
    return lengths


def _unreachable(distances: Floats, names: tuple[str, ...]) -> str:
    """A message that names a site outside the largest strongly connected part."""
    linked = np.isfinite(distances) & np.isfinite(distances.T)
    inside = linked.sum(axis=1).argmax()
    outside = linked[inside].argmin()
    if np.isinf(distances[inside, outside]):
        problem = f"{names[outside]} cannot be reached from {names[inside]}"
    else:
        problem = f"no road leads back from {names[outside]} to {names[inside]}"
    return f"{problem}, but every site must be reachable from every other"


def _key(name: str) -> str:
    return " ".join(name.casefold().split())
