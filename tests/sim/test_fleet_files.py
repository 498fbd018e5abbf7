"""Matrices, fleet files and kinds, from the file to the world that the engine gets."""

import json
import shlex
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deadhead.runner import simulate
from deadhead.runner.design import make_design
from deadhead.sim import InputError, InputFile, InputWarning, Streams
from deadhead.sim.truckload import Trips, TripScenario

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("error::deadhead.sim.InputWarning"),
]

LOG = "id,announced,due,origin,destination,kind\na,08:00,12:00,A,B,\nb,09:00,13:00,C,A,Reefer\n"
FLEET = "id,site,shift_start,shift_end,kind\nday,B,06:00,14:00,reefer\nnight,C,22:00,06:00,\n"
MINUTES = np.array([[0, 10, 50], [20, 0, 30], [45, 35, 0]])
KM = np.array([[0, 8, 40], [9, 0, 25], [41, 26, 0]])
POINTS = [[5.0, 52.0], [5.1, 52.0], [5.4, 52.1]]
SITES = "name,lon,lat\n" + "".join(
    f"{n},{x},{y}\n" for n, (x, y) in zip("ABC", POINTS, strict=True)
)


def long(header, minute=1, km=1):
    rows = [
        f"{a},{b},{MINUTES[i, j] * minute},{KM[i, j] * km}\n"
        for i, a in enumerate("ABC")
        for j, b in enumerate("ABC")
        if i != j
    ]
    return f"{header}\n{''.join(rows)}"


def reply(km, **more):
    return {"durations": (60 * MINUTES).tolist(), "distances": (KM * km).tolist(), **more}


LONG = long("from,to,time_min,distance_km")
SQUARE = ",B,A,C\nA,10,0,50\nB,0,20,30\nC,35,45,0\n"
LOCATIONS = [{"location": point} for point in POINTS]
PAIRS = [
    [{"time": 60 * int(t), "distance": int(d)} for t, d in row] for row in np.dstack([MINUTES, KM])
]
OSRM = json.dumps(reply(1000, code="Ok", sources=LOCATIONS, destinations=LOCATIONS))
MATRICES = {
    "long": LONG,
    "other units": long("Origin,Destination,Duration (s),Distance (m)", 60, 1000),
    "square": SQUARE,
    "square in seconds": "seconds,A,B,C\nA,-,600,3000\nB,1200,-,1800\nC,2700,2100,-\n",
    "square, rearranged": "c,b,a,site,remarks\n50,10,0,A,x\n30,0,20,B,y\n0,35,45,C,z\n",
    "osrm": OSRM,
    "openrouteservice": json.dumps(reply(1 / 1.609344, metadata={"query": {"units": "mi"}})),
    "valhalla": json.dumps({"sources_to_targets": reply(1), "units": "kilometers"}),
    "valhalla, verbose": json.dumps({"sources_to_targets": PAIRS}),
}


def files(**texts):
    for name, text in texts.items():
        Path(name).write_text(text)
    return {name: InputFile.read(name) for name in texts}


def world(keys=None, **texts):
    given = files(**{"file": LOG, "matrix": LONG} | texts)
    return Trips(**given, **keys or {}).world(Streams(0, 0))


def drives(space):
    order = np.argsort(space.matrix.names)
    return (table[np.ix_(order, order)] for table in (space.matrix.times, space.matrix.distances))


@pytest.mark.parametrize("form", MATRICES)
def test_every_form_of_a_matrix_gives_the_same_drives(form):
    found = world({"speed_kmh": 30}, matrix=MATRICES[form], sites=SITES)
    minutes, km = drives(found.space)
    assert minutes == pytest.approx(MINUTES)
    assert km == pytest.approx(MINUTES / 2 if "square" in form else KM)
    assert found.jobs["duration"] == pytest.approx([10 + 10, 45 + 10])
    origins = found.space.coordinates(found.space.points[found.jobs["origin"]])
    assert origins == pytest.approx(np.array(POINTS)[[0, 2]])


def test_sites_may_be_numbers_and_need_no_coordinates():
    numbers = str.maketrans("ABC", "012")
    for matrix in (SQUARE.translate(numbers), LONG.translate(numbers), OSRM):
        found = world(file=LOG.translate(numbers), matrix=matrix)
        assert next(drives(found.space)) == pytest.approx(MINUTES)
    assert next(drives(world(matrix=OSRM, sites="site\nA\nB\nC\n").space)) == pytest.approx(MINUTES)


