"""Logs and fleets on a street network."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from commands import ROOT
from fleets import full_world
from networks import on_streets
from worlds import run

from deadhead.runner import simulate
from deadhead.sim import AuditError, InputError, InputFile, InputWarning, Streams
from deadhead.sim.truckload import Policy, Trips, TripScenario

# A straight two-way road from a to e, a minute and a km from node to node, with a slow short cut
# from a to e, a twin of c at the same spot, and a dead end f.
EDGES = """from,to,time_s,distance_m,oneway
a,b,60,1000,false
b,c,60,1000,false
c,d,60,1000,false
d,e,60,1000,false
a,e,600,3999,true
c,twin,30,10,false
e,f,6,100,true
"""
SITES = "site,x,y\na,0,0\nb,1,0\nc,2,0\ntwin,2,0\nd,3,0\ne,4,0\nf,4.1,0\nmill,1.2,0\n"
NAMED, PLACED = "origin,destination", "origin_x,origin_y,destination_x,destination_y"


def scenario(folder, titles, *rows, fleet="site\na\n", sites=SITES, **keys):
    log = "\n".join([f"announced,{titles}", *rows])
    texts = {"file": log, "streets": EDGES, "sites": sites, "fleet": fleet}
    for name, text in texts.items():
        if text:
            (folder / f"{name}.csv").write_text(text)
            keys[name] = InputFile.read(f"{name}.csv")
    return Trips(**{"window_min": 100, "handling_min": 0, "time_unit": "minutes"} | keys)


class Front(Policy):
    """The newest job goes first, with the first vehicle."""

    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[0], 0)


def played(made):
    outcome = made.run(Front(), Streams(0, 0))
    outcome.audit()
    return {name: {k: v.tolist() for k, v in it.items()} for name, it in outcome.tables().items()}


def test_coordinates_move_to_the_nearest_node_and_the_account_says_how_far(folder):
    made = scenario(folder, PLACED, "0,0.1,0,4.1,0", "10,3,0.3,1,0", fleet="x,y\n0.8,0\n")
    jobs = played(made)["jobs"]
    assert (jobs["origin_site"], jobs["destination_site"]) == (["a", "d"], ["e", "b"])
    assert jobs["length"] == pytest.approx([4, 2])  # of the fastest route, not the shortest
    assert jobs["delivery_time"] == pytest.approx([5, 13])
    account = " ".join(made.account())
    assert "by 100 m in the median and 300 m at most" in account
    assert "its bases move to the nearest node, by 200 m" in account
    assert "1 of 7 nodes are dropped" in account


def test_a_named_node_is_kept_apart_from_its_twin_and_other_sites_move(folder):
    jobs = played(scenario(folder, NAMED, "0,twin,c", "10,mill,f"))["jobs"]
    assert (jobs["origin_site"], jobs["destination_site"]) == (["twin", "b"], ["c", "e"])
    mixed = scenario(folder, "origin,destination_x,destination_y", "0,twin,4,0")
    assert played(mixed)["jobs"]["delivery_time"] == pytest.approx([5])


def test_nodes_need_no_places_if_all_are_named(folder):
    jobs = played(scenario(folder, NAMED, "0,b,e", sites=None))["jobs"]
    assert jobs["delivery_time"] == pytest.approx([4])
    with pytest.raises(InputError, match="line 3: the destination is not a node that was kept"):
        scenario(folder, NAMED, "0,b,e", "1,b,f", sites=None)


def test_a_place_too_far_from_the_streets_is_a_bad_row(folder):
    rows = "0,0,0,4,0", "1,1,0.6,4,0", "2,1,0,4,0"
    with pytest.raises(InputError, match=r"line 3: the origin is 600 m from .*snap_m allows 500"):
        scenario(folder, PLACED, *rows)
    assert len(played(scenario(folder, PLACED, *rows, bad_rows="skip"))["jobs"]["job"]) == 2
    assert len(played(scenario(folder, PLACED, *rows, snap_m=700))["jobs"]["job"]) == 3
    with pytest.raises(InputError, match="line 2: the base is 2,000 m from"):
        scenario(folder, PLACED, rows[0], fleet="x,y\n0,2\n")


@pytest.mark.parametrize(
    ("titles", "row", "cause"),
    [
        (PLACED, "0,0,3,0,4", "off the map.*seem swapped"),
        (PLACED, "0,1000,9,4000,9", "off the map.*scenario.distance_unit"),
        ("origin_lat,origin_lon,destination_lat,destination_lon", "0,5,5,6,6", "have x and y"),
    ],
)
def test_a_log_off_the_map_is_refused_with_the_cause(folder, titles, row, cause):
    with pytest.raises(InputError, match=cause):
        scenario(folder, titles, row, bad_rows="skip")


def test_a_log_that_is_mostly_off_the_map_draws_a_warning(folder):
    with pytest.warns(InputWarning, match="67% of its places"):
        scenario(folder, PLACED, "0,0,0,4,0", "1,9,9,8,8", "2,9,9,8,8", bad_rows="skip")


HALF_SPEED = (0.5,) + (1.0,) * 23


@pytest.mark.parametrize(
    ("keys", "node", "turn", "pickup"),
    [
        ({}, "c", 2, 4),
        ({"speed_by_hour": HALF_SPEED}, "b", 2, 4),
        ({"fleet": "site,speed_factor\na,2\n"}, "d", 1.5, 3),
    ],
)
def test_a_vehicle_turns_at_its_next_node(folder, keys, node, turn, pickup):
    tables = played(scenario(folder, NAMED, "0,e,d", "1.2,a,b", diversion=True, **keys))
    assert (tables["moves"]["to_site"][0], tables["moves"]["end"][0]) == (node, pytest.approx(turn))
    assert tables["jobs"]["pickup_time"][1] == pytest.approx(pickup)


def test_with_random_travel_a_vehicle_turns_at_the_node_that_it_truly_reaches(folder):
    world = scenario(folder, NAMED, "0,e,d", "1.2,a,b", diversion=True, travel_cv=0.3)
    world = replace(world.world(Streams(0, 0)), travel_factors=np.array([[3.0, 1], [1, 1]]))
    assert run(world, Front()).pickup[1] == pytest.approx(3 + 1)


def test_the_audit_does_not_trust_the_index():
    world = on_streets(full_world(0, 15, hard_windows=False))
    world.space.streets.index.times[:] *= 0.9
    with pytest.raises(AuditError):
        run(world, Front())


@dataclass(frozen=True, kw_only=True)
class Drawn(TripScenario):
    north: float = 50.01

    def trips(self, random):
        ends = {"origin_lat": self.north, "origin_lon": 9.01, "destination_lat": 50.0}
        return ends | {"destination_lon": random.uniform(9, 9.03, 5), "announced": 0.0}


def test_drawn_trips_are_snapped_too():
    keys = {"streets": InputFile.read(ROOT / "examples/town/streets.graphml"), "window_min": 60}
    assert len(set(played(Drawn(**keys))["jobs"]["origin_site"])) == 1
    with pytest.raises(InputError, match="the origin of trip 0 is 109 km from"):
        played(Drawn(**keys, north=51))


def test_a_matrix_and_streets_exclude_each_other():
    town, carrier = ROOT / "examples/town", ROOT / "examples/carrier"
    files = f"file={town}/rides.csv streets={town}/streets.graphml matrix={carrier}/roads.csv"
    with pytest.raises(InputError, match=r"scenario\.matrix must not be set"):
        simulate("scenario=trips", *(f"scenario.{key}" for key in files.split()))
