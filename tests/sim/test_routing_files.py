import math
import re

import numpy as np
import pytest
from tours import length

from deadhead.runner import simulate
from deadhead.sim import InputError
from deadhead.sim.files.input_file import InputFile
from deadhead.sim.routing.scenarios.solomon import Solomon

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  25         30

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      0         0          0          0        200          0
    1      3         4         10         20         60         10
    2     25.5      -4         20         50         90         10
"""
HEAD = "NAME : TINY\nDIMENSION : 3\nCAPACITY : 30\nSERVICE_TIME : 10\n"
COORDINATES = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 25.5 -4\n"
SECTIONS = "DEMAND_SECTION\n1 0\n2 10\n3 20\nTIME_WINDOW_SECTION\n1 0 200\n2 20 60\n3 50 90\n"
VRPLIB = HEAD + COORDINATES + SECTIONS + "DEPOT_SECTION\n1\n-1\nEOF\n"
MATRIX = "EDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0\n"
EXPLICIT = "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\n"
CSV = """CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME,CAPACITY
1,0,0,0,0,200,0,30
2,3,4,10,20,60,10,
3,25.5,-4,20,50,90,10,
"""


@pytest.fixture
def read(tmp_path):
    def scenario(text, encoding="utf-8", **keys):
        (tmp_path / "tiny").write_text(text, encoding)
        return Solomon(InputFile.read(tmp_path / "tiny"), **keys)

    return scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        SOLOMON,
        SOLOMON.replace("\n", "\r\n").replace("  ", "\t").replace("25.5", "25,5").lower(),
        VRPLIB,
        SECTIONS + COORDINATES + HEAD.lower(),
        HEAD + COORDINATES + SECTIONS.replace("2 10\n3 20", "3 20\n2 10"),
        CSV,
        "My customers\n\n" + CSV.replace(",", ";").replace("25.5", "25,5"),
        "due,ready,service,demand,y,x,capacity\n60,20,10,10,4,3\n200,0,0,0,0,0\n90,50,10,20,-4,25.5,30",
    ],
)
def test_every_layout_gives_the_same_instance(read, text, encoding):
    instance = read(text, encoding)._problem
    columns = [getattr(instance, n).tolist() for n in ("x", "demand", "ready", "due", "service")]
    assert columns == [[0, 3, 25.5], [0, 10, 20], [0, 20, 50], [200, 60, 90], [0, 10, 10]]
    assert (instance.capacity, instance.distance[0, 1]) == (30, 5)


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [("exact", math.hypot(22.5, 8)), ("truncated", 23.8), ("rounded", 24)],
)
def test_distances_follow_the_convention_that_the_notes_name(read, rounding, expected):
    scenario = read(SOLOMON, rounding=rounding)
    assert scenario._problem.distance[1, 2] == expected
    assert f"scenario.rounding={rounding}" in scenario.notes()[-1]


@pytest.mark.parametrize("text", [HEAD + EXPLICIT + MATRIX, MATRIX + EXPLICIT + HEAD])
def test_an_asymmetric_matrix_loads_before_or_after_its_type(read, text):
    assert read(text + SECTIONS)._problem.distance.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("form", "values"),
    [
        ("LOWER_ROW", "1\n2 3"),
        ("UPPER_ROW", "1 2\n3"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0"),
        ("UPPER_DIAG_ROW", "0 1 2 0 3 0"),
    ],
)
def test_a_triangle_is_mirrored(read, form, values):
    text = f"{HEAD}{SECTIONS}EDGE_WEIGHT_FORMAT: {form}\nEDGE_WEIGHT_SECTION\n{values}"
    assert read(text)._problem.distance.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_a_depot_that_is_not_the_first_node_takes_its_row_and_column_along(read):
    text = f"{HEAD}{EXPLICIT}{MATRIX}DEMAND_SECTION\n1 5\n2 5\n3 0\nDEPOT_SECTION\n3\n-1"
    scenario = read(text)
    assert scenario._problem.ids == ("3", "1", "2")
    assert scenario._problem.distance.tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]
    assert "no time windows" in scenario.notes()[0]


def test_a_missing_capacity_is_noted_and_can_be_given(read):
    text = re.sub(r",[^,]*$", "", CSV, flags=re.MULTILINE)
    assert "states no capacity" in read(text).notes()[0]
    assert read(text, capacity=25)._problem.capacity == 25


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SOLOMON, "25.5", "2x", "line 12: XCOORD. is '2x', but must be a number"),
        (SOLOMON, "25.5", "", "line 12: a row needs 7 values"),
        (SOLOMON, "    0      0  ", "    O      0  ", "line 10: CUST NO. is 'O'"),
        (SOLOMON, " 90 ", " 40 ", "line 12: DUE DATE is '40', which is before the window opens"),
        (SOLOMON, " 30", " 15", "line 12: DEMAND is '20', which is more than the capacity of 15"),
        (SOLOMON, " 30", " 0", "line 5: the capacity is 0"),
        (SOLOMON, "  25         30", "", "line 7: the number of vehicles and their capacity"),
        (SOLOMON, "    2 ", "    1 ", "line 12: CUST NO. is '1', as it is on line 11"),
        (VRPLIB, "DIMENSION : 3", "DIMENSION : 4", "line 6: NODE_COORD_SECTION has 3 rows"),
        (VRPLIB, "DIMENSION : 3", "DIMENSION : 2", "line 9: the node is '3'"),
        (VRPLIB, "DIMENSION : 3", "DIMENSION : 99999999", "line 2: .* 1 to 2,000 customers"),
        (VRPLIB, "DIMENSION : 3", "", "DIMENSION is missing"),
        (VRPLIB, "2 10", "2 -10", "line 12: demand is '-10', but must be 0 or more"),
        (VRPLIB, "3 20", "2 20", "line 13: node 2 was given on line 12 already"),
        (VRPLIB, "1\n-1", "1\n2\n-1", "line 20: there are 2 depots"),
        (VRPLIB, "1\n-1", "2\n-1", "line 12: demand is '10', but the depot's must be 0"),
        (VRPLIB, "EUC_2D", "GEO", "line 5: EDGE_WEIGHT_TYPE GEO is not supported"),
        (VRPLIB, "EUC_2D", "EXPLICIT", "line 5: EDGE_WEIGHT_SECTION is missing"),
        (VRPLIB, "WINDOW_", "WINDOWS_", "line 14: .* Did you mean TIME_WINDOW_SECTION"),
        (VRPLIB, "NAME : TINY", "DISTANCE : 50", "line 1: DISTANCE is not supported"),
        (HEAD + SECTIONS + MATRIX, "5 6 0", "5 6", "line 13: .* has 9 values, but this has 8"),
        (HEAD + SECTIONS + MATRIX, "5 6 0", "5 nan 0", "line 16: a distance is 'nan'"),
        (CSV, "3,25.5", "Total,25.5", "line 4: CUST NO. is 'Total', so this is not a customer"),
        (CSV, "50,90", "250,290", "line 4: READY TIME is '250', which is after the depot closes"),
        (CSV, "DUE DATE", "UNTIL", "line 1: there is no column for due"),
        (CSV, "1,0,0,0,0,200,0,30\n", "", "line 2: DEMAND is '10', but the depot's must be 0"),
        (CSV, "90,10,", "90,10,40", "line 4: CAPACITY is '40', but all vehicles"),
        ("Route #1: 1 2", "", "", "this is a solution"),
        ("Dear reader,\nhello", "", "", "none of the layouts"),
        ("", "", "", "the file is empty"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line_and_cause(read, text, old, new, message):
    with pytest.raises(InputError, match=f"tiny.*{message}"):
        read(text.replace(old, new))


def test_keys_of_the_generator_are_refused_with_a_file(read):
    with pytest.raises(InputError, match="layout is for generated instances"):
        read(SOLOMON, layout="random")


def test_a_day_may_begin_at_any_time(read, tmp_path):
    read("x,y,demand,ready,due,service\n0,0,0,480,680,0\n3,4,1,500,540,10")
    keys = ("scenario=solomon", f"scenario.instance={tmp_path / 'tiny'}", "policy=reactive")
    one = simulate(*keys, "scenario.advance_share=0", "scenario.request_probability=1")
    assert 480 < one.jobs["announced"][0] == one.moves["start"][0] <= 500


def priced(path, rounding):
    instance = Solomon(InputFile.read(path), rounding=rounding)._problem
    solution = path.with_suffix(".sol").read_text()
    routes = [list(map(int, stops.split())) for stops in re.findall(r":(.*)", solution)]
    assert sorted(np.concatenate(routes)) == list(instance.customers)
    return sum(length(instance, route) for route in routes), float(solution.split()[-1])


def test_the_best_known_routes_price_to_their_stated_costs(data):
    solved = [p for p in instances(data) if p.with_suffix(".sol").is_file()]
    assert solved
    for path in solved:
        ours, stated = priced(path, "truncated")
        assert ours == pytest.approx(stated), path.name
    assert priced(data / "solomon/RC201.txt", "exact")[0] == pytest.approx(1265.56, abs=0.005)


def instances(data):
    return sorted([*data.glob("solomon/*.txt"), *data.glob("vrplib/*.vrp*")])


def test_every_public_instance_runs(data):
    for path in instances(data):
        keys = ("scenario.vehicles=20", "policy.effort=0.1", "policy.num_epochs=2")
        one = simulate("scenario=solomon", f"scenario.instance={path}", *keys)
        one.audit()
        assert one.metrics["customers"] > 10, path.name


def test_rc201_gives_one_result_in_both_layouts(data):
    paths = (data / "solomon/RC201.txt", data / "vrplib/RC201.vrp")
    text, vrplib = (simulate("scenario=solomon", f"scenario.instance={path}") for path in paths)
    assert text.metrics == vrplib.metrics
    assert text.moves.equals(vrplib.moves)