@pytest.mark.parametrize(
    "matrix",
    [
        "0 10 50\n20 0 30\n45 35 0\n",
        "0.0e+00,1.0e+01,5.0e+01,\n2.0e+01,0.0e+00,3.0e+01,\n4.5e+01,3.5e+01,0.0e+00,\n",
        "[[0, 10, 50],\n [20, 0, 30],\n [45, 35, 0]]",
        "0,1,2\n0,10,50\n20,0,30\n45,35,0\n",
        "A,B,C\n0,10,50\n20,0,30\n45,35,0\n",
        "0,0,10,50\n1,20,0,30\n2,45,35,0\n",
        ",1,2,3\n1,0,10,50\n2,20,0,30\n3,45,35,0\n",
        "Times in seconds\n,A,B,C\nA,0,600,3000\nB,1200,0,1800\nC,2700,2100,0\n",
        ",A,B,C\nA,0,10 min,50 min\nB,20 min,0,0.5 h\nC,45 min,35 min,0\n",
        json.dumps({"times": (60 * MINUTES).tolist()}),
        json.dumps(
            [
                {"originIndex": a, "destinationIndex": b, "duration": f"{60 * minutes}s"}
                for (a, b), minutes in np.ndenumerate(MINUTES)
            ]
        ),
    ],
)
def test_a_matrix_as_scripts_save_it_has_the_sites_in_their_order(matrix):
    assert next(drives(world(matrix=matrix, sites=SITES).space)) == pytest.approx(MINUTES)


def test_the_names_of_a_square_are_never_taken_for_times_nor_times_for_names():
    symmetric = world(matrix="0,10,50\n10,0,30\n50,30,0\n", sites=SITES)
    assert symmetric.jobs["duration"].tolist() == [20, 60]
    numbers = str.maketrans({"A": "10", "B": "20", "C": "50"})
    found = world(
        file=LOG.translate(numbers), matrix=",A,B,C\nA,0,7,8\nB,7,0,9\nC,8,9,0".translate(numbers)
    )
    assert found.jobs["duration"].tolist() == [17, 18]
    with pytest.raises(InputError, match="it has 2 sites and sites has 3"):
        world(matrix=",0,1\n0,0,10\n1,20,0\n", sites=SITES)


def test_units_are_never_guessed_but_proposed():
    files(log=LOG, roads=long("von,nach,time,distance", 60))
    keys = "scenario=trips", "scenario.file=log", "scenario.matrix=roads", "policy=append"
    with pytest.raises(InputError, match="time_s:time,distance_km:distance") as caught:
        simulate(*keys)
    one = simulate(*keys, *shlex.split(str(caught.value).splitlines()[-1]))
    assert one.jobs["length"].to_list() == [8, 41]


