"""A search finds what is known to be best, and claims no more than it has shown."""

from pathlib import Path

import polars as pl
import pytest
from commands import ROOT, runs
from polars.testing import assert_frame_equal

from deadhead.analysis import load
from deadhead.runner import SweepError, search, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.design import make_design
from deadhead.runner.execution.state import SweepState
from deadhead.sim import InputError, InputWarning

pytestmark = pytest.mark.usefixtures("folder")

KNOWN = Path(__file__).with_name("known_answers.py")
QUICK = "runner.backend=inline", "tracking.enabled=false"
STAFFING = f"scenario={KNOWN}:Staffing", "scenario.shifts=one,two", "search.minimize=cost"
BOWL = f"scenario={KNOWN}:Bowl", "scenario.x=interval(0,1)", "search.minimize=cost"
# With two shifts, 19 vehicles have a service of 94.43, 20 of 95.04, 21 of 95.58 and 22 of 96.06.
FLEET = *STAFFING, "scenario.vehicles=interval(5,60)", "search.require=[service>=95]"


def test_it_finds_the_smallest_fleet_and_reports_fresh_replications():
    found = search(*FLEET, "scenario.noise=0.5", "search.budget=300", *QUICK)
    assert found.best == {"scenario.shifts": "two", "scenario.vehicles": 21}
    assert found.rows.height <= 300
    fresh = found.rows.filter(pl.col("seed") != 0, **found.best)
    answer = found.table.row(0, named=True)
    assert (answer["verdict"], answer["n"]) == ("answer", fresh.height)
    assert answer["mean"] == pytest.approx(fresh["cost"].mean())
    assert 95 < answer["service_ci_low"] < 95.58 < answer["service_ci_high"]
    assert found.text.startswith("The answer is 21 vehicles, shifts two.")
    assert load("Staffing-search").height == found.rows.height


def test_it_refines_a_continuous_space_and_says_that_the_leaders_are_close():
    found = search(*BOWL, "scenario.y=interval(0,1)", "search.budget=200", *QUICK)
    assert found.best == pytest.approx({"scenario.x": 0.3, "scenario.y": 0.7}, abs=0.1)
    assert not found.separated
    assert "The search could not separate the leaders" in found.text
    assert found.table["n"].min() == 3 < found.table["n"][1]


def test_a_clear_choice_leaves_most_of_the_budget():
    found = search(*BOWL, "scenario.x=0,0.3,1", "scenario.noise=0.01", *QUICK)
    assert (found.best, found.separated) == ({"scenario.x": 0.3}, True)
    assert found.rows.height == 3 * 3 + 30


def test_it_says_when_nothing_meets_the_conditions():
    found = search(*FLEET, "scenario.vehicles=5,8,10", *QUICK)
    assert found.best is None
    assert found.text.startswith("No setting tried meets the conditions")
    assert "The nearest is 10 vehicles, shifts two" in found.text


def test_a_setting_that_fails_is_never_the_answer():
    levels = "scenario.x=0,0.1,0.3", "scenario.noise=0.01"
    found = search(*BOWL, *levels, "scenario.fails_above=0.2", *QUICK)
    assert (found.best, len(found.failures)) == ({"scenario.x": 0.1}, 1)
    assert "Replications failed or have no value in 1 of the settings" in found.text
    with pytest.raises(SweepError):
        search(*BOWL, *levels, "scenario.fails_above=-1", *QUICK)


def test_a_range_with_an_end_that_is_not_valid_is_searched_without_it():
    ranges = "scenario.noise=interval(0,1)", "scenario.vehicles=interval(5,9)"
    found = search(
        *STAFFING[:2], *ranges, "search.minimize=scenario.noise", "search.budget=90", *QUICK
    )
    assert 0 < found.best["scenario.noise"] < 0.05
    assert "Settings that cannot run were left out" in found.text


def test_it_chooses_among_policies():
    design = "scenario=unit_square", "scenario.jobs=20", "policy=append,insert", "search.budget=30"
    found = search(*design, "search.maximize=empty_per_job", *QUICK)
    assert found.best == {"policy": "append"}


def test_an_interrupted_search_resumes_to_the_same_answer(monkeypatch, capsys):
    design = *FLEET, "search.budget=100", *QUICK
    whole, add, calls = search(*design, "name=whole"), SweepState.add, iter(range(37))

    def interrupted(state, results):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        add(state, results)

    with monkeypatch.context() as patch:
        patch.setattr(SweepState, "add", interrupted)
        assert main(["search", *design, "name=cut"]) == 130
    assert load("cut").height == 37
    assert main(["report", "cut"]) == 0
    assert "The search has not finished" in capsys.readouterr().out
    resumed = search(*design, "name=cut")
    assert resumed.text == whole.text
    assert_frame_equal(resumed.rows, whole.rows)


