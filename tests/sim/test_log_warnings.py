"""Trip logs that can be read, but probably not as they were meant."""

import re
import shlex

import numpy as np
import pytest
from logs import CASES, CLEAN, HOUR, PLACES, refusal, run, scenario

from deadhead.sim import InputWarning

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("error::deadhead.sim.InputWarning"),
]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("48.18,11.52", "48.18,115.2", "a place far from"),
        ("48.18,11.52", "11.52,48.18", "a place whose latitude and longitude seem swapped"),
        ("2025-03-03 08:20", "2015-03-03 08:20", "a time far from"),
        ("2025-03-03 09:20", "2052-03-03 09:20", "a deadline far"),
    ],
)
def test_an_outlier_is_named_with_the_key_that_settles_it(old, new, warning):
    log = CLEAN.replace(old, new)
    with pytest.warns(InputWarning, match=f"line 3: {warning}.*scenario.outliers"):
        scenario(log)
    assert run(log, "scenario.outliers=keep").metrics["delivered"] == 4
    one = run(log, "scenario.outliers=skip")
    assert (one.jobs["announced"].to_list(), one.metrics["skipped_rows"]) == ([480, 520, 540], 1)


def with_column(title, *values):
    return "".join(
        f"{line},{it}\n" for line, it in zip(CLEAN.splitlines(), (title, *values), strict=True)
    )


@pytest.mark.parametrize(
    ("log", "warning"),
    [
        (with_column("handling_min", 10, 9999, "", 15), "a handling time far longer"),
        (with_column("ready", "", "2052-03-03 08:20", "", ""), "an earliest pickup far later"),
    ],
)
def test_one_row_that_would_hold_up_a_vehicle_for_days_is_an_outlier(log, warning):
    with pytest.warns(InputWarning, match=f"line 3: {warning}"):
        scenario(log, window_min=60)
    one = run(log, HOUR, "scenario.outliers=skip")
    assert (one.metrics["on_time_pct"], one.metrics["skipped_rows"]) == (100, 1)


def test_rows_of_overlapping_exports_are_copies():
    log = CLEAN + "".join(CLEAN.splitlines(keepends=True)[3:])
    with pytest.warns(InputWarning, match="lines 6, 7: a copy of"):
        scenario(log)
    assert run(log, "scenario.outliers=skip").jobs.equals(run("clean.csv").jobs)
    # One vehicle's id on all its trips, and like trips with no id, are no copies.
    for pattern, text in ((CLEAN, "7,"), (log, ",")):
        assert len(run(re.sub(r"(?m)^\d,", text, pattern)).jobs) == pattern.count("\n") - 1


def test_dates_that_are_not_used_draws_a_warning():
    log = (CASES / "date_and_time.csv").read_text().replace("date", "Tag")
    with pytest.warns(InputWarning, match="scenario.columns={date:Tag}"):
        scenario(log)
    counted = log.replace("2025-03-0", "")
    assert run(counted, "scenario.columns={date:Tag}").jobs["due"][1] == 1440 + 540


def three_days(header, row):
    """Eight trips on each, from 06:07 to 20:56, with an hour's window."""
    lines = [
        row.format(day=day, h=6 + 2 * n, m=7 + 7 * n, s=3600 * (6 + 2 * n) + day)
        for day in (1, 2, 3)
        for n in range(8)
    ]
    return f"{header},window_min,{PLACES}\n" + "".join(f"{it},60,48,11,48,11.1\n" for it in lines)


@pytest.mark.parametrize(
    ("header", "row", "warning", "keys", "last"),
    [
        ("time", "{h}:{m:02}", "line 10: .* start anew", ["columns={date:null}"], 1256),
        ("date,time", "2025-03-0{day},{h}.{m:02}", "first hour", ["time_unit=hhmm"], 2880 + 1256),
        ("date,time", "2025-03-0{day},{h}", "first hour", ["time_unit=hours"], 2880 + 1200),
        ("date,time", "2025-03-0{day},{s}", "have no date", ["time_unit=seconds"], 4080.05),
        (
            "created,Uhr",
            "2025-03-0{day} 00:00:00,{h}:{m:02}",
            "no time of day",
            ["columns={date:created,announced:Uhr}"],
            2880 + 1256,
        ),
    ],
)
def test_times_that_may_mean_something_else_draws_a_warning(header, row, warning, keys, last):
    log = three_days(header, row).replace(",21601,", ",601,")
    with pytest.warns(InputWarning, match=warning):
        scenario(log)
    jobs = run(log, *(f"scenario.{key}" for key in keys)).jobs
    assert jobs["announced"][-1] == pytest.approx(last)


def test_many_rows_with_one_fault_are_outliers_too():
    log = three_days("announced", "2025-03-0{day} {h}:{m:02}")
    for old, new in ((",48,11,", ",48,-11,"), ("2025", "2001")):
        with pytest.warns(InputWarning, match="lines 2, 3, 4, 5, 6 and 1 more: a .* far from"):
            scenario(log.replace(old, new, 6))


def test_a_time_just_before_the_announcement_may_not_be_the_next_days():
    log = (
        f"announced,ready,due,{PLACES}\n08:00,07:55,12:00,1,1,1,1.1\n16:00,08:00,12:00,1,1,1,1.1\n"
    )
    with pytest.warns(InputWarning, match="line 2: a time shortly before"):
        scenario(log)


def test_swapped_columns_are_told_by_their_range():
    log = f"announced,due,{PLACES}\n0,60,-122.4,37.7,-122.3,37.8\n"
    first = refusal(log)
    assert "may be swapped" in first
    jobs = run(log, shlex.split(first.partition("set ")[2])[0]).jobs
    assert jobs["origin_y", "destination_y"].row(0) == pytest.approx((37.7, 37.8))


def test_distances_in_another_unit_draws_a_warning():
    with pytest.warns(InputWarning, match="scenario.distance_unit"):
        scenario("metres.csv")
    one = run("metres.csv", "scenario.distance_unit=m")
    assert one.metrics["on_time_pct"] == 100
    assert one.jobs["length"][0] == pytest.approx(np.hypot(2.3, 2.9))
    with pytest.warns(InputWarning, match="If x and y are degrees"):
        scenario(CLEAN.replace("_lat", "_y").replace("_lon", "_x"))
