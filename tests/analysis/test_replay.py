"""The trace, in a browser if there is one."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import Error, expect, sync_playwright

from deadhead.analysis.pages import trace_page
from deadhead.runner.commands.cli import main
from deadhead.sim.streets import index_streets, simple_graph

HOSTILE = "</script><img src=x onerror=alert(1)>"
KEYS = {"scenario.speed_kmh": 50, "scenario.empty_cost": 1}
# One vehicle: empty until 20, a job from 20 to 60 that was due at 45, and another from 70 to 100.
JOBS = pl.DataFrame(
    {
        "job": [0, 1],
        "id": [HOSTILE, "B"],
        "announced": [0, 30],
        "earliest_pickup": [5, 30],
        "due": [45, 120],
        "origin_x": [2, 6],
        "origin_y": [0, 0],
        "pickup_time": [20, 70],
        "delivery_time": [60, 100],
        "lateness": [15, 0],
    }
)
MOVES = pl.DataFrame(
    {
        "vehicle": [0, 0, 0],
        "activity": ["empty", "loaded", "loaded"],
        "job": [None, 0, 1],
        "start": [0, 20, 70],
        "end": [20, 60, 100],
        "from_x": [0, 2, 6],
        "from_y": [0, 0, 0],
        "to_x": [2, 6, 10],
        "to_y": [0, 0, 0],
    }
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        installed = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
        try:
            offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
            yield playwright.chromium.launch(executable_path=installed, args=offline)
        except Error:
            pytest.skip("needs Chromium")


@pytest.fixture
def page(browser):
    """It must raise no error, and ask for nothing."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 900}), []
    for event in ("pageerror", "console", "dialog", "request"):
        page.on(event, lambda fault: faults.append(fault))
    yield page
    page.close()
    assert not faults


def show(page, tables, window=(None, None)):
    page.set_content(trace_page(HOSTILE, KEYS, {"cost": 1}, tables, window))


def seek(page, time):
    page.locator("#slider").fill(str(time))
    return page.locator("#counts").inner_text()


def vehicle_x(page):
    """How far across the map the loaded vehicle's blue begins, from 0 to 10."""
    return page.evaluate("""() => {
        const {width, height} = map;
        const pixels = map.getContext("2d").getImageData(0, 0, width, height);
        const blue = (n) => String(pixels.data.slice(4 * n, 4 * n + 4)) === "0,114,178,255";
        const columns = [...Array(width * height).keys()].filter(blue).map((n) => n % width);
        return 10 * (Math.min(...columns) - 16) / (width - 32);
    }""")


def test_the_slider_moves_the_vehicle_and_marks_open_and_late_jobs(page):
    show(page, {"jobs": JOBS, "moves": MOVES})
    assert seek(page, 10) == "Jobs: 1 open, 0 under way, 0 late. Vehicles: 1 of 1 busy."
    assert seek(page, 40) == "Jobs: 1 open, 1 under way, 0 late. Vehicles: 1 of 1 busy."
    assert vehicle_x(page) == pytest.approx(4, abs=0.2)
    assert seek(page, 50) == "Jobs: 1 open, 0 under way, 1 late. Vehicles: 1 of 1 busy."
    assert seek(page, 65) == "Jobs: 1 open, 0 under way, 0 late. Vehicles: 0 of 1 busy."
    assert page.locator("#clock").inner_text() == "65 min (day 1, 01:05)"


def test_play_runs_the_clock_and_pause_stops_it(page):
    show(page, {"jobs": JOBS, "moves": MOVES})
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).not_to_contain_text("00:00", timeout=30_000)
    page.get_by_role("button", name="Pause").click()
    paused = page.locator("#slider").input_value()
    page.wait_for_timeout(200)
    assert page.locator("#slider").input_value() == paused


def test_pointing_at_a_job_shows_its_window_and_lateness_and_its_name_as_text(page):
    show(page, {"jobs": JOBS, "moves": MOVES})
    timeline, tip = page.locator("#timeline"), page.get_by_role("tooltip")
    timeline.hover(position={"x": 0.45 * timeline.bounding_box()["width"], "y": 10})
    for line in (f"Job {HOSTILE}, vehicle 0", "Window day 1, 00:05 to 00:45", "Late by 15 min"):
        assert line in tip.inner_text()
    timeline.hover(position={"x": 0.9 * timeline.bounding_box()["width"], "y": 10})
    assert tip.inner_text().endswith("On time")
    assert page.locator("img").count() == 0


def test_a_thousand_vehicles_without_coordinates_or_jobs_have_a_timeline(page):
    moves = pl.DataFrame({"vehicle": range(1000)}).with_columns(start=0, end=pl.col("vehicle") + 1)
    show(page, {"moves": moves})
    assert seek(page, 750) == "Vehicles: 250 of 1,000 busy."
    assert page.locator("#map").is_hidden()
    page.locator("#lanes").evaluate("lanes => lanes.scrollTop = 1e6")
    page.locator("#timeline").hover(position={"x": 100, "y": 435})
    assert page.get_by_role("tooltip").inner_text().startswith("Vehicle 999: busy")


