import math
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from deadhead.runner import simulate
from deadhead.sim import InputError
from deadhead.sim.files import input_file
from deadhead.sim.files.tables import header

HEADER = "id,announced,due,origin_x,origin_y,destination_x,destination_y"
ROWS = [
    "Müller,2021-01-13 08:00,2021-01-13 09:00,0,0,30.5,0",
    "b,2021-01-13 08:30,2021-01-14 13:15,30.5,40,1200.25,40",
    "c,2021-01-13 08:30,2021-01-13 23:00,-3,4,0,0",
]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("ignore::deadhead.sim.InputWarning"),
]


def replay(content, *overrides, replication=0):
    Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    keys = "scenario=trips", "scenario.file=log.csv", "policy=append"
    one = simulate(*keys, *overrides, replication=replication)
    one.audit()
    return one


def dated(text, first, second):
    return text.replace("2021-01-13", first).replace("2021-01-14", second)


def test_a_log_is_replayed_in_minutes_from_midnight_and_in_km():
    jobs = replay(CLEAN, "scenario.speed_kmh=60", "scenario.handling_min=2").jobs
    assert jobs["id"].to_list() == ["Müller", "c", "b"]
    assert jobs["announced"].to_list() == [480, 510, 510]
    assert jobs["due"].to_list() == [540, 1380, 1440 + 795]
    assert (jobs["delivery_time"] - jobs["pickup_time"]).to_list() == pytest.approx(
        [32.5, 7, 1171.75]
    )


def test_latitude_and_longitude_give_great_circles():
    log = "announced,due,origin_lat,origin_lon,dest_lat,dest_lon\n0,9,0,179.5,0,-179.5\n"
    jobs = replay(
        log + "1,9,0,5,90,0\n2,9,10,10,-20,50\n", "scenario.diversion=true", "policy=insert"
    ).jobs
    assert jobs["length"][:2].to_list() == pytest.approx(
        [6371.0088 * math.radians(d) for d in (1, 90)]
    )


