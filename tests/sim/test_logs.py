"""Trip logs as exports have them. The small ones are in tests/cases."""

import gzip
import pickle
import subprocess
import sys
from datetime import datetime, time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from logs import CASES, CLEAN, HEADER, HOUR, PLACES, ROWS, pasted, refusal, run, scenario
from polars.testing import assert_frame_equal

from deadhead.sim import InputFile
from deadhead.sim.files import input_file
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.truckload import Trips

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("error::deadhead.sim.InputWarning"),
]


def assert_clean(log, *overrides):
    assert_frame_equal(run(log, *overrides).jobs.drop("id"), run("clean.csv").jobs.drop("id"))


def rewritten(header, row):
    """The clean log under another header, with a format for each row."""
    lines = [
        row.format(
            n=n, a=datetime.fromisoformat(a), d=datetime.fromisoformat(d), y=y, x=x, v=v, u=u
        )
        for n, a, d, y, x, v, u in ROWS
    ]
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("log", "overrides", "cost", "on_time"),
    [
        ("clean.csv", [], 3.003, 100),
        ("trips.parquet", [], 3.003, 100),
        ("date_and_time.csv", [], 3.003, 100),
        ("hhmm.csv", [], 231.09, 0),
        ("unused_titles.csv", [], 523.282, 0),
    ],
)
def test_a_case_gives_its_result_and_no_warning(log, overrides, cost, on_time):
    metrics = run(log, *overrides).metrics
    assert metrics["cost_per_job"] == pytest.approx(cost, abs=0.005)
    assert (metrics["on_time_pct"], metrics["skipped_rows"]) == (on_time, 0)


