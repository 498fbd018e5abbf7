"""The routing and YAML files in tests/cases, and all its files damaged at random."""

import shlex
import warnings

import numpy as np
import pytest
from commands import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from deadhead.runner import simulate
from deadhead.runner.design import make_design
from deadhead.sim import InputError, InputFile, InputWarning
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.truckload import Trips

CASES = ROOT / "tests/cases"


@pytest.mark.parametrize(
    ("case", "key", "levels"),
    [
        ("leading_zeros.yaml", "scenario.vehicles", [8, 10, 12]),
        ("commas.yaml", "scenario.vehicles", [2, 2, 3, 3]),
        ("commas.yaml", "policy", ["append", "insert"] * 2),
        ("study/beside.yaml", "scenario.file", ["study/orders.csv"]),
    ],
)
def test_an_experiment_means_what_it_seems_to(case, key, levels, monkeypatch):
    monkeypatch.chdir(CASES)
    assert [cell.config[key] for cell in make_design([f"experiment={case}"]).cells] == levels


def test_titles_that_hydra_refuses_get_a_form_that_works():
    keys = "scenario=trips", f"scenario.file={CASES}/titles.csv", "scenario.vehicles=1"
    with pytest.raises(InputError) as caught:
        simulate(*keys, "policy=append", "scenario.columns={announced:Eingang (UTC),due:Fällig}")
    one = simulate(*keys, "policy=append", *shlex.split(str(caught.value).partition("Write")[2]))
    assert one.metrics["cost_per_job"] == pytest.approx(3.003, abs=0.001)


def test_release_times_are_the_times_of_the_calls():
    keys = "scenario=solomon", f"scenario.instance={CASES}/release_times.vrp", "policy=reactive"
    assert simulate(*keys).jobs["announced"].to_list() == [10, 30]
    with pytest.raises(InputError, match="advance_share has no effect"):
        simulate(*keys, "scenario.advance_share=0.5")


def test_an_instance_may_have_degrees_and_times_of_day():
    instance = Solomon(InputFile.read(CASES / "latlon_instance.csv"))._problem
    assert (instance.ready.tolist(), instance.due.tolist()) == ([360, 480, 540], [1080, 600, 720])
    trip = simulate("scenario=trips", f"scenario.file={CASES}/clean.csv").jobs["length"][0]
    assert instance.distance[0, 1] == pytest.approx(trip)


@pytest.mark.parametrize(
    ("case", "problem"),
    [
        ("route_limit.vrp", "route limit"),
        ("li_lim.txt", "pickup and delivery"),
        ("cordeau.txt", "several depots"),
    ],
)
def test_another_problem_is_refused_as_what_it_is(case, problem):
    with pytest.raises(InputError, match=problem):
        Solomon(InputFile.read(CASES / case))


JUNK = [
    b"",
    *rb'0 - , ; " : . 1e999 99999999999999999999 NULL Z / ( 2025-03-03'.split(),
    b"\n",
    b"\xff",
]
TABLES = sorted(p.name for p in CASES.iterdir() if p.is_file() and p.suffix != ".yaml")


@settings(max_examples=100)
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(JUNK)), max_size=4),
    st.sampled_from(["stop", "skip"]),
)
def test_a_damaged_file_gives_a_result_or_an_input_error(case, damages, bad_rows):
    data = (CASES / case).read_bytes()
    for share, length, junk in damages:
        place = int(share * len(data))
        data = data[:place] + junk + data[place + length :]
    file = InputFile(case, str(hash(data)), data)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            if case.endswith((".vrp", ".txt", "instance.csv")):
                assert np.isfinite(Solomon(file)._problem.distance).all()
            else:
                sites = InputFile.read(CASES / "kitchens.tsv") if "sites" in case else None
                trips = Trips(file=file, sites=sites, bad_rows=bad_rows, window_min=60)
                assert np.isfinite(trips._table(np.random.default_rng(0)).due).all()
                assert trips.account()
        except InputError as error:
            assert case in str(error) or "kitchens" in str(error)  # noqa: PT017
