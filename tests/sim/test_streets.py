"""The index of a street network, and the readers of its files."""

import csv
import gzip
import pickle

import networks
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from deadhead.sim import InputError, InputFile, kernel
from deadhead.sim.files import Dialect, read_streets
from deadhead.sim.files.streets import osm
from deadhead.sim.streets import index_streets, least_time, network, simple_graph

FLEETPY = Dialect((("distance_m", "distance"), ("time_s", "travel_time")), distance_unit="m")


def read(path, content=None, sites=None, dialect=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    places = sites and InputFile.read(sites)
    return read_streets(InputFile.read(path), places, dialect or Dialect(), 500)


def drive(sites, source, target):
    """Seconds and metres."""
    streets = sites.streets.streets
    pair = [streets.graph.names.tolist().index(str(name)) for name in (source, target)]
    return 60 * float(streets.times(*pair)), 1000 * float(streets.distances(*pair))


def random_arcs(seed):
    """Few different times, so ties abound. A ring lets every node reach every other."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 60))
    ring = random.permutation(count)
    more = random.integers(count, size=(2, int(random.integers(4 * count))))
    tails, heads = np.hstack([[ring, np.roll(ring, 1)], more])
    minutes, km = random.integers(4, size=(2, len(tails))) / 4
    return count, tails, heads, minutes, km


def indexed(count, *arcs):
    return index_streets(simple_graph(np.arange(count).astype(str), np.zeros((count, 2)), 0, *arcs))


@pytest.mark.parametrize("seed", range(30))
def test_routes_are_the_fastest_and_of_those_the_shortest(seed):
    count, tails, heads, minutes, km = arcs = random_arcs(seed)
    best = np.where(np.eye(count), 0.0, np.inf)  # Floyd and Warshall, with time before length
    np.minimum.at(best, (tails, heads), 1024 * minutes + km)
    for via in range(count):
        best = np.minimum(best, best[:, via, None] + best[via])
    order = np.random.default_rng(seed).permutation(count)
    streets, best = indexed(*arcs).renumbered(order), best[np.ix_(order, order)]
    sources, targets = np.indices((count, count))
    times, lengths = streets.times(sources, targets), streets.distances(sources, targets)
    assert np.array_equal(times, best // 256 / 4)
    assert np.array_equal(lengths, best % 256)

    nodes, routes = streets.routes(sources, targets)
    graph, steps = streets.graph, np.diff(routes) == 0
    direct = np.full((count, count), np.nan)
    direct[graph.tails, graph.heads] = 1024 * graph.minutes + graph.km
    driven = np.bincount(routes[1:][steps], direct[nodes[:-1], nodes[1:]][steps], count**2)
    assert np.array_equal(driven, best.ravel())


@kernel
def least_times(router, count):
    return np.array([[least_time(router, a, b) for b in range(count)] for a in range(count)])


def test_lower_bounds_hold_and_are_close():
    streets = index_streets(networks.town(12, seed=1))
    count = len(streets.graph.names)
    bounds, times = least_times(streets.router, count), streets.times(*np.indices((count, count)))
    assert (bounds <= times).all()
    assert bounds.sum() > 0.9 * times.sum()


def test_an_index_is_built_once_and_again_if_its_file_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "cache_folder", lambda name: tmp_path)
    graph, kept = networks.town(36, seed=2), tmp_path / "index.npz"
    built = index_streets(graph)
    written = kept.stat().st_mtime_ns
    loaded = pickle.loads(pickle.dumps(index_streets(graph)))
    assert kept.stat().st_mtime_ns == written
    kept.write_bytes(kept.read_bytes()[:5000])
    nodes = np.arange(len(graph.names))
    for streets in (built, loaded, index_streets(graph)):
        assert np.array_equal(streets.times(7, nodes), dijkstra(graph.sparse(graph.minutes), 1, 7))


def graphml(edges, crs="epsg:4326", default="directed"):
    keys = ["length", "maxspeed", "highway", "travel_time", "oneway"]
    text = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    text += "".join(f'<key id="k{name}" attr.name="{name}"/>' for name in [*keys, *"xy", "crs"])
    text += f'<graph edgedefault="{default}"><data key="kcrs">{crs}</data>\n'
    for number, name in enumerate("abc"):
        place = f'<data key="kx">{4 + number / 100}</data><data key="ky">52</data>'
        text += f'<node id="{name}">{place}</node>\n'
    for (source, target), values in edges:
        data = "".join(f'<data key="k{key}">{value}</data>' for key, value in values.items())
        text += f'<edge source="{source}" target="{target}">{data}</edge>\n'
    return text + "</graph></graphml>"


BACK = "ba", {"length": 1000, "maxspeed": 60}


@pytest.mark.parametrize(
    ("values", "seconds"),
    [
        ({"maxspeed": "50"}, 72),
        ({"maxspeed": "['30', '50']"}, 90),
        ({"maxspeed": "30 mph"}, 3600 / 48.28032),
        ({"maxspeed": "DE:zone30"}, 120),
        ({"maxspeed": "none", "highway": "motorway"}, 36),
        ({"maxspeed": "0", "highway": "['primary', 'living_street']"}, 360),
        ({"maxspeed": "50", "travel_time": 100}, 100),
        ({}, 120),
    ],
)
def test_graphml_speeds(tmp_path, values, seconds):
    slower, path = {"length": 10, "travel_time": 999}, {"length": 1, "highway": "steps"}
    edges = [("ab", slower), ("ab", {"length": 1000} | values), ("ab", path), BACK, ("bc", {})]
    sites = read(tmp_path / "a.graphml", gzip.compress(graphml(edges).encode()))
    assert drive(sites, "a", "b") == pytest.approx((seconds, 1000))
    assert drive(sites, "b", "a") == pytest.approx((60, 1000))
    assert "1 of 3 nodes are dropped" in sites.notes[0]


GOOD = graphml([("ab", {"length": 5}), BACK])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOOD[:-30], "damaged or cut short"),
        ("", "damaged"),
        ("<html></html>", "one graph"),
        ('<?xml version="1.0" encoding="what"?><graphml/>', "damaged"),
        ('<!DOCTYPE g [<!ENTITY e "5">]>' + GOOD.replace(">5<", ">&e;<"), "entities"),
        (GOOD.replace(">5<", ">five<"), "line 5: length is 'five'"),
        (GOOD.replace(">5<", ">-5<"), "0 or more"),
        (GOOD.replace(">5<", ">1e30<"), "check its units"),
        (GOOD.replace('target="b"', 'target="z"'), "'z', which is not a node"),
        (GOOD.replace('id="c"', 'id="a"'), "an id of its own"),
        (GOOD.replace(">52<", ">520<"), "not a longitude and latitude"),
        (GOOD.replace('<data key="ky">52</data>', ""), "needs both x and y"),
        (graphml([]), "no street"),
        (graphml([BACK]), "no two of its nodes"),
        (graphml([("ab", {"oneway": True})], default="undirected"), "has no direction"),
    ],
)
def test_damaged_graphml_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.graphml", content)


def test_projected_and_undirected_graphml(tmp_path):
    sites = read(tmp_path / "a.xml", graphml([BACK], "EPSG:32631", "undirected"))
    assert not sites.geographic
    assert sites.points[0] == pytest.approx([0.004, 0.052])
    assert drive(sites, "a", "b") == drive(sites, "b", "a") == pytest.approx((60, 1000))


def extract(path, ways):
    """Nodes 1 to 9 lie 0.001 degrees apart on a meridian."""
    osmium = pytest.importorskip("osmium")
    with osmium.SimpleWriter(path) as writer:
        for node in range(1, 10):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=(25, 60 + node / 1000)))
        for number, (nodes, tags) in enumerate(ways, 1):
            tags = {"highway": "residential"} | tags
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    return path


STEP_M = 111.19508
SLOW_ROAD = list(range(1, 10)), {"maxspeed": "10"}


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({}, (30, 30)),
        ({"oneway": "yes", "maxspeed": "50"}, (50, 10)),
        ({"oneway": "-1"}, (10, 30)),
        ({"junction": "roundabout"}, (30, 10)),
        ({"highway": "motorway"}, (100, 10)),
        ({"highway": "motorway", "oneway": "no"}, (100, 100)),
        ({"maxspeed:backward": "70"}, (30, 70)),
        ({"highway": "footway"}, (10, 10)),
        ({"access": "private"}, (10, 10)),
        ({"access": "no", "motorcar": "yes"}, (30, 30)),
    ],
)
def test_an_extract_is_driven_as_tagged(tmp_path, tags, kmh):
    sites = read(extract(tmp_path / "a.osm.pbf", [SLOW_ROAD, ([1, 3], tags)]))
    for pair, speed in zip([(1, 3), (3, 1)], kmh, strict=True):
        assert drive(sites, *pair) == pytest.approx((2 * STEP_M * 3.6 / speed, 2 * STEP_M))


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm"])
def test_a_way_is_cut_at_a_missing_node(tmp_path, name):
    sites = read(extract(tmp_path / name, [SLOW_ROAD, ([1, 2, 77, 3, 4], {})]))
    assert drive(sites, 1, 4)[0] == pytest.approx(STEP_M * 3.6 * (2 / 30 + 1 / 10))


def test_a_large_extract_keeps_its_junctions_and_their_times(tmp_path, monkeypatch):
    monkeypatch.setattr(osm, "_MANY_NODES", 5)
    sites = read(extract(tmp_path / "a.osm.pbf", [SLOW_ROAD, ([2, 4], {})]))
    assert sites.streets.streets.graph.names.tolist() == list("1234579")
    assert drive(sites, 9, 1) == pytest.approx((STEP_M * 3.6 * (2 / 30 + 6 / 10), 8 * STEP_M))


def test_damaged_extracts_are_refused(tmp_path):
    whole = extract(tmp_path / "a.osm.pbf", [SLOW_ROAD]).read_bytes()
    entity = b'<!DOCTYPE osm [<!ENTITY e "1">]><osm version="0.6"><node id="&e;"/></osm>'
    for content in (whole[:-20], whole[:30], whole[:-30] + bytes(30), b"\1\2\3", entity):
        with pytest.raises(InputError, match="damaged"):
            read(tmp_path / "b.osm.pbf", content)


EDGES = "from,to,time_s,distance_m,oneway\na,b,60,500,false\nb,c,0,0,true\nc,a,30,400,\n"


def test_edges_run_one_way_unless_they_say_otherwise(tmp_path):
    sites = read(tmp_path / "edges.csv", EDGES)
    assert drive(sites, "a", "c") == (60, 500)
    assert drive(sites, "b", "a") == (30, 400)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("60", "-60", "line 2: time_s is '-60'"),
        ("60", "", "line 2: time_s is empty"),
        ("false", "maybe", "true or false"),
        ("c,a", "d,a", "'d', which is not in column site"),
        ("time_s,distance_m", "time,distance", "time_s:time,distance_m:distance"),
    ],
)
def test_bad_edges_are_refused(tmp_path, old, new, cause):
    (sites := tmp_path / "sites.csv").write_text("site,x,y\na,0,0\nb,0.5,0\nc,0.4,0\n")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "edges.csv", EDGES.replace(old, new), sites)


@pytest.mark.parametrize(
    ("name", "nodes", "dialect", "dropped"),
    [
        ("streets/Nootdorp.graphml", None, None, None),
        ("streets/Helsinki.osm.pbf", None, None, None),
        ("streets/fleetpy_edges.csv", "streets/fleetpy_nodes.csv", FLEETPY, "384 of 7,617"),
        ("manhattan/edges.csv", "manhattan/sites.csv", None, None),
        ("vienna/vienna.d", None, None, None),
    ],
)
def test_times_on_public_networks_are_dijkstras(data, name, nodes, dialect, dropped):
    sites = read(data / name, sites=nodes and data / nodes, dialect=dialect)
    streets = sites.streets.streets
    graph, everywhere = streets.graph, np.arange(len(streets.graph.names))
    sources = everywhere[:: len(everywhere) // 20]
    expected = dijkstra(graph.sparse(graph.minutes), indices=sources)
    assert np.array_equal(streets.times(sources[:, None], everywhere), expected)
    assert dropped is None or dropped in sites.notes[0]
    assert not sites.warnings

    by_length = graph.sparse(graph.km)
    for row in csv.DictReader((data / "streets/times.csv").read_text().splitlines()):
        if name.endswith(row["file"]):
            source, target = (graph.names.tolist().index(row[end]) for end in ("from", "to"))
            if row["fastest_s"]:
                known = float(row["fastest_s"]), float(row["fastest_route_m"])
                assert drive(sites, row["from"], row["to"]) == pytest.approx(known, abs=1e-3)
            shortest = 1000 * dijkstra(by_length, indices=source)[target]
            assert shortest == pytest.approx(float(row["shortest_m"]), abs=1e-3)