def test_a_pair_may_be_missing_only_if_no_vehicle_can_need_it():
    lacking = LONG.replace("B,C,30,25\n", "")
    with pytest.raises(InputError, match="there is no time from B to C"):
        world(matrix=lacking)
    assert len(world(matrix=lacking, file=LOG.replace("C,A", "B,A")).jobs) == 2


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"matrix": OSRM.replace("[0, 600", "[0, null"), "sites": SITES}, "no time from A to B"),
        ({"matrix": OSRM, "sites": SITES + "D,5,53\n"}, "it has 3 sites and sites has 4"),
        ({"matrix": '{"code": "NoTable", "message": "No route"}'}, "reports an error: No route"),
        ({"matrix": "Road distances\n" + SQUARE}, "must hold times"),
        ({"matrix": ",A,B,C\nA,0,1 m,5 m\nB,2 m,0,3 m\nC,4 m,3 m,0\n"}, "must be a number"),
        (
            {"matrix": OSRM.replace("[0, 600", "[0, -600"), "sites": SITES},
            "negative time from A to B",
        ),
        ({"matrix": '{"durations": [[0, 1]]}'}, "must be the same"),
        ({"matrix": LONG + "A,B,11,8\n"}, "line 2: time_min is '10', but another row"),
        ({"matrix": LONG.replace("A,B,10", "A,B,-10")}, "line 2: time_min is '-10'"),
        ({"file": LOG.replace("C,A", "D,A")}, "line 3: origin is 'D', which is not in matrix"),
        ({"fleet": FLEET.replace("day,B", "day,X")}, "line 2: the base is 'X'"),
        ({"fleet": FLEET.replace("14:00", "")}, "line 2: shift_end is empty"),
        ({"fleet": FLEET.replace("14:00", "31:00")}, "a day at most"),
        ({"fleet": "start,end,kind\n5.30,14.30,reefer\n"}, "several ways"),
        ({"fleet": "start,end,kind\n600,1200,reefer\n"}, "several ways"),
        ({"matrix": long("from,to,time_min,distance_km", 0)}, "no drive takes any time"),
        ({"fleet": FLEET.replace("night", "day")}, "line 3: id is 'day'"),
        ({"fleet": FLEET.replace("shift_end", "bis")}, "no column for shift_end"),
        ({"fleet": FLEET.replace("reefer", "")}, "line 3: kind is 'Reefer', and the fleet has no"),
        ({"fleet": "id,x,y,kind\n1,0,0,reefer\n"}, "a column site must name the bases"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(texts, message):
    with pytest.raises(InputError, match=message):
        world(**texts)


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        ({"matrix": long("from,to,time_min,distance_km", 1, 1000)}, "typical drive has a speed"),
        ({"matrix": OSRM, "sites": "name,lon,lat\nB,5.1,52\nA,5,52\nC,5.4,52.1\n"}, "lines 2, 3"),
        ({"fleet": FLEET.replace("shift_start,shift_end", "von,bis")}, "which is not used"),
        ({"fleet": FLEET.replace("06:00,14:00", "9:00,5:00")}, "the next morning"),
        ({"fleet": FLEET.replace("site", "Hof")}, "scenario.columns={base:Hof}"),
        ({"matrix": LONG.replace("B,A,20", "B,A,9999")}, "9,999 minutes from B to A"),
        ({"matrix": SQUARE.replace(",50", ",0").replace(",45", ",0")}, "0 minutes from A to C"),
        ({"matrix": "to/from" + SQUARE}, "from row to column"),
    ],
)
def test_an_unlikely_file_draws_a_warning(texts, warning):
    with pytest.warns(InputWarning, match=warning):
        world(**texts)


@pytest.mark.parametrize(
    "hours",
    [
        ("06:00", "14:00", "22:00"),
        ("0600", "1400", "2200"),
        ("600", "1400", "2200"),
        ("6 AM", "2pm", "10 PM"),
        ("06.00", "14.00", "22.00"),
        ("6", "14", "22"),
        ("360", "840", "1320"),
    ],
)
def test_a_fleet_file_gives_bases_shifts_and_kinds(hours):
    fleet = FLEET
    for old, new in zip(("06:00", "14:00", "22:00"), hours, strict=True):
        fleet = fleet.replace(old, new)
    found = world(fleet=fleet)
    assert found.space.matrix.names[found.starts].tolist() == ["B", "C"]
    assert found.rules.shifts == ((360, 840), (1320, 360))
    assert found.vehicle_labels.tolist() == ["day", "night"]
    assert [found.rules.kind_names[kind] for kind in found.jobs["kind"]] == ["", "reefer"]


def test_a_row_may_be_several_vehicles_with_their_shift_in_one_cell():
    found = world(fleet="id,count,site,hours,kind\nx,2,b,6:00 - 14:00,\ny,1,C,22:00-06:00,reefer\n")
    assert found.vehicle_labels.tolist() == ["x-1", "x-2", "y"]
    assert found.space.matrix.names[found.starts].tolist() == ["B", "B", "C"]
    assert found.rules.shifts == ((360, 840), (360, 840), (1320, 360))
    assert found.rules.kinds == ("", "", "reefer")


def test_a_site_may_be_spelt_as_a_spreadsheet_leaves_it():
    matrix = LONG.replace("A", "007").replace("B", "12").replace("C", "North Gate")
    log = "announced,due,origin,destination\n0,99,7,12.0\n1,99,north  gate,007\n"
    assert world(file=log, matrix=matrix).jobs["length"].tolist() == [8, 41]


def test_vehicles_takes_the_first_so_many_and_a_job_that_none_can_take_is_a_bad_row():
    header, day, night = FLEET.splitlines()
    fleet = f"{header}\n{night}\n{day}\n"
    found = world({"vehicles": 1, "bad_rows": "skip"}, fleet=fleet)
    assert (found.vehicle_labels.tolist(), found.labels.tolist()) == (["night"], ["a"])
    with pytest.raises(InputError, match="vehicles is 3, but fleet has only 2"):
        world({"vehicles": 3}, fleet=fleet)


