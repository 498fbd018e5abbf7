"""Reads GraphML as OSMnx saves it, with every value as text."""

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ..input_file import InputFile
from ..tables import YES, counted
from .arcs import Arcs, Nodes
from .speeds import NOT_FOR_CARS, Speeds, values_of

_USED = {"x", "y", "lon", "lat", "crs", "from", "to", "oneway"}
_USED |= {"length", "travel_time", "speed_kph", "maxspeed", "highway"}
_DEGREES = re.compile(r"4326|longlat|latlong|^GEOGCR?S|CRS84", re.IGNORECASE)


@dataclass(slots=True)
class _Element:
    """A graph, a node or an edge."""

    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)  # by `attr.name`


class _Document:
    def __init__(self, file: InputFile, data: bytes) -> None:
        self._file, self._parser = file, expat.ParserCreate(namespace_separator=" ")
        self.elements: dict[str, list[_Element]] = {"graph": [], "node": [], "edge": []}
        self._keys: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {kind: {} for kind in self.elements}
        self._key: dict[str, str] = {}  # the attributes of the latest key
        self._open: list[_Element] = []
        self._name, self._text = "", list[str]()  # of the latest value

        parser = self._parser
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(data, True)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:  # the last two for encodings
            raise file.error(f"it is damaged or cut short: {error}") from None

    def _refuse_doctype(self, *_: object) -> None:
        problem = "it has a DOCTYPE, which could define entities; GraphML needs none, so remove it"
        raise self._file.error(problem, self._parser.CurrentLineNumber)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        self._text.clear()
        if tag == "data":
            self._name = self._keys.get(attributes.get("key", ""), "")
        elif tag in self.elements:
            line = self._parser.CurrentLineNumber
            self._open.append(_Element(line, attributes, self._defaults[tag].copy()))
            self.elements[tag].append(self._open[-1])
        elif tag == "key":
            self._key, self._name = attributes, attributes.get("attr.name", "")
            self._keys[attributes.get("id", "")] = self._name

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag in self.elements:
            self._open.pop()
        elif tag == "data" and self._name in _USED and self._open:
            self._open[-1].data[self._name] = "".join(self._text).strip()
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                if self._key.get("for", "all") in (kind, "all"):
                    defaults[self._name] = "".join(self._text).strip()


def read_graphml(file: InputFile, data: bytes) -> Arcs:
    elements = _Document(file, data).elements
    if len(elements["graph"]) != 1:
        raise file.error(f"it must be GraphML with one graph, but has {len(elements['graph'])}")
    (graph,), notes = elements["graph"], list[str]()
    nodes = _nodes(file, graph, elements["node"], notes)
    numbers = {name: number for number, name in enumerate(nodes.names.tolist())}
    speeds, rows, paths = Speeds(), [], 0
    for edge in elements["edge"]:
        classes = values_of(edge.data.get("highway", ""))
        if classes and NOT_FOR_CARS.issuperset(classes):
            paths += 1
            continue
        metres, seconds, kmh = (
            _measure(file, edge, name) for name in ("length", "travel_time", "speed_kph")
        )
        if math.isnan(seconds) and not kmh > 0:
            kmh = speeds.kmh(edge.data.get("maxspeed", ""), edge.data.get("highway", ""))
        for pair in _directions(file, graph, edge):
            if lacking := [name for name in pair if name not in numbers]:
                raise file.error(f"an edge ends at {lacking[0]!r}, which is not a node", edge.line)
            rows.append((numbers[pair[0]], numbers[pair[1]], metres / 1000, seconds / 60, kmh))

    columns = np.array(rows).reshape(-1, 5).T
    (tails, heads), (km, minutes, speed) = columns[:2].astype(np.int64), columns[2:]
    if paths:
        notes.append(f"paths that are not for cars are left out ({counted(paths, 'edge')})")
    if (unmeasured := np.isnan(km)).any():
        km = np.where(unmeasured, nodes.straight_km(tails, heads), km)
        notes.append(f"edges with no length are taken as straight ({unmeasured.sum():,})")
    if not np.isnan(minutes).all():
        notes.append("travel_time is read as seconds")
    elif any("speed_kph" in edge.data for edge in elements["edge"]):
        notes.append("speeds are those of speed_kph")
    untimed = np.isnan(minutes)
    minutes[untimed] = 60 * km[untimed] / speed[untimed]
    return Arcs(nodes, tails, heads, minutes, km, notes + speeds.notes("edges"))


def _nodes(file: InputFile, graph: _Element, nodes: list[_Element], notes: list[str]) -> Nodes:
    """Read the nodes. A projected graph may keep their degrees as `lon` and `lat`."""
    axes = ("lon", "lat") if all("lat" in node.data for node in nodes) else ("x", "y")
    places: dict[str, list[float]] = {}
    for node in nodes:
        name = node.attributes.get("id", "")
        if not name or name in places:
            raise file.error(f"a node needs an id of its own, but has {name!r}", node.line)
        places[name] = [_number(file, node, axis) for axis in axes]
        if any(map(math.isnan, places[name])):
            raise file.error(f"the node {name!r} needs both {' and '.join(axes)}", node.line)
    names, points = np.array(list(places), str), np.array(list(places.values())).reshape(-1, 2)
    outside = (abs(points) > (180, 90)).any(axis=1)
    crs = graph.data.get("crs", "")
    in_degrees = bool(_DEGREES.search(crs)) and not crs.startswith("PROJ")
    if axes[0] == "x" and not (in_degrees if crs else not outside.any()):
        notes.append("it is projected, and its x and y are read as metres")
        return Nodes(names, points / 1000, False)
    if outside.any():
        row = int(outside.argmax())
        problem = f"the node {names[row]} is at {points[row].tolist()}"
        raise file.error(f"{problem}, which is not a longitude and latitude", nodes[row].line)
    return Nodes(names, points, True)


def _directions(file: InputFile, graph: _Element, edge: _Element) -> list[tuple[str, str]]:
    """The arcs of an edge. A directed graph has an edge for each way, whatever `oneway` says."""
    source, target = edge.attributes.get("source", ""), edge.attributes.get("target", "")
    usual = "false" if graph.attributes.get("edgedefault") == "undirected" else "true"
    if edge.attributes.get("directed", usual) == "true":
        return [(source, target)]
    if edge.data.get("oneway", "").lower() not in YES:
        return [(source, target), (target, source)]
    if not {"from", "to"} <= edge.data.keys():
        problem = "a one-way street in an undirected graph has no direction; save the directed one"
        raise file.error(problem, edge.line)
    return [(edge.data["from"], edge.data["to"])]


def _measure(file: InputFile, edge: _Element, name: str) -> float:
    if (value := _number(file, edge, name)) < 0:
        raise file.error(f"{name} is {value:g}, but must be 0 or more", edge.line)
    return value


def _number(file: InputFile, element: _Element, name: str) -> float:
    """An element's value of this name, or NaN if it has none."""
    text = element.data.get(name) or "nan"
    try:
        if not math.isinf(value := float(text)):
            return value
    except ValueError:
        pass
    raise file.error(f"{name} is {text[:60]!r}, but must be a number", element.line)