LAYOUTS = {
    "taxi": (
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,pickup_longitude,pickup_latitude,"
        "dropoff_longitude,dropoff_latitude",
        "2,{a},{a},{x},{y},{u},{v}",
        HOUR,
    ),
    "bicycle": (
        "ride_id,started_at,ended_at,start_station_id,start_lat,start_lng,end_lat,end_lng",
        "{n},{a},{d},7,{y},{x},{v},{u}",
        HOUR,
    ),
    "stations": (
        "starttime,start station latitude,start station longitude,end station latitude,"
        "end station longitude",
        "{a:%m/%d/%Y %I:%M:%S %p},{y},{x},{v},{u}",
        HOUR,
    ),
    "meals": (
        "ID,Restaurant_latitude,Restaurant_longitude,Delivery_location_latitude,"
        "Delivery_location_longitude,Order_Date,Time_Ordered",
        "{n},{y},{x},{v},{u},{a:%d-%m-%Y},{a:%H:%M}",
        HOUR,
    ),
    "two dates and two times": (
        f"Order Date,Order Time,Due Date,Due Time,{PLACES}",
        "{a:%Y%m%d},{a:%H%M},{d:%Y%m%d},{d:%H%M},{y},{x},{v},{u}",
    ),
    "a spreadsheet's day": (f"date,time,due,{PLACES}", "45719,{a:%H:%M},{d:%H:%M},{y},{x},{v},{u}"),
    "no colon after a date": (
        f"announced,due,{PLACES}",
        "{a:%Y-%m-%d %H%M},{d:%Y%m%d%H%M%S},{y},{x},{v},{u}",
    ),
    "a date with a filler for its time": (
        f"Order Date,Pickup Time,{PLACES}",
        "{a:%Y-%m-%d} 00:00:00,{a:%H:%M},{y},{x},{v},{u}",
        HOUR,
    ),
    "a time with a filler for its date": (
        f"date,time,due,{PLACES}",
        "{a:%Y-%m-%d},1899-12-30 {a:%H:%M},1899-12-30 {d:%H:%M},{y},{x},{v},{u}",
    ),
    "dots for colons": (
        f"date,time,due,{PLACES}",
        "{a:%Y-%m-%d},{a:%H.%M},{d:%d.%m.%Y %H.%M},{y},{x},{v},{u}",
    ),
    "a span of hours": (f"created,due,{PLACES}", "{a},{a:%H:%M}-{d:%H:%M},{y},{x},{v},{u}"),
    "hemispheres": (f"announced,due,{PLACES}", "{a},{d},{y}° N,{x}° E,{v}N,{u}°"),
    "a unit in a title": (
        f"announced,due,Stop (sec),{PLACES}",
        "{a},{d},600,{y},{x},{v},{u}",
        "scenario.columns={handling_min:3}",
    ),
    "wkt": (
        "created_at,deadline,pickup_point,dropoff_point",
        "{a},{d},POINT ({x} {y}),SRID=4326;POINT({u} {v})",
    ),
    "geojson and brackets": (
        "announced|due|from|to",
        '{a}|{d}|{{"type": "Point", "coordinates": [{x}, {y}]}}|({v}, {u})',
    ),
    "decimal commas in a column that is not used": (
        f"announced,due,{PLACES},a,b,c,d,e",
        "{a},{d},{y},{x},{v},{u}" + ',"1,5"' * 5,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_usual_export_needs_no_mapping(layout):
    header, row, *overrides = LAYOUTS[layout]
    assert_clean(rewritten(header, row), *overrides)


def test_unix_times_and_hours_past_24_and_dates_alone():
    def times(announced, due):
        log = f"announced,due,origin_x,origin_y,dest_x,dest_y\n{announced},{due},0,0,3,4\n"
        return run(log).jobs["announced", "due"].row(0)

    assert times(1740988800, 1740992400) == (480, 540)
    assert times(1740988800 * 10**9, 1740992400 * 10**9) == pytest.approx((480, 540))
    assert times("23:30", "25:10") == (1410, 1510)
    assert times("2025-03-03", "2025-03-04") == (0, 2880)


def test_a_time_goes_with_its_own_date_and_numbers_with_their_titles_unit():
    log = f"Order Date,Pickup Date,Pickup Time,{PLACES}\n"
    log += "2025-03-01,2025-03-03,08:00,1,1,1,1.1\n2025-03-01,2025-03-04,08:00,1,1,1,1.1\n"
    assert run(log, HOUR).jobs["announced"].to_list() == [480, 1440 + 480]
    log = f"call_s,limit (h),{PLACES}\n1800,2,1,1,1,1.1\n"
    jobs = run(log, "scenario.columns={announced:1,due:2}").jobs
    assert jobs["announced", "due"].row(0) == pytest.approx((30, 120))


def test_a_year_of_two_digits_may_come_first():
    log = (CASES / "date_and_time.csv").read_text().replace("2025-", "25-")
    assert "date_order=ymd" in refusal(log)
    assert_frame_equal(run(log, "scenario.date_order=ymd").jobs, run("date_and_time.csv").jobs)


def test_packed_files_and_workbooks_read_like_the_text():
    Path("log.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert_clean("log.csv.gz")
    with xlsxwriter.Workbook("log.xlsx") as book:
        day, clock = (book.add_format({"num_format": it}) for it in ("dd/mm/yyyy", "hh:mm"))
        for name, rows in (("March", ROWS), ("April", ROWS[:1])):
            page = book.add_worksheet(name)
            page.write_row(2, 0, ["date", *HEADER[1:]])
            for line, (_, announced, due, *places) in enumerate(rows, start=3):
                page.write_datetime(line, 0, datetime.fromisoformat(announced[:10]), day)
                page.write_row(
                    line, 1, [time.fromisoformat(t[11:]) for t in (announced, due)], clock
                )
                page.write_row(line, 3, map(float, places))
    assert "March, April" in refusal("log.xlsx")
    assert_clean("log.xlsx", "scenario.sheet=March")
    assert "Did you mean March?" in refusal("log.xlsx", "scenario.sheet=Marc")


def test_the_size_limit_holds_for_what_is_unpacked(monkeypatch):
    Path("log.gz").write_bytes(gzip.compress(CLEAN.encode() + b"\n" * 2**21))
    monkeypatch.setattr(input_file, "MAX_BYTES", 2**20)
    assert "unpacked, it is larger than the limit of 1 MiB" in refusal("log.gz")


@pytest.mark.parametrize(
    "log",
    [
        "zero_point.csv",
        "stray_date.csv",
        *(
            CLEAN.replace("2025-03-03 08:20", missing)
            for missing in ("1970-01-01 00:00", "0000-00-00 00:00:00", "NULL", "n/a", "#N/A")
        ),
    ],
)
def test_a_stand_in_for_missing_makes_a_bad_row(log):
    assert "1 row, line 3:" in refusal(log, HOUR)
    one = run(log, HOUR, "scenario.bad_rows=skip")
    assert one.jobs["announced"].to_list() == [480, 520, 540]
    assert one.metrics["skipped_rows"] == 1


def test_all_bad_rows_are_counted_by_cause_at_once():
    message = refusal("bad_rows.csv")
    for part in ("3 of 5 rows", "line 3: due is 'NULL'", "line 4: destination_lon is empty"):
        assert part in message
    assert "line 5: due is '2025-03-03 08:10', which is before" in message
    one = run("bad_rows.csv", "scenario.bad_rows=skip")
    assert (one.jobs["id"].to_list(), one.metrics["skipped_rows"]) == (["1", "5"], 3)
    assert "3 of 5 rows are bad, and skipped" in " ".join(
        scenario("bad_rows.csv", bad_rows="skip").notes()
    )


def test_the_account_says_what_was_read_and_assumed():
    assert "times are read as minutes" in " ".join(scenario("seconds.csv", window_min=60).notes())
    log = (
        "Called,due,from_x,from_y,to_x,to_y,fare\n08:00,09:00,0,0,30,40,1\n08:30,10:00,0,0,0,25,2\n"
    )
    account = " ".join(scenario(log).account())
    # 70 and 40 minutes of work between 08:00 and 09:10
    for part in ("2 trips, from 08:00 to 08:30", "Called as announced", "ignored: fare", "as km"):
        assert part in account
    for part in ("37.5 km and the longest 50.0 km", "50% could not", "1.6 vehicles", "157%"):
        assert part in account


@pytest.mark.parametrize(
    "log",
    [
        "titles.csv",
        rewritten('Nr;Eingang, "roh";Frist: $;Wo\'s (von);Ziel', "{n};{a};{d};{y},{x};{v},{u}"),
        rewritten("call t,due t,a_lat,a_lon,b_lat,b_lon,fare", "{a},{d},{y},{x},{v},{u},7.25"),
        rewritten("call t,due t,lat1,lat2,lon1,lon2", "{a},{d},{y},{v},{x},{u}"),
        rewritten("call t,due t,ziel_lat,ziel_lon,hof_lat,hof_lon", "{a},{d},{v},{u},{y},{x}"),
    ],
)
def test_the_proposed_columns_can_be_pasted(log):
    assert_clean(log, *pasted(refusal(log)))


def test_a_file_with_no_header_takes_positions():
    assert "no header" in refusal("no_header.csv", HOUR)
    columns = "{announced:2,origin_lon:3,origin_lat:4,destination_lon:5,destination_lat:6}"
    jobs = run("no_header.csv", HOUR, f"scenario.columns={columns}").jobs
    assert jobs["origin_y"].to_list() == pytest.approx([48.10, 48.13, 48.16])


def test_places_in_a_cell_under_other_prefixes_and_by_name():
    columns = "scenario.columns={announced:created,due:promised,origin:from_pos,destination:to_pos}"
    jobs = run("point_in_cell.csv", columns).jobs
    assert jobs["destination_y", "destination_x"].row(0) == pytest.approx((48.37, 10.9))
    assert run("dropoff.csv", HOUR).jobs["destination_x"].to_list() == pytest.approx([11.56, 11.52])
    for mapped in ([], ["scenario.columns={origin:kitchen,destination_x:x,destination_y:y}"]):
        jobs = run("half_sites.tsv", HOUR, f"scenario.sites={CASES}/kitchens.tsv", *mapped).jobs
        assert jobs["origin_x", "destination_x", "id"].rows() == [(0, 3, "a"), (2, 1, "b")]


def test_a_window_is_the_log_cut_to_it_and_a_warm_up_is_not_measured():
    window = "scenario.start=2025-03-04", "scenario.end=2025-03-06T08:00"
    header, *rows = (CASES / "date_and_time.csv").read_text().splitlines()
    cut = run("\n".join([header, *rows[1:3]]))
    assert_frame_equal(run("date_and_time.csv", *window).jobs, cut.jobs)
    one = run("date_and_time.csv", *window, "scenario.warmup_days=1")
    assert (one.jobs["measured"].to_list(), one.metrics["delivered"]) == ([False, True], 1)
    assert run("clean.csv", "scenario.start=08:30").jobs["id"].to_list() == ["3", "4"]
    assert "from 2025-03-03 08:00 to" in refusal("clean.csv", "scenario.start=2026-01-01")
    assert "no trip to be measured" in refusal("clean.csv", "scenario.warmup_days=1")


def test_tied_rows_are_ordered_by_content():
    random = np.random.default_rng(0)
    names = "announced", "due", "destination_y", "destination_x", "origin_y", "origin_x"
    frame = pl.DataFrame({name: random.integers(3, size=300) for name in names})
    frame = frame.with_columns(pl.col("due") + 60, id=pl.int_range(300).cast(str))
    assert run(frame.write_csv()).jobs["id"].equals(frame.sort(*names, "id")["id"])


def test_a_worker_neither_parses_nor_imports_polars():
    files = [InputFile.read(CASES / name) for name in ("trips.parquet", "latlon_instance.csv")]
    Trips(file=files[0]), Solomon(files[1])
    code = """if True:
        import pickle, sys
        from deadhead.sim import Streams
        from deadhead.sim.routing.scenarios.solomon import Solomon
        from deadhead.sim.truckload import Ols, Trips
        log, instance = pickle.load(sys.stdin.buffer)
        Solomon(instance), Ols(), Trips(file=log, vehicles=3).world(Streams(0, 0))
        assert "polars" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps(files), check=True)