def test_a_row_has_the_size_of_the_fleet_that_ran():
    files(log=LOG, roads=LONG, fleet=FLEET)
    keys = ["scenario=trips", "scenario.file=log", "scenario.matrix=roads"]
    cells = make_design([*keys, "scenario.fleet=null,fleet"]).cells
    assert [cell.config["scenario.vehicles"] for cell in cells] == [10, 2]


def test_a_trip_from_files_matches_arithmetic_by_hand():
    log = "announced,due,origin,destination\n13:20,14:00,A,C\n"
    files(log=log, roads=LONG, fleet=FLEET)
    keys = "scenario.file=log", "scenario.matrix=roads", "scenario.fleet=fleet"
    speeds = f"scenario.speed_by_hour={[1] * 14 + [0.5] * 10}"
    one = simulate("scenario=trips", *keys, speeds, "scenario.vehicles=1", "policy=append")
    one.audit()
    # 20 minutes to A and 5 to load; 15 of 50 are driven by 14:00, and 35 take 70; 5 to unload.
    assert one.jobs["pickup_time", "delivery_time"].row(0) == pytest.approx((820, 915))


def test_without_a_matrix_a_base_has_coordinates_or_is_a_site():
    for fleet in ("site,kind\nB,reefer\n", "lat,lon,kind\n52,5.1,reefer\n"):
        found = Trips(**files(file=LOG, sites=SITES, fleet=fleet)).world(Streams(0, 0))
        assert found.space.coordinates(found.space.points[found.starts[0]]) == pytest.approx(
            [5.1, 52]
        )
    with pytest.warns(InputWarning, match="line 2: a base lies"):
        Trips(**files(file=LOG, sites=SITES, fleet="lon,lat,kind\n52,5.1,reefer\n"))


def test_shifts_and_congestion_keep_to_the_time_of_day_of_the_fleet():
    log = "announced,origin,destination\n2025-01-10T07:00Z,A,B\n2025-07-10T06:00Z,A,B\n"
    keys = {"window_min": 60, "speed_by_hour": (1,) * 24}
    with pytest.warns(InputWarning, match="in UTC.*scenario.time_zone"):
        world(keys, file=log)
    keys["time_zone"] = "Europe/Berlin"
    with pytest.warns(InputWarning, match="line 3: the time zone changes"):
        world(keys, file=log)
    for window in ({"end": "2025-02-01"}, {"start": "2025-07-10T08:00"}):
        assert world(keys | window, file=log).jobs["announced"].tolist() == [480]
    unix = "announced,origin,destination\n1736492400,A,B\n"
    assert world(keys, file=unix).jobs["announced"].tolist() == [480]


def test_a_scenario_of_ones_own_has_the_same_keys():
    @dataclass(frozen=True)
    class Shuttle(TripScenario):
        def trips(self, random):
            return {"announced": [0, 5], "due": 99, "origin": "C", "destination": ["A", "B"]} | {
                "kind": [None, "reefer"]
            }

    found = Shuttle(**files(matrix=LONG, fleet=FLEET)).world(Streams(0, 0))
    assert (found.jobs["length"].tolist(), found.jobs["kind"].tolist()) == ([41, 26], [0, 1])
    assert len(found.starts) == 2


def test_the_replies_of_two_services_for_the_same_points_agree(data):
    log = "announced,due,origin,destination\n0,60,0,3\n"
    for path in sorted(data.glob("matrices/*.json")):
        (job,) = world(file=log, matrix=path.read_text()).jobs
        assert job["length"] == pytest.approx(3.42, abs=0.01)
        assert 2 < job["duration"] - 10 < 6


JUNK = ["", *["0", "-", ",", ";", '"', ":", ".", "1e999", "null", "[", "]", "{", "A"], "\n"]


@settings(max_examples=50)
@given(
    st.sampled_from(
        [("fleet", FLEET), ("sites", SITES), *(("matrix", m) for m in MATRICES.values())]
    ),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(JUNK)), max_size=3),
)
def test_a_damaged_file_gives_a_world_or_an_input_error(case, damages):
    name, text = case
    for share, length, junk in damages:
        place = int(share * len(text))
        text = text[:place] + junk + text[place + length :]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            found = world(**{"sites": SITES, "fleet": FLEET, name: text})
        except InputError:
            return
    assert np.isfinite(found.jobs["duration"]).all()
