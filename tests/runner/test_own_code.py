"""A researcher's own scenario, part, instance and metric, and the replay of a stored row."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from commands import ROOT, TINY
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreWarning, load
from deadhead.policies import Append, Auction, Bidder, Insert, Shipper
from deadhead.runner import SweepError, replay, simulate, sweep
from deadhead.runner.commands.cli import main
from deadhead.sim import InputError, Scenario

pytestmark = pytest.mark.usefixtures("folder")

QUICK = "tracking.enabled=false", "replications=2", "name=demo"
INLINE = *QUICK, "runner.backend=inline"
STUDY = "scenario=city.py:RushHour", "policy=my_my", "policy.bidder=myopic,city.py:Unhurried"


@pytest.fixture
def city(folder):
    return Path(shutil.copy(ROOT / "examples/study/city.py", "."))


@dataclass(frozen=True)
class Dice(Scenario):
    sides: int = 6

    def run(self, policy, streams):
        return {"pips": streams["throws"].integers(1, self.sides + 1, 1000).mean()}


@pytest.mark.usefixtures("local_ray", "city")
def test_a_scenario_a_part_and_a_measure_reach_the_workers_and_inline_gives_the_same_rows():
    rows = sweep(*STUDY, "measure=city.py:tail", *QUICK)
    assert_frame_equal(rows, sweep(*STUDY, "measure=city.py:tail", *INLINE, "store=inline"))
    assert rows["policy.bidder"].to_list() == ["myopic"] * 2 + ["Unhurried"] * 2
    one = replay("demo", rows.row(3, named=True))
    one.audit()
    assert rows["lateness_p95"][3] == one.jobs["lateness"].quantile(0.95)


def test_a_model_that_is_not_ours_is_swept_reported_and_traced(capsys):
    rows = sweep("scenario=Dice", "scenario.sides=1,6", *INLINE, scenarios=[Dice])
    assert rows["pips"].to_list() == pytest.approx([1, 1, 3.5, 3.5], abs=0.2)
    assert main(["report", "demo"]) == 0
    model = "from deadhead.sim import Scenario\nclass One(Scenario):\n    run = lambda *_: {'x': 7}"
    Path("model.py").write_text(model)
    assert main(["run", "scenario=model.py:One", *INLINE, "name=one"]) == 0
    assert main(["trace", "scenario=model.py:One"]) == 0
    assert "x  7" in capsys.readouterr().out


def test_instances_and_subclasses_of_built_in_policies_give_the_presets_results():
    class Mine(Insert):
        pass

    handed = {"parts": Auction(Bidder(), Shipper(), trade=True), "plain": Auction(), "mine": Mine}
    rows = sweep(*TINY, "policy=parts,plain,mine", *INLINE, policies=handed)
    presets = [("policy=my_my", "policy.trade=true"), ("policy=my_my",), ("policy=insert",)]
    expected = [simulate(*TINY, *keys).metrics["cost_per_job"] for keys in presets]
    assert rows.filter(replication=0)["cost_per_job"].to_list() == expected


def test_an_instance_that_its_parameters_do_not_describe_is_refused_with_the_reason():
    trained = Append()
    trained.weights = np.ones(3)
    with pytest.raises(InputError, match="its weights does not follow from them"):
        simulate(*TINY, "policy=Append", policies=[trained])


def test_a_measure_cannot_replace_a_metric():
    with pytest.raises(SweepError, match="cost_per_job, which is a metric already"):
        sweep(*TINY, *INLINE, measure=lambda one: {"cost_per_job": 0})


def test_an_edit_of_a_scenario_or_measure_supersedes_its_rows_and_a_replay_says_so(city):
    before = sweep(*STUDY, "measure=city.py:tail", *INLINE)
    city.write_text(city.read_text().replace("20 * random", "30 * random"))
    with pytest.warns(StoreWarning, match="not give the stored metrics.*since: city.py:RushHour"):
        replay("demo", before.row(0, named=True))
    after = sweep(*STUDY, "measure=city.py:tail", *INLINE)
    with pytest.warns(StoreWarning, match="4 rows of demo come from other code"):
        assert_frame_equal(load("demo"), after)


def test_a_measure_added_later_takes_the_place_of_the_rows_without_it():
    def jobs(one):
        return one.jobs.height

    sweep(*TINY, *INLINE)
    rows = sweep(*TINY, *INLINE, measure=jobs)
    sweep(*TINY, *INLINE)
    assert_frame_equal(load("demo"), rows)
    assert rows["jobs"].to_list() == rows["announced"].to_list()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keys",
    [
        "scenario=regions scenario.jobs=40 scenario.learning_periods=0 policy=my_dec seed=3",
        "scenario=unit_square scenario.jobs=30 policy=my_my policy.trade=true",
        f"scenario=trips scenario.file={ROOT}/examples/trips.csv scenario.columns={{id:id}}",
    ],
)
def test_a_replay_finds_its_way_back_from_the_settings_of_a_row(keys):
    row = sweep(*keys.split(), *INLINE).row(1, named=True)
    one = replay("demo", row)
    assert one.config.items() <= row.items()
    assert one.metrics["cost_per_job"] == row["cost_per_job"]
    assert min(one.moves.height, one.vehicles.height) > 0


@pytest.mark.usefixtures("local_ray")
def test_a_parameter_typed_as_a_path_is_an_input():
    @dataclass
    class Weighted(Append):
        weights: Path = Path("weights.txt")

        def metrics(self):
            return {"weight": float(self.weights.read_text())}

    def weights():
        return sweep(*TINY, "policy=Weighted", *QUICK, policies=[Weighted])["weight"].to_list()

    Path("weights.txt").write_text("1")
    assert weights() == [1, 1]
    Path("weights.txt").write_text("2")
    assert weights() == [2, 2]
    with pytest.warns(StoreWarning, match="other code or input files"):
        assert load("demo")["weight"].to_list() == [2, 2]
