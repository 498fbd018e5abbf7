"""Turns a street file of any format into an indexed network, and notes how it was read."""

import codecs
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...streets import MAX_NODES, Streets, index_streets, simple_graph
from ..input_file import InputFile
from ..tables import Dialect, counted
from ..trips import Sites, StreetMap, check_standard_names, read_sites
from .arcs import Arcs, Nodes
from .edges import read_edges
from .graphml import read_graphml
from .osm import read_osm
from .vienna import is_arc_list, read_arc_list

_LONGEST_ARC_KM = 20_000
_USUAL_SHARE_KEPT = 0.7


class _Network(NamedTuple):
    streets: Streets
    nodes: Nodes  # all of the file's
    kept: Ints  # those of them that the streets have
    sites: Sites | None
    sites_are_nodes: bool
    notes: list[str]
    warnings: list[str]


def read_streets(
    file: InputFile, sites: InputFile | None, dialect: Dialect, snap_m: float
) -> Sites:
    """Read the streets. The sites of the result are those of `sites`, or else the nodes."""
    check_standard_names(dialect)
    # The keys of a log are dropped, so that a sweep over one of them indexes the streets once.
    dialect = dialect._replace(sheet=None, date_order=None, time_unit=None)
    dialect = dialect._replace(time_zone=None, log_time_zone=None)
    key = "streets", sites and (sites.path, sites.digest), dialect
    network = file.parsed(key, lambda: _read(file, sites, dialect))
    whole = key, file.path, file.digest, snap_m
    return file.parsed(whole, lambda: replace(_named(file, network, snap_m), key=whole))


def _read(file: InputFile, places: InputFile | None, dialect: Dialect) -> _Network:
    if is_arc_list(file):
        return _indexed(file, read_arc_list(file, places), None, [])
    data, _ = file.unpacked()
    head = data[:2000].removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").lstrip(b"\xff\xfe \t\r\n")
    is_pbf = b"OSMHeader" in head[:20]
    if not is_pbf and not head.startswith(b"<"):
        if file.path.lower().endswith((".pbf", ".graphml", ".osm")):
            raise file.error("it is damaged, as it does not begin as such a file does")
        sites = read_sites(places, dialect, with_places=False) if places else None
        arcs, warnings = read_edges(file, sites, dialect)
        return _indexed(file, arcs, sites, warnings)._replace(sites_are_nodes=True)
    if is_pbf or b"<osm" in head:
        arcs = read_osm(file, data, "pbf" if is_pbf else "osm")
    else:
        arcs = read_graphml(file, data)
    sites = read_sites(places, dialect, with_places=True) if places else None
    return _indexed(file, arcs, sites, [])


def _indexed(file: InputFile, arcs: Arcs, sites: Sites | None, warnings: list[str]) -> _Network:
    if not len(arcs.km):
        raise file.error("it has no street")
    if arcs.km.max() > _LONGEST_ARC_KM:
        raise file.error(f"an edge is {arcs.km.max():,.6g} km long; check its units")
    whole = simple_graph(*arcs.nodes, arcs.tails, arcs.heads, arcs.minutes, arcs.km)
    kept, count = whole.largest_part(), len(np.union1d(arcs.tails, arcs.heads))
    advice = "A street for both directions needs an edge for each, or oneway set to false"
    if len(kept) < 2:
        raise file.error(f"no two of its nodes can reach each other. {advice}")
    if len(kept) > MAX_NODES:
        raise file.error(f"it has {len(kept):,} nodes, and the limit is {MAX_NODES:,}")
    graph = whole.among(kept)
    if not graph.minutes.any():
        raise file.error("none of its streets takes any time")
    try:
        streets = index_streets(graph)
    except InputError as error:
        raise file.error(str(error)) from None

    notes = [f"{counted(len(kept), 'node')} and {counted(len(graph.km), 'one-way arc')} are kept"]
    if dropped := count - len(kept):
        why = "as they cannot be reached or left"
        notes.append(f"{dropped:,} of {count:,} nodes are dropped, {why}")
    if spare := len(arcs.km) - len(whole.km):
        notes.append(f"loops and the slower of parallel arcs are dropped ({spare:,})")
    if len(kept) < _USUAL_SHARE_KEPT * count:
        problem = f"only {len(kept):,} of its {count:,} nodes can all reach each other"
        warnings = [*warnings, f"{file.path}: {problem}, and the rest are dropped. {advice}."]
    account = f"{file.path}: {'; '.join(notes + arcs.notes)}."
    return _Network(streets, arcs.nodes, kept, sites, sites is None, [account], warnings)


def _named(file: InputFile, network: _Network, snap_m: float) -> Sites:
    names, points, geographic = network.nodes
    nodes = replace(Sites.of_names(file.path, names.tolist()), points=points, geographic=geographic)
    sites = network.sites or nodes
    site_nodes = np.full(len(sites.lines), -1)
    if network.sites_are_nodes:
        site_nodes[network.kept] = np.arange(len(network.kept))
    streets = StreetMap(file.path, network.streets, site_nodes, snap_m)
    if mismatch := streets.mismatch(sites.geographic):
        raise InputError(f"{sites.path}: its places {mismatch}")
    notes, warnings = network.notes + sites.notes, network.warnings + sites.warnings
    return replace(sites, streets=streets, notes=notes, warnings=warnings)
