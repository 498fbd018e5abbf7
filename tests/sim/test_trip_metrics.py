"""Money, the replay of a log's assignments, and metrics by group, against arithmetic by hand."""

import math
from pathlib import Path

import pytest

from deadhead.analysis import lower_is_better
from deadhead.analysis.names import title
from deadhead.runner import simulate
from deadhead.sim import InputError

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("ignore::deadhead.sim.InputWarning"),
]

# At 60 km/h along one line, a km takes a minute. B is announced after A, but was picked up first.
LOG = """id,announced,due,origin_x,origin_y,destination_x,destination_y,customer,price,served_by,\
picked_up,delivered
A,2025-03-03 08:00,2025-03-03 09:00,30,0,0,0,Mill,5,T2,2025-03-03 08:50,2025-03-03 09:25
B,2025-03-03 08:10,2025-03-03 09:00,0,0,30,0,Dairy,6,T2,2025-03-03 08:15,2025-03-03 08:45
C,2025-03-04 15:30,2025-03-04 18:00,0,0,60,0,Mill,7,T1,2025-03-04 15:30,2025-03-04 16:30
"""
FLEET = "id,x,y,shift\nT1,0,0,08:00-16:00\nT2,0,0,08:00-12:00\n"
PRICES = "scenario.vehicle_cost_per_day=100", "scenario.wage_per_hour=20", "scenario.cost_per_km=2"


def run(*more, log=LOG, fleet=FLEET):
    Path("log.csv").write_text(log)
    keys = ["scenario.file=log.csv", "scenario.speed_kmh=60", "scenario.handling_min=0"]
    if fleet:
        Path("fleet.csv").write_text(fleet)
        keys.append("scenario.fleet=fleet.csv")
    one = simulate("scenario=trips", "policy=as_logged", *keys, *more)
    one.audit()
    return one


def test_the_log_is_replayed_in_its_order_of_pickup_beside_its_own_times():
    one = run()
    assert one.jobs["vehicle"].to_list() == [1, 1, 0]
    assert one.jobs["pickup_time"].to_list() == [520, 490, 1440 + 930]
    assert one.jobs["logged_delivery_time"].to_list() == [565, 525, 1440 + 990]
    assert one.metrics["delivery_bias_min"] == pytest.approx(-20 / 3)
    assert one.metrics["pickup_error_min"] == pytest.approx(15 / 3)
    assert one.metrics["logged_on_time_pct"] == pytest.approx(200 / 3)
    assert math.isnan(run("policy=append").metrics["delivery_error_min"])


def test_loads_share_a_vehicle_where_the_log_says_that_they_did():
    log = LOG.replace("08:10,", "08:00,").replace("03 08:45", "03 09:55")
    stops = run("scenario.capacity=2", log=log).stops.filter(vehicle=1)
    assert stops["job", "load"].rows() == [(1, 1), (0, 2), (0, 1), (1, 0)]


def test_without_a_fleet_file_the_names_take_the_vehicles_in_their_order():
    one = run("scenario.vehicles=2", log=LOG.replace("T1", "T10"), fleet=None)
    assert one.jobs["vehicle"].to_list() == [0, 0, 1]


def test_a_trip_with_no_vehicle_in_the_log_goes_to_the_cheapest():
    assert run(log=LOG.replace("T1", "")).jobs["vehicle"].to_list() == [1, 1, 0]


@pytest.mark.parametrize(
    ("more", "log", "message"),
    [
        ([], LOG.replace("T1", "T9"), "'T9', which is not among"),
        (["scenario.vehicles=1"], LOG, "'T2', which is not among"),
        ([], LOG.replace("T1", "").replace("T2", ""), "no column served_by"),
        (["scenario.resample=true"], LOG, "scenario.resample=false"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused(more, log, message):
    with pytest.raises(InputError, match=message):
        run(*more, log=log)


def test_a_day_costs_its_vehicles_their_shifts_and_overtime_and_their_kilometres():
    """T1 delivers at 16:30 and is back at 17:30. All drive 30 + 30 + 60 + 60 km in two days."""
    one = run(*PRICES)
    assert one.metrics["operating_cost_per_day"] == pytest.approx(
        2 * 100 + 20 * (8 + 4 + 1.5 / 2) + 2 * 180 / 2
    )
    plain = run().metrics
    assert "operating_cost_per_day" not in plain
    assert plain["cost_per_job"] == one.metrics["cost_per_job"]


@pytest.mark.parametrize(
    ("fleet", "hours"),
    [
        ("id,x,y\nT1,0,0\nT2,0,0\n", 48),
        ("id,x,y,shift\nT1,0,0,15:00-01:00\nT2,0,0,08:00-12:00\n", 14),
        ("id,x,y,shift,days\nT1,0,0,08:00-20:00,Tue\nT2,0,0,08:00-12:00,Mon-Fri\n", 10),
    ],
)
def test_wages_are_for_the_shifts_that_start_on_the_days_of_the_log(fleet, hours):
    one = run("scenario.wage_per_hour=1", "scenario.return_to_base=false", fleet=fleet)
    assert one.metrics["operating_cost_per_day"] == pytest.approx(hours)


def test_kept_columns_reach_the_jobs_and_replace_none_of_theirs():
    jobs = run("scenario.keep=[customer,price]").jobs
    assert jobs["customer", "kept_price", "price"].row(1) == ("Dairy", 6, None)


def test_metrics_by_a_column_and_by_hour():
    metrics = run("scenario.metrics_by=customer").metrics
    assert metrics["on_time_pct/customer=Mill"] == 50
    assert metrics["on_time_pct/customer=Dairy"] == 100
    assert metrics["lateness_per_job/customer=Mill"] == pytest.approx(5)
    metrics = run("scenario.metrics_by=hour").metrics
    assert (metrics["delivered/hour=8"], metrics["on_time_pct/hour=15"]) == (2, 100)


def test_a_groups_metric_has_the_direction_and_unit_of_the_whole():
    assert lower_is_better("cost_per_job/customer=Non profit")
    assert title("on_time_pct/customer=Mill") == "Jobs on time for customer Mill (%)"


@pytest.mark.parametrize(("seconds", "heavy"), [(680, 1), (900, 0)])
def test_a_fleet_with_few_idle_vehicles_is_in_heavy_traffic(seconds, heavy):
    keys = "scenario.days=4", "scenario.learning_periods=0", "policy=append"
    one = simulate("scenario=regions", f"scenario.time_between_jobs_s={seconds}", *keys)
    moves, jobs = one.moves, one.jobs
    span = jobs["pickup_time"].max() - jobs["earliest_pickup"].min()
    busy = 100 * (moves["end"] - moves["start"]).sum() / (10 * span)
    assert one.metrics["busy_pct"] == pytest.approx(busy)
    assert one.metrics["heavy_traffic"] == heavy