@pytest.mark.parametrize(
    "overrides",
    [
        "scenario=unit_square",
        "scenario=solomon policy=reactive",
        "scenario=waves policy=dispatch_all policy.iterations=50 scenario.requests_per_epoch=20",
    ],
)
def test_the_command_replays_each_family(overrides, page, folder, capsys):
    assert main(["trace", *overrides.split(), "--replication", "2"]) == 0
    assert "replication 2: the audit finds it feasible" in capsys.readouterr().out
    assert [path.name for path in folder.iterdir()] == ["trace.html"]
    page.set_content(Path("trace.html").read_text(encoding="utf-8"))
    assert "Vehicles: 0 of" not in seek(
        page, round(float(page.get_attribute("#slider", "max")) / 2)
    )
    assert page.locator("#map").is_visible()


OWN = """
from dataclasses import dataclass
from types import SimpleNamespace
from deadhead.sim import Scenario

@dataclass(frozen=True)
class Queue(Scenario):
    def run(self, policy, streams):
        return {}
"""
WITH_MOVES = "SimpleNamespace(metrics={{'wait': 2.5}}, tables=lambda: {{'moves': {}}})"


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        ("{'wait': 2.5}", "it needs a table of moves"),
        (WITH_MOVES.format({"vehicle": [], "start": [], "end": []}), "no vehicle moves"),
        (WITH_MOVES.format({"vehicle": [1], "start": ["a"], "end": ["b"]}), "must be numbers"),
    ],
)
def test_a_scenario_without_audit_or_moves_has_a_page_of_results(outcome, reason, folder, capsys):
    (folder / "own.py").write_text(OWN.format(outcome))
    assert main(["trace", "scenario=own.py:Queue"]) == 0
    printed, html = capsys.readouterr().out, Path("trace.html").read_text(encoding="utf-8")
    assert printed.startswith("Queue, replication 0: not checked, as the scenario has no audit.")
    assert all(reason in text and "2.5" in text for text in (printed, html))
    assert "<script" not in html


def test_a_job_without_times_of_its_own_is_under_way_during_its_moves(page):
    show(page, {"jobs": JOBS["job", "announced"], "moves": MOVES})
    assert seek(page, 40).startswith("Jobs: 1 open, 1 under way")
    assert seek(page, 65).startswith("Jobs: 1 open, 0 under way")


def test_a_vehicle_follows_the_streets_at_their_speeds(page):
    """From a to c by way of b, which lies off the straight line and takes 10 of the 40 minutes."""
    points, ring = np.array([[0.0, 0], [8, 5], [10, 0]]), np.arange(3)
    arcs = ring, np.roll(ring, -1), np.array([10.0, 30, 1]), np.ones(3)
    streets = index_streets(simple_graph(np.array(list("abc")), points, False, *arcs))
    moves = MOVES[1].with_columns(from_site=pl.lit("a"), to_site=pl.lit("c"), from_x=0, to_x=10)
    page.set_content(trace_page("", KEYS, {"cost": 1}, {"moves": moves}, (None, None), streets))
    seek(page, 25)
    assert vehicle_x(page) == pytest.approx(4, abs=0.2)


def test_a_carriers_replay_has_sites_dates_shifts_breaks_loads_and_late_jobs(page, folder, capsys):
    """Both loads are on board from 08:00. The break is at 09:00, and B arrives late at 10:00."""
    Path("sites.csv").write_text("site,x,y\nMill,0,0\nDairy,60,0\nQuay,90,0\n")
    Path("fleet.csv").write_text(
        "id,site,shift,break_start,break_end\nT1,Mill,08:00-16:00,09:00,09:30\n"
    )
    Path("log.csv").write_text(
        "id,announced,due,origin,destination\n"
        "A,2025-03-03 07:00,2025-03-03 09:40,Mill,Dairy\n"
        "B,2025-03-03 07:00,2025-03-03 09:45,Mill,Quay\n"
    )
    keys = "file=log.csv sites=sites.csv fleet=fleet.csv capacity=2 speed_kmh=60 handling_min=0"
    trace = ["trace", "scenario=trips", "policy=pool_insert"]
    trace += [f"scenario.{key}" for key in keys.split()]
    assert main(trace) == 0
    page.set_content(Path("trace.html").read_text(encoding="utf-8"))
    assert seek(page, 450).endswith("0 of 1 busy, 0 on shift.")
    assert seek(page, 550).endswith("0 of 1 busy, 1 on a break, 1 on shift.")
    assert page.locator("#late-rows").inner_text().split("\t") == [
        *("B", "15 min", "Mon 3 Mar, 10:00", "T1", "Mill to Quay")
    ]
    page.get_by_role("button", name="B", exact=True).click()
    assert page.locator("#clock").inner_text().endswith(("09:59)", "10:00)"))
    timeline, end = page.locator("#timeline"), float(page.get_attribute("#slider", "max"))
    across = 28 + 510 / end * (timeline.bounding_box()["width"] - 36)
    timeline.hover(position={"x": across, "y": 10})
    for line in ("On board: 2", "Mill to Dairy", "Delivery due by Mon 3 Mar, 09:40"):
        assert line in page.get_by_role("tooltip").inner_text()
    assert "warning" not in capsys.readouterr().err
    assert main([*trace, "--start", "10", "--end", "20"]) == 0
    assert "No vehicle moves from time 10 to 20" in capsys.readouterr().err
