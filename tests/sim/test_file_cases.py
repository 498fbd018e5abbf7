"""The files in tests/cases/files, with results worked out by hand.

One vehicle works from 06:00 to 18:00 at Mill, at 60 km/h and with no handling. Mill is 30 km from
Port and 40 from Farm, which are 50 apart. The matrices give those drives 35, 45 and 55 minutes.
"""

import shlex
from datetime import datetime, timedelta

import numpy as np
import pytest
from logs import CASES, pasted

from deadhead.runner import simulate
from deadhead.sim import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::deadhead.sim.InputWarning")

CLEAN, ROADS, NINE = [510, 830, 1960], [515, 835, 1965], [570, 830, 2020]
BERLIN = "time_zone=Europe/Berlin"
KEYS = {"log": "file", "reply": "matrix"}


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(CASES / "files")


def run(case, *overrides):
    """Each word of the case is a key of the scenario, or a file whose name tells its key."""
    keys = ["sites=sites_degrees.csv"] if case.startswith("reply") else []
    for word in case.split():
        stem = word.partition("_")[0].partition(".")[0]
        keys.append(word if "=" in word else f"{KEYS.get(stem, stem)}={word}")
    one = simulate("experiment=base.yaml", *(f"scenario.{key}" for key in keys), *overrides)
    one.audit()
    return one


@pytest.mark.parametrize(
    ("case", "deliveries"),
    [
        ("fleet_plain_hour.csv", NINE),
        ("fleet_short_span.csv", NINE),
        ("fleet_day_off.csv", NINE),
        ("fleet_time_cells.ods", NINE),
        ("fleet_merged.xlsx", NINE),
        ("fleet_footer.csv", NINE),
        ("fleet_blank_base.csv", CLEAN),
        ("fleet_skills.csv log_skills.csv", [550]),
        ("fleet_kinds.csv log_kinds.csv", CLEAN),
        ("fleet_date.csv", [1830, 1880, 2000]),
        ("fleet_days.csv", [1830, 1880, 2000]),
        ("fleet_break.csv", [510, 860, 1960]),
        ("fleet_speed.csv", [540, 880, 2000]),
        ("fleet_split.csv", [510, 920, 1960]),
        ("log_service_time.csv", [530, 850, 1980]),
        ("log_load_time.csv", [540, 860, 1990]),
        ("log_delivery_window.csv", [600]),
        ("sites_metres.csv", [480.3, 780.5, 1920.4]),
        ("sites_metres.csv columns={x:x_m,y:y_m}", [480.3, 780.5, 1920.4]),
        (f"log_gmt_sign.csv {BERLIN}", [510]),
        ("log_clock_change.csv start='2025-03-31T08:00+02:00'", [540]),
        ("log_clock_change.csv start=2025-03-31T07:00 end='2025-03-31T08:00+02:00'", [480]),
        (f"log_summer_time.csv {BERLIN}", [390, 3210]),
        ("log_1904.xlsx", CLEAN),
        ("log_hidden_sheet.xlsx", CLEAN),
        ("log_no_year.csv", CLEAN),
        (
            "log_same_titles.csv columns={origin_x:4,origin_y:5,destination_x:6,destination_y:7}",
            [510],
        ),
        (f"{BERLIN} log_time_zone=UTC", [570, 890, 2020]),
        (f"{BERLIN} log_time_zone=Europe/Berlin", CLEAN),
        (f"log_int96.parquet {BERLIN} log_time_zone=UTC", CLEAN),
        (f"log_unix.csv {BERLIN} start=1736760000", [810]),
        ("log_zone_name.csv", [510]),
        ("log_offset.parquet", CLEAN),
        ("log_binary_text.parquet", CLEAN),
        *((f"matrix_{it}.csv", ROADS) for it in ("bare", "pandas", "inf", "case")),
        ("matrix_vroom.json", ROADS),
        *((f"reply_{it}.json", ROADS) for it in ("google", "null_site", "negative")),
    ],
)
def test_a_case_gives_its_delivery_times_and_no_warning(case, deliveries):
    assert run(case).jobs["delivery_time"].to_list() == pytest.approx(deliveries)


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        (
            "log_lost_minus.csv fleet=null sites=null",
            "line 5: a longitude .* sign.*scenario.outliers",
        ),
        ("reply_null_order.json", "lines 2, 3: .* the same order"),
        ("reply_fallback.json", "no route from Mill to Port, .* estimate along a straight line"),
        ("reply_snapped.json", "moved Farm by 18 km"),
        ("log_no_year.csv fleet_days.csv", "no year"),
    ],
)
def test_a_case_draws_its_warning(case, warning):
    with pytest.warns(InputWarning, match=warning):
        run(case)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("matrix_km.csv", "a square table must hold times"),
        (BERLIN, "scenario.log_time_zone"),
        (f"log_int96.parquet {BERLIN}", "scenario.log_time_zone"),
    ],
)
def test_a_case_is_refused_with_its_cause(case, message):
    with pytest.raises(InputError, match=message):
        run(case)


def test_columns_are_proposed_by_their_titles_and_not_by_their_values():
    with pytest.raises(InputError, match="no column holds places") as caught:
        run("log_fares.csv")
    assert "5 fare: '14.25', '22.75'" in str(caught.value)
    blanks = "scenario.columns={origin:TITLE,destination:TITLE}"
    assert pasted(str(caught.value)) == [blanks, "scenario.window_min=60"]
    with pytest.raises(InputError) as caught:
        run("log_same_titles.csv")
    assert run("log_same_titles.csv", *pasted(str(caught.value))).jobs["delivery_time"][0] == 510