VARIANTS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "letter case": CLEAN.replace(HEADER, HEADER.replace("_", " ").title()),
    "a title and blank rows": "Orders, week 2\n\n" + CLEAN.replace("\n", "\n,,,,,,\n"),
    "a repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "unsorted": "\n".join([HEADER, *ROWS[::-1]]),
    "day first": dated(CLEAN, "13/01/2021", "14/01/2021"),
    "month first": dated(CLEAN, "1/13/21", "1/14/21").replace("13:15", "1:15 PM"),
    "dots": dated(CLEAN, "04.01.2021", "05.01.2021"),
    "month names": dated(CLEAN, "13-Jan-2021", "14 January 2021"),
    "time zones": CLEAN.replace(":00,", ":00Z,")
    .replace(":30,", ":30Z,")
    .replace("13:15", "15:15+02:00"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it_gives_the_clean_result(variant):
    assert_frame_equal(replay(VARIANTS[variant]).jobs, replay(CLEAN).jobs)


NUMERIC = HEADER + "\na,44209.25,44209.5,0,0,1,1\n"
UNCLEAR = HEADER.replace(",", ";") + "\na;0;60;0;0;1,250;1\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("13 09:00", "13 07:00"),
            "line 2: due is '2021-01-13 07:00', which is before",
        ),
        (CLEAN.replace("-3,4", "-3,n/a"), "line 4: origin_y is 'n/a', but must be a number"),
        (CLEAN.replace("-3,4", "-3,inf"), "line 4: origin_y is 'inf'"),
        (CLEAN.replace(",2021-01-13 23:00", ","), "line 4: due is empty"),
        (CLEAN.replace("2021-01-13 23:00", "23:00"), "line 4: due is '23:00', but must be a date"),
        (CLEAN.replace("2021-01-14", "2021-14-01"), "line 3: due is '2021-14-01 13:15'"),
        (CLEAN.replace("23:00", "23:00Z"), "all times have a time zone or none"),
        (CLEAN.replace("1200.25", "1200,25"), "line 3: the row has 8 values"),
        (CLEAN.replace("\nb,", '\n"b,'), "line 3: a quotation mark"),
        (CLEAN.replace("announced", "Eingang"), "scenario.columns={announced:Eingang}"),
        (CLEAN.replace("origin_y", "origin_x"), "two columns are called origin_x"),
        (dated(CLEAN, "04/01/2021", "05/01/2021"), "day or the month first"),
        (CLEAN + "Total,2021-01-13,2021-01-14,1,1,1,1", "line 5: id is 'Total'"),
        (NUMERIC, "set scenario.time_unit"),
        (UNCLEAR, "decimal mark or a thousands separator"),
        (HEADER, "no rows"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_a_wrong_or_ambiguous_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        replay(content)


def test_options_settle_what_a_file_leaves_open():
    assert replay(NUMERIC, "scenario.time_unit=days").jobs["announced", "due"].row(0) == (360, 720)
    assert replay(UNCLEAR, "scenario.decimal=comma").jobs["destination_x"][0] == 1.25
    swapped = dated(CLEAN, "04/01/2021", "05/01/2021")
    assert_frame_equal(replay(swapped, "scenario.date_order=dmy").jobs, replay(CLEAN).jobs)
    cyrillic = CLEAN.replace("Müller", "Заказ").encode("cp1251")
    assert replay(cyrillic, "scenario.encoding=cp1251").jobs["id"][0] == "Заказ"


def test_other_titles_a_sites_file_and_a_window_length():
    Path("sites.csv").write_text("x,y,Depot name\n0,0,North\n3,4,South\n")
    log = "Called,From,To,Allowed\n23:30,North,South,90\n"
    columns = "scenario.columns={announced:Called,origin:From,destination:To,window_min:Allowed}"
    jobs = replay(log, columns, "scenario.sites=sites.csv").jobs
    assert jobs["announced", "due", "length"].row(0) == (1410, 1500, 5)
    jobs = replay(log, columns, "scenario.sites=sites.csv", "scenario.window_min=5").jobs
    assert jobs["due"][0] == 1415
    with pytest.raises(InputError, match="line 2: To is 'East', which is not in column Depot name"):
        replay(log.replace("South", "East"), columns, "scenario.sites=sites.csv")


def test_resampling_varies_and_scales_the_demand():
    keys = "scenario.resample=true", "scenario.repeats=200", "scenario.demand_scale=2"
    first, second = (replay(CLEAN, *keys, replication=number).jobs for number in (0, 1))
    assert first["announced"][0] != second["announced"][0]
    assert first.height == pytest.approx(3 * 200 * 2, rel=0.1)
    assert set((first["due"] - first["announced"]).round(6)) == {60, 870, 1725}
    assert (first["announced"] % 1440).is_between(480, 570).all()


def test_files_past_the_limits_are_refused(monkeypatch):
    monkeypatch.setattr(header, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="limit of 10 rows"):
        replay(CLEAN + "\n" * 100)
    with Path("huge.csv").open("wb") as huge:
        huge.truncate(input_file.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 4,096 MiB"):
        simulate("scenario=trips", "scenario.file=huge.csv")


@pytest.mark.parametrize("policy", ["append", "insert", "my_my"])
def test_the_public_order_log_gives_one_result_in_both_its_layouts(data, policy):
    joined = simulate("scenario=trips", f"scenario.file={data}/trips/day.csv", f"policy={policy}")
    joined.audit()
    apart = simulate(
        "scenario=trips",
        f"scenario.file={data}/trips/orders.csv",
        f"scenario.sites={data}/trips/sites.csv",
        f"policy={policy}",
    )
    assert joined.metrics["delivered"] == 300
    assert_frame_equal(joined.jobs, apart.jobs)
