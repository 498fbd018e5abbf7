"""Rosters, capacities and further times, from the files to the rules and jobs of the engine."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deadhead.sim import InputError, InputFile, InputWarning, Streams
from deadhead.sim.files import Duty
from deadhead.sim.truckload import Trips, TripScenario
from deadhead.sim.truckload.scenarios.calendars import LocalTime, calendar_of

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("error::deadhead.sim.InputWarning"),
]

DAY = 1440
SITES = "site,x,y\nMill,10,10\nPort,40,10\nFarm,10,50\n"
LOG = (  # a Monday and a Tuesday
    "id,announced,due,origin,destination\n"
    "1,2025-01-13 08:00,2025-01-13 12:00,Mill,Port\n"
    "2,2025-01-14 13:00,2025-01-14 17:00,Port,Farm\n"
)


def log_with(titles, *rows):
    return "".join(f"{a},{b}\n" for a, b in zip(LOG.splitlines(), (titles, *rows), strict=True))


def files(**texts):
    for name, text in texts.items():
        Path(name).write_text(text)
    return {name: InputFile.read(name) for name in texts}


def scenario(file=LOG, sites=SITES, fleet=None, **keys):
    given = files(file=file, sites=sites, **{"fleet": fleet} if fleet else {})
    return Trips(**given, **{"speed_kmh": 60} | keys)


def world(*texts, **keys):
    return scenario(*texts, **keys).world(Streams(0, 0))


def unrolled(calendar, spans, until):
    """Windows or breaks with their repeats, from minute 0 to that one."""
    repeated = [it for it in spans if it[1] > calendar.windows[-1][1] - calendar.period]
    count = int(until // calendar.period) + 3 if calendar.period else 0
    later = [np.add(it, n * calendar.period).tolist() for n in range(1, count) for it in repeated]
    return [(a, b) for a, b in [*spans, *later] if b > 0 and a < until]


def hours(fleet, file=LOG, days=9, **keys):
    (calendar,) = world(file, fleet=fleet, **keys).rules.calendars
    return unrolled(calendar, calendar.windows, days * DAY)


def on(days, start, end):
    return [(day * DAY + 60 * start, day * DAY + 60 * end) for day in days]


@pytest.mark.parametrize(
    ("fleet", "windows"),
    [
        ("start,end,days\n06:00,18:00,Tue-Fri\n", on([1, 2, 3, 4, 8], 6, 18)),
        ('start,end,days\n6,18,"Sat, Sun"\n', on([5, 6], 6, 18)),
        ("hours,days\n9am-5pm,weekdays\n", on([0, 1, 2, 3, 4, 7, 8], 9, 17)),
        ("hours,days\n9-17,Friday to Monday\n", on([0, 4, 5, 6, 7], 9, 17)),
        ("shift,days\n22:00-06:00,Sun\n", on([-1, 6], 22, 30)),
        ("id,days\nT,Tue-Thu\n", [(DAY, 4 * DAY), (8 * DAY, 11 * DAY)]),
        ("id,shift,date\nT,6-18,14.01.2025\nT,7-9,16.01.2025\n", on([1], 6, 18) + on([3], 7, 9)),
        ("id,shift,days\nT,6-10,Mon\nT,10-12,Mon\n", on([0, 7], 6, 12)),
        ("id,shift,days,date\nT,6-18,Mon-Tue,\nT,off,,2025-01-14\n", on([0, 7, 8], 6, 18)),
        (
            "id,Mon,Tue,Sat\nT,6-14,off,22:00-06:00\n",
            on([0], 6, 14) + on([5], 22, 30) + on([7], 6, 14),
        ),
        ("shift,Mon,Tue,Wed\n6-14,x,,yes\n", on([0, 2, 7], 6, 14)),
        ("start,end\n2025-01-14 22:00,2025-01-15 06:00\n", on([1], 22, 30)),
        ("id,shift\nT,6-10\nT,14-18\n", sorted(on(range(9), 6, 10) + on(range(9), 14, 18))),
    ],
)
def test_a_roster_gives_its_windows(fleet, windows):
    assert hours(fleet) == windows


def test_a_break_repeats_with_its_shift_also_after_midnight():
    fleet = "shift,break_start,break_end,days\n22:00-06:00,02:00,02:30,Mon\n"
    (calendar,) = world(fleet=fleet).rules.rosters
    assert unrolled(calendar, calendar.breaks, 9 * DAY) == on([1, 8], 2, 2.5)
    with pytest.raises(InputError, match="line 2: break_start is '12:00', but a break must lie"):
        world(fleet=fleet.replace("02:", "12:"))


@pytest.mark.parametrize(
    ("first", "second", "keys"),
    [
        ("2025-03-29T07:00Z", "2025-03-31T06:00Z", {"time_zone": "Europe/Berlin"}),
        ("2025-03-29 08:00", "2025-03-31 08:00", {"log_time_zone": "Europe/Berlin"}),
        ("2025-03-29T08:00+01:00", "2025-03-31T08:00+02:00", {}),
    ],
)
def test_shifts_follow_the_wall_clock_into_summer_time(first, second, keys):
    log = f"announced,origin,destination\n{first},Mill,Port\n{second},Mill,Port\n"
    keys = keys | {"window_min": 60}
    assert world(log, **keys).jobs["announced"].tolist() == [480, 2 * DAY + 420]
    assert hours("shift\n6-18\n", log, 5, **keys) == on([0], 6, 18) + on([1, 2, 3, 4], 5, 17)
    assert hours("shift\n22-6\n", log, 1, **keys)[1] == (22 * 60, 29 * 60)
    again = world(log, repeats=2, **keys).jobs["announced"][2]
    assert hours("shift\n6-18\n", log, 4, repeats=2, **keys)[3][0] == again - 120


DUTIES = st.builds(
    lambda start, length, days, date, rest: Duty(
        60 * start,
        60 * (start + length),
        tuple(sorted(days)),
        date,
        (60 * start + 30, 60 * start + 60) if rest and length else None,
    ),
    st.sampled_from([0, 2, 6, 18, 22]),
    st.sampled_from([0, 4, 12, 24]),
    st.one_of(st.just(range(7)), st.sets(st.integers(0, 6), min_size=1)),
    st.one_of(st.none(), st.none(), st.integers(20385, 20395)),
    st.booleans(),
)


@settings(max_examples=60)
@given(st.lists(DUTIES, min_size=1, max_size=3), st.booleans())
def test_a_calendar_agrees_with_the_wall_clock_in_every_half_hour(duties, zoned):
    zone = ZoneInfo("Europe/Berlin") if zoned else UTC
    midnight = datetime(2025, 10, 24, tzinfo=zone)  # day 20385, two before summer time ends
    calendar = calendar_of(tuple(duties), LocalTime(20385, ((2 * DAY + 180, -60),) * zoned))

    def minute(day, local):
        moment = midnight + timedelta(day, minutes=local)
        return (moment.timestamp() - midnight.timestamp()) / 60

    windows, breaks = [], []
    for day in range(-1, 50):
        weekday = (midnight + timedelta(day)).weekday()
        dated = [it for it in duties if it.date == 20385 + day]
        regular = [it for it in duties if it.date is None and weekday in it.weekdays]
        for duty in dated if any(it.off for it in dated + regular) else dated + regular:
            windows.append((minute(day, duty.start), minute(day, duty.end)))
            breaks += [[minute(day, it) for it in duty.rest]] if duty.rest else []
    times = np.arange(15, 48 * DAY, 30)[:, None]
    for expected, spans in ((windows, calendar.windows), (breaks, calendar.breaks)):
        both = (np.reshape(it, (-1, 2)).T for it in (expected, unrolled(calendar, spans, 49 * DAY)))
        assert np.array_equal(*(((a < times) & (times < b)).any(axis=1) for a, b in both))


def test_a_working_week_is_repeated_in_whole_weeks():
    found = world(fleet="shift,days\n6-18,Mon-Fri\n", repeats=2)
    assert found.jobs["announced"].tolist() == [480, 2220, 7 * DAY + 480, 7 * DAY + 2220]


def test_speeds_kinds_and_driving_limits_reach_the_rules():
    fleet = 'id,speed_kmh,kind\na,30,"Reefer, lift"\nb,,"7,5t"\n'
    log = log_with("kind", "LIFT;reefer", '"7,5t"')
    found = world(log, fleet=fleet, max_driving_min=270, break_min=45)
    rules = found.rules
    assert (rules.speed_factors, rules.kinds) == ((0.5, 1), ("Reefer+lift", "7,5t"))
    assert [rules.kind_names[kind] for kind in found.jobs["kind"]] == ["Reefer+lift", "7,5t"]
    assert (rules.max_driving, rules.break_time) == (270, 45)


def test_opening_hours_hold_at_named_ends():
    sites = "site,x,y,opens,closes\nMill,10,10,9,17:30\nPort,40,10,,\nFarm,10,50,22:00,04:00\n"
    found = world(sites=sites)
    assert found.site_hours.tolist() == [[0, -1], [-1, 1]]
    day, night = (unrolled(it, it.windows, DAY) for it in found.rules.opening_hours)
    assert (day, night) == ([(540, 1050)], [(-120, 240), (1320, 1680)])


def test_sizes_and_capacities_have_their_dimensions():
    log, fleet = (
        log_with("size,Size (kg)", "2,700", ",900"),
        "id,capacity,capacity_kg\na,3,800\nb,,\n",
    )
    found = scenario(log, fleet=fleet, capacity=1)
    assert found.headline[0] == "total_cost_per_job"
    found = found.world(Streams(0, 0))
    assert found.rules.dimensions == ("", "kg")
    assert found.rules.capacities == ((3, 800), (1, math.inf))
    assert (found.sizes.tolist(), found.jobs["size"].tolist()) == ([[2, 700], [1, 900]], [2, 1])
    with pytest.raises(
        InputError, match=r"line 3: size is 1 and Size \(kg\) is 900, which fits no"
    ):
        world(log, fleet=fleet, vehicles=1)
    with pytest.warns(InputWarning, match="size is '2', which is not used"):
        assert not world(log_with("size", 2, 1)).rules.features


def test_both_windows_and_both_parts_of_handling_reach_the_jobs():
    titles = "latest_pickup,earliest_delivery,load_min,unload_min,cancelled"
    log = log_with(titles, "08:20,10:00,20,10,", ",,,4,13:05")
    found = world(log, max_wait_min=30, max_ride_factor=1.5, windows="hard")
    names = ["pickup_due", "earliest_delivery", "handling", "loading", "max_ride"]
    assert found.jobs[names].tolist() == [(500, 600, 30, 20, 45), (2250, 0, 9, 5, 75)]
    assert found.cancellations == pytest.approx([math.nan, 2225], nan_ok=True)
    assert found.rules.features == {"two_windows", "hard_windows", "rejection", "cancellation"}
    assert found.jobs["rejection_cost"].tolist() == [10_000, 10_000]


@pytest.mark.parametrize(
    ("table", "text", "title"),
    [
        ("file", log_with("dwell_time", 10, 10), "dwell_time"),
        ("file", log_with("load_time", 240, 4320), "load_time"),
        ("file", log_with("status", "done", "Cancelled"), "status"),
        ("file", log_with("cancelled", 0, 1), "cancelled"),
        ("file", log_with("collect_by", "09:00", "14:00"), "collect_by"),
        ("file", log_with("Fenster", "08:00-09:00", "14:00-15:00"), "Fenster"),
        ("fleet", "id,speed\nT,30\n", "speed"),
        ("fleet", "id,payload\nT,24000\n", "payload"),
        ("fleet", "shift,days\n6-14,1-5\n", "days"),
        ("fleet", "shift,Einsatz\n6-14,Mon-Fri\n", "Einsatz"),
        ("fleet", "shift,break_start\n6-14,10:00\n", "break_start"),
        ("fleet", "id,active\nT,no\n", "active"),
        ("sites", SITES.replace("0\n", "0,5\n").replace("y\n", "y,service_min\n"), "service_min"),
        ("sites", SITES.replace("0\n", "0,Mo-Fr 9-17\n").replace("y\n", "y,hours\n"), "hours"),
    ],
)
def test_a_column_that_would_matter_is_named_until_it_is_ignored(table, text, title):
    with pytest.warns(InputWarning, match=f"line 2: {title} is .*, which is not used"):
        world(**{table: text})
    world(**{table: text}, ignore=(title,))


def test_columns_that_would_not_matter_draw_no_warning():
    log = log_with("customer,weight,price,delivered_at,distance", *["a,900,12.5,16:00,31"] * 2)
    fleet = "id,plate,driver,registered,active\nT,AB-12,Sam,2019-05-14,yes\n"
    assert not world(log, fleet=fleet).rules.features


@pytest.mark.parametrize(
    "time",
    [
        "Mon Jan 13 2025 08:00:00 GMT+0100 (Central European Standard Time)",
        "2025-01-13T08:00+01:00[Europe/Berlin]",
        "13 Jan 2025 02:00 UTC-5",
        "Jan 13 2025 8:00 AM GMT+1",
        "Mon Jan 13 12:30:00 GMT+05:30 2025",
        "2025-01-13 08:00 (UTC+01:00)",
        "2025-01-13 2:00 AM EST",
        "2025-01-13 12:30 Asia/Kolkata",
    ],
)
def test_a_zone_is_read_as_people_mean_it(time):
    log = f"announced,origin,destination\n{time},Mill,Port\n"
    assert world(log, window_min=60, time_zone="Europe/Berlin").jobs["announced"].tolist() == [480]


def test_a_zone_that_is_not_clear_is_asked_for_unless_a_title_gives_it():
    log, keys = LOG.replace(":00,", ":00 IST,"), {"time_zone": "UTC+1"}
    with pytest.raises(InputError, match=r"zone IST is not clear\. Set scenario\.log_time_zone"):
        world(log, **keys)
    assert world(log, log_time_zone="Asia/Kolkata", **keys).jobs["announced"][0] == 210
    assert world(LOG.replace("announced", "announced_utc"), **keys).jobs["announced"][0] == 540


def test_the_turn_of_a_year_needs_no_year_or_only_two_digits():
    for first, second in (("31 Dec", "1 Jan"), ("31/12/99", "01/01/00")):
        log = LOG.replace("2025-01-13", first).replace("2025-01-14", second)
        assert world(log).jobs["announced"].tolist() == [480, 2220]


def test_a_limit_on_the_pickup_needs_no_due_time():
    for log, keys in (("due", "latest_pickup"), {}), (("due", "remark"), {"max_wait_min": 240}):
        jobs = world(LOG.replace(*log), **keys).jobs
        assert jobs[["latest_pickup", "due"]].tolist() == [(720, math.inf), (2460, math.inf)]


def test_kept_columns_stay_with_their_rows():
    log = log_with("customer,served_by,picked_up", "007,a,08:10", "Mill,b,13:20")
    found = scenario(log, keep=("id",), metrics_by="customer", resample=True, demand_scale=9)
    table = found._table(np.random.default_rng(0))
    rows = zip(table.ids, table.kept["id"], table.kept["customer"], table.served_by, strict=True)
    assert set(rows) == {("1", 1, "007", "a"), ("2", 2, "Mill", "b")}
    assert table.picked_up - table.announced == pytest.approx(10 * table.kept["id"])


def test_drawn_trips_add_their_features_to_the_rules():
    @dataclass(frozen=True)
    class Shuttle(TripScenario):
        def trips(self, random):
            table = {"announced": [5, 0], "origin": "Mill", "destination": "Port", "size": [2, 3]}
            return table | {"latest_pickup": [20, 10], "cancelled": [8, math.nan]}

    found = Shuttle(**files(sites=SITES), capacity=3).world(Streams(0, 0))
    assert found.rules.features == {"capacity", "two_windows", "cancellation"}
    assert found.jobs[["size", "pickup_due"]].tolist() == [(3, 10), (2, 20)]
    with pytest.raises(InputError, match="trip 0 fits no vehicle"):
        Shuttle(**files(sites=SITES), capacity=2).world(Streams(0, 0))


def test_a_span_with_one_pm_draws_a_warning_if_its_start_may_be_an_afternoon():
    assert hours("shift\n6-2pm\n", days=1) == on([0], 6, 14)
    with pytest.warns(InputWarning, match="line 2: shift is '2-10pm', whose start is read as a"):
        scenario(fleet="shift\n2-10pm\n")
    log = "announced,due,origin,destination\n2025-01-13 01:00,2:00-4:00 pm,Mill,Port\n"
    with pytest.warns(InputWarning, match="Write am or pm after both times"):
        scenario(log)


def test_an_hour_after_noon_is_no_morning():
    with pytest.raises(InputError, match="start is '14:00 am', but must be a time of day"):
        scenario(fleet="start,end\n14:00 am,22:00\n")


def test_a_fleet_may_give_some_speeds_in_each_unit():
    rules = scenario(fleet="id,speed_kmh,speed_mph\nA,30,\nB,,60\n").rules
    assert rules.speed_factors == pytest.approx((0.5, 1.609344))


def test_an_unlimited_capacity_is_not_a_blank():
    rules = scenario(fleet="id,capacity\nA,unlimited\nB,\n", capacity=2).rules
    assert rules.capacities == ((math.inf,), (2,))