def test_repeats_follow_the_local_days():
    one = run("log_clock_change.csv start=2025-03-31 repeats=2")
    assert one.jobs["announced"].to_list() == [30, 450, 510, 1470, 1890, 1950]


def test_a_late_pickup_is_paid_for():
    one = run("log_latest_pickup.csv")
    assert one.jobs["delivery_time"].to_list() == [560]
    # 30 minutes to Port, 20 late, and 40 back to Mill after the shift, which are overtime too.
    assert one.metrics["cost_per_job"] == pytest.approx(30 + 10 * 20 + 2 * 40)


def test_a_load_is_withdrawn_on_the_way_to_it():
    metrics = run("log_cancelled.csv").metrics
    assert (metrics["delivered"], metrics["cancelled"]) == (1, 1)


def test_the_columns_of_a_routing_instance_can_be_named():
    keys = "scenario=solomon scenario.instance=solomon_titles.csv scenario.advance_share=1"
    columns = "scenario.columns={demand:pallets,ready:opens,due:closes,service:minutes}"
    metrics = simulate(*shlex.split(keys), columns).metrics
    assert (metrics["vehicles"], metrics["distance"]) == (1, pytest.approx(120))


def written(folder, **texts):
    """The keys for files with these texts, in which a bar ends a line."""
    for key, text in texts.items():
        (folder / key).write_text(text.replace("|", "\n"))
    return " ".join(f"{key}={folder / key}" for key in texts)


FLEET = "id,site,shift,{}|T1,Mill,06:00-18:00,{}"
OPENING = "site,x,y,opens,closes|Mill,10,10,08:20,18:00|Port,40,10,,|Farm,10,50,06:00,13:30"


@pytest.mark.parametrize(
    ("texts", "keys", "deliveries"),
    [
        # Load 1 arrives at 08:30, in the break, and is unloaded after the whole of it.
        ({"fleet": FLEET.format("break", "08:20-08:50")}, "", [540, 830, 1960 + 30]),
        # Each drive of over 35 minutes has a break in it. The idle time before it counts as one.
        ({}, "max_driving_min=35 break_min=15", [510, 830 + 15, 1960 + 15]),
        # Mill opens at 08:20. Load 2 comes to Farm at 13:50, and waits there until 06:00.
        ({"sites": OPENING}, "", [530, 1440 + 360, 1440 + 480 + 2 * 40]),
        ({"fleet": FLEET.format("speed_factor", 0.5)}, "matrix_bare.csv", [550, 890, 2010]),
        # Monday's night shift serves Monday's loads from 22:00, and Tuesday's night the third.
        ({"fleet": "site,shift,days|Mill,22-6,Mon-Tue"}, "", [1350, 1400, 1440 + 1360]),
        # With Tuesday off, load 3 waits for Wednesday.
        ({"fleet": FLEET.format("date", "|T1,,off,2025-01-14")}, "", [510, 830, 2880 + 400]),
    ],
)
def test_each_rule_of_a_roster_matches_arithmetic_by_hand(tmp_path, texts, keys, deliveries):
    one = run(f"{written(tmp_path, **texts)} {keys}")
    assert one.jobs["delivery_time"].to_list() == pytest.approx(deliveries)


def mixed_files(random):
    """A log over the change to summer time, and a fleet and sites with all that they may have."""
    pick, start = random.choice, datetime(2025, 3, 28)
    log = ["announced,due,origin,destination,kind,cancelled"]
    for minute in random.integers(4 * 1440, size=14).tolist():
        at, due, off = (start + timedelta(minutes=minute + it) for it in (0, 300, 20))
        ends = ",".join(pick(["Mill", "Port", "Farm"], 2, replace=False))
        log.append(f"{at},{due},{ends},{pick(['', 'a', 'b;a'])},{pick(['', '', '', str(off)])}")
    fleet = ["id,site,shift,break,days,date,speed_kmh,kind", "T0,Mill,6-18,12-13,Mon-Sat,,45,a+b"]
    for _ in range(4):
        hours = pick(["5-9,", "14-22,17:00-17:30", "22-6,02:00-02:45", "0-24,11-12"])
        days = pick([",", "Sat-Sun,", "Fri-Mon,", ",2025-03-29", ",2025-03-31"])
        vehicle = pick(["T1,Port,{},{},80,a", "T2,,{},{},,"]).format(hours, days)
        fleet += [] if vehicle in fleet else [vehicle]
    return {"file": "|".join(log), "fleet": "|".join(fleet), "sites": OPENING}


SLOW = "my_my", "myopt", "lookahead", "pool_insert"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "policy", ["append", "insert", *(pytest.param(it, marks=pytest.mark.slow) for it in SLOW)]
)
def test_a_mix_of_all_rules_passes_the_audit(tmp_path, policy, seed):
    files = written(tmp_path, **mixed_files(np.random.default_rng(seed)))
    keys = "log_time_zone=Europe/Berlin max_driving_min=60 break_min=20 handling_min=10"
    metrics = run(f"{files} {keys}", f"policy={policy}").metrics
    assert metrics["delivered"] + metrics.get("cancelled", 0) == 14
