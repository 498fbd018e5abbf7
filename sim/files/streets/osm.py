"""Reads the roads for cars from an extract of OpenStreetMap, with osmium."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..input_file import InputFile
from ..tables import counted
from .arcs import Arcs, Nodes
from .speeds import CLASS_KMH, Speeds, limit_kmh

_ACCESS = "motorcar", "motor_vehicle", "vehicle", "access"  # the first that a way has decides
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "bus", "psv", "military"}
# In an extract with more nodes than this, those that only shape a road are thinned out.
_MANY_NODES, _SPACING_KM = 50_000, 0.2


def read_osm(file: InputFile, data: bytes, form: Literal["pbf", "osm"]) -> Arcs:
    speeds, left_out, cut = Speeds(), Counter[str](), 0
    # The nodes of all stretches end to end, and the stretches' speeds in the two directions.
    ids, places, stretches, kmh = [], [], [], list[tuple[float, float]]()
    for tags, located in _ways(file, data, form):
        if reason := _why_not_driven(tags):
            left_out[reason] += 1
            continue
        both = _speeds(tags, speeds)
        kmh.append(both)
        cut += None in located
        for node in located:
            if node is None:
                kmh.append(both)
            else:
                ids.append(node[0])
                places.append(node[1:])
                stretches.append(len(kmh) - 1)
    if not ids:
        raise file.error("it has no road for cars, or lacks the nodes of its roads")

    distinct, firsts, visits = np.unique(ids, return_index=True, return_inverse=True)
    nodes = Nodes(distinct.astype(str), np.array(places)[firsts], True)
    stretch = np.array(stretches)
    along = np.append(0.0, np.cumsum(nodes.straight_km(visits[:-1], visits[1:]) * _joined(stretch)))
    notes = [f"{counted(count, 'way')} left out as {why}" for why, count in left_out.items()]
    if cut:
        notes.append(f"{counted(cut, 'way')} cut where the extract lacks a node")
    if len(distinct) > _MANY_NODES:
        kept = _thinned(visits, stretch, along)
        used, visits = np.unique(visits[kept], return_inverse=True)
        nodes = Nodes(nodes.names[used], nodes.points[used], True)
        stretch, along = stretch[kept], along[kept]
        notes.append(f"between junctions, a node is kept about every {1000 * _SPACING_KM:g} m")

    steps = np.flatnonzero(_joined(stretch))
    tails = np.concatenate([visits[steps], visits[steps + 1]])
    heads = np.concatenate([visits[steps + 1], visits[steps]])
    km, speed = np.tile(np.diff(along)[steps], 2), np.array(kmh)[stretch[steps]].T.ravel()
    tails, heads, km, speed = (column[speed > 0] for column in (tails, heads, km, speed))
    return Arcs(nodes, tails, heads, 60 * km / speed, km, notes + speeds.notes("ways"))


def _ways(
    file: InputFile, data: bytes, form: str
) -> Iterator[tuple[dict[str, str], list[tuple[int, float, float] | None]]]:
    """Each highway's tags, and its nodes' ids and places. None is a node that the extract lacks."""
    try:
        import osmium
    except ImportError:
        problem = "reading an extract needs osmium: pip install 'deadhead[osm]'"
        raise file.error(problem) from None

    try:
        ways: Any = osmium.FileProcessor(osmium.io.FileBuffer(data, form)).with_locations()
        ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            nodes = way.nodes if way.tags["highway"] in CLASS_KMH else ()
            located = [(it.ref, it.lon, it.lat) if it.location.valid() else None for it in nodes]
            yield dict(way.tags), located
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise file.error(f"it is damaged or cut short: {error}") from None


def _why_not_driven(tags: dict[str, str]) -> str | None:
    if tags["highway"] not in CLASS_KMH or tags.get("area") == "yes":
        return "not for cars"
    access = next((tags[key] for key in _ACCESS if key in tags), "yes")
    if _CLOSED.issuperset(access.split(";")) or tags.get("oneway") == "reversible":
        return "private or closed"
    return None


def _speeds(tags: dict[str, str], speeds: Speeds) -> tuple[float, float]:
    """The speeds along a way and against it. A forbidden direction has the speed 0."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    oneway = tags.get("oneway", "yes" if implied else "no")
    usual = speeds.kmh(tags.get("maxspeed", ""), tags["highway"])
    forward = limit_kmh(tags.get("maxspeed:forward", "")) or usual
    backward = limit_kmh(tags.get("maxspeed:backward", "")) or usual
    if oneway in ("yes", "true", "1"):
        return forward, 0.0
    return (0.0, backward) if oneway in ("-1", "reverse") else (forward, backward)


def _joined(stretch: Ints) -> Bools:
    """Whether a road leads from each node in the list to the next."""
    return stretch[:-1] == stretch[1:]


def _thinned(visits: Ints, stretch: Ints, along: Floats) -> Bools:
    """The nodes to keep: junctions, the ends of stretches, and one about every 200 m."""
    apart = ~_joined(stretch)
    kept: Bools = np.bincount(visits)[visits] > 1
    kept |= np.append(True, apart) | np.append(apart, True)
    return kept | (np.diff(along // _SPACING_KM, prepend=0) > 0)