@pytest.mark.slow
def test_it_gives_the_same_answer_on_ray_and_shows_in_mlflow(folder):
    inline = search(*FLEET, "search.budget=100", *QUICK, "name=inline")
    on_ray = search(*FLEET, "search.budget=100", "runner.cpus=2", "name=ray")
    assert on_ray.text == inline.text
    assert_frame_equal(on_ray.rows, inline.rows)
    assert len(runs(folder / "results", "ray")) == on_ray.rows["cell"].n_unique()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("search.require=[service=95]", "one of >=, <="),
        ("search.require=['servise>=95']", "Did you mean service"),
        ("search.maximize=service", "a search takes one aim"),
        ("search.budget=12", "search.budget must be 16 or more"),
        ("scenario.vehicles=interval(9,3)", "the lower first"),
        ("scenario.vehicles=interval(20.2,20.8)", "none between 20.2 and 20.8"),
        ("scenario.vehicle=interval(3,9)", "Did you mean scenario.vehicles"),
        ("seed=1,2", "seed takes one value"),
        ("precision.half_width=1", "precision"),
        ("tie=[scenario.vehicles,scenario.shifts]", "cannot be tied"),
    ],
)
def test_a_wrong_question_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        search(*FLEET, more, *QUICK)


def test_a_remark_on_the_design_is_printed_once_and_not_at_every_step(capsys):
    Path("question.yaml").write_text("baseline: absent")
    search("experiment=question.yaml", *BOWL, "search.budget=60", *QUICK)
    assert capsys.readouterr().err.count("baseline=absent is not a policy") == 1


def test_an_aim_that_ignores_what_sharing_saves_gets_a_warning():
    keys = "scenario=trips", f"scenario.file={ROOT}/examples/trips.csv", "scenario.capacity=3"
    with pytest.warns(InputWarning, match="Rank by total_cost_per_job"):
        make_design([*keys, "policy=pool_insert", "search.minimize=cost_per_job"])


def test_a_sweep_refuses_an_interval():
    with pytest.raises(InputError, match="use deadhead search"):
        sweep(*FLEET, *QUICK)


def test_a_sweep_answers_the_same_question_in_its_output_and_its_report(folder, capsys):
    levels = "scenario.vehicles=16,20,24", "scenario.noise=0.5", "search.require=service>=95"
    assert main(["run", *STAFFING[:2], *levels, "seed=0,1", "name=grid", *QUICK]) == 0
    printed = capsys.readouterr().out
    answer = "The answer is 24 vehicles, shifts two. That is the fewest vehicles among"
    assert answer in printed
    assert "On 20 replications" in printed
    assert "With 16 vehicles, shifts two, it falls short: service 92." in printed
    assert "That is 20 vehicles, shifts two, with service 95." in printed
    assert main(["report", "grid"]) == 0
    assert "24 vehicles, shifts two." in (folder / "results/sweeps/grid/report.html").read_text()


def test_one_replication_shows_no_condition_to_hold(capsys):
    levels = "scenario.vehicles=10,40", "search.require=service>=95", "replications=1"
    assert main(["run", *STAFFING, *levels, *QUICK]) == 0
    assert "No setting was shown to keep service at least 95." in capsys.readouterr().out


def test_with_two_aims_a_sweep_gives_the_settings_that_none_beats_in_both(capsys):
    levels = "scenario.vehicles=10,20", "search.maximize=service", "scenario.shifts=two"
    assert main(["run", *STAFFING, *levels, *QUICK]) == 0
    printed = capsys.readouterr().out
    assert "The trade-off between cost and service has 2 of the settings" in printed
    assert printed.index("With 10 vehicles: cost") < printed.index("With 20 vehicles: cost")


def test_a_condition_on_service_that_rejections_satisfy_draws_a_warning():
    town = f"scenario={ROOT}/examples/rides.py:Rides", "scenario.hours=0.3", "policy=append"
    keys = *town, "scenario.windows=hard", "scenario.vehicles=1,30", "search.budget=30", *QUICK
    found = search(*keys, "search.require=[on_time_pct>=90]")
    assert found.best == {"scenario.vehicles": 1}
    assert "no condition limits that" in found.text
    assert "no condition limits" not in search(*keys, "search.require=[rejected_pct<=50]").text


def test_keys_that_an_aim_of_fewest_vehicles_leaves_untuned_are_pointed_out():
    keys = f"scenario={KNOWN}:Staffing", "scenario.shifts=one,two", "scenario.vehicles=50,60"
    found = search(*keys, "search.require=[service>=50]", "search.budget=60", *QUICK)
    assert found.best["scenario.vehicles"] == 50
    assert "only one choice that works" in found.text
    assert "with 98.3% intervals" in found.text
