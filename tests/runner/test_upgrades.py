"""Stored rows across changes of deadhead itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
import release
from commands import ROOT, TINY, runs
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreWarning, load, provenance
from deadhead.runner import replay, sweep

pytestmark = pytest.mark.usefixtures("folder")

INLINE = "runner.backend=inline", "tracking.enabled=false"


@pytest.fixture
def released(folder):
    shutil.unpack_archive(ROOT / "tests/promises/bc3ab93/store.tar.xz", filter="data")
    return [*release.STORED["papers"].split(), "name=papers", "replications=6", *INLINE]


def test_a_released_store_takes_a_further_level_and_keeps_its_rows(released):
    before = load("papers")
    sweep(*released, "scenario.slack=3")
    with pytest.warns(StoreWarning, match=r"2 versions of deadhead \(4 and 2 cells\)"):
        rows = load("papers")
    assert rows.height == 36
    assert_frame_equal(rows.head(24).select(before.columns), before)
    assert rows.select(pl.col(r"^scenario\..*$")).n_unique() == 3


def test_newer_rows_replace_older_ones_and_the_run_says_so(released, capsys):
    before = load("papers")
    sweep(*released, "replications=2")
    said = capsys.readouterr().err
    assert "has stored 8 replications of 4 cells. They are computed again; runner.reuse=" in said
    with pytest.warns(StoreWarning, match="2 versions"):
        rows = load("papers")
    assert (rows.height, rows["cell"].is_in(before["cell"].to_list()).sum()) == (24, 16)
    assert load("papers", superseded=True).height == 32


@pytest.mark.filterwarnings("error::deadhead.analysis.StoreWarning")
def test_checked_reuse_computes_only_the_checks_and_the_further_level(released, folder):
    before = load("papers", timing=True)
    sweep(*released, "scenario.slack=1,2,3", "runner.reuse=checked", "tracking.enabled=true")
    rows = load("papers", timing=True)
    assert_frame_equal(rows.head(24)[before.columns[:-2]], before[before.columns[:-2]])
    assert rows["cpu_s"].is_in(before["cpu_s"].to_list()).sum() == 4 * (6 - 2)
    (run,) = provenance("papers")
    assert [(len(kept["checked"]), kept["rows"]) for kept in run["kept"]] == [(2, 4)] * 4
    marks = [run.data.tags["deadhead.superseded"] for run in runs(folder / "results", "papers")]
    assert sorted(marks) == ["false"] * 6 + ["true"] * 4


@pytest.mark.filterwarnings("error::deadhead.analysis.StoreWarning")
@pytest.mark.usefixtures("released")
def test_a_users_policy_on_a_log_is_replayed_and_kept_though_its_scenario_has_new_keys(capsys):
    before = load("own")
    assert replay("own", before.row(-1, named=True)).config["policy"] == "Nearest"
    keys = *release.STORED["own"].split(), "name=own", "replications=6", *INLINE
    sweep(*keys, "runner.reuse=checked")
    assert "The check keeps 8 replications of 2 cells." in capsys.readouterr().err
    assert load("own")["cost_per_job"].equals(before["cost_per_job"])


CHANGED_READER = """
def read_trips(*arguments):
    from .log import read_trips as read
    log = read(*arguments)
    log.routes[0][0] = 1.5
    return log
"""


class Copy:
    """A copy of the package to edit. Its kernels are those of the checkout."""

    def __init__(self):
        for name in ("analysis", "conf", "policies", "runner", "sim"):
            shutil.copytree(ROOT / name, f"copy/deadhead/{name}")
        Path("copy/deadhead/__init__.py").touch()

    def append(self, file, text):
        with Path("copy/deadhead", file).open("a") as stream:
            stream.write(text)

    def run(self, *keys, scenario=TINY):
        main = "import sys; from deadhead.runner.commands.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", main, "run", *scenario, "name=demo", *INLINE, *keys]
        environment = os.environ | {"PYTHONPATH": "copy"}
        return subprocess.run(command, env=environment, capture_output=True, text=True).stderr


@pytest.mark.filterwarnings("error::deadhead.analysis.StoreWarning")
@pytest.mark.slow
def test_only_a_change_in_code_that_a_cell_uses_recomputes_it():
    keys = "policy=append,my_my", "replications=4"
    before = sweep(*TINY, "name=demo", *INLINE, *keys)
    copy, auction = Copy(), "policies/truckload/auctions/auction.py"
    copy.append(auction, '# A comment.\n"""And a text."""\n')
    copy.append("policies/routing/partial.py", "UNUSED = 1\n")
    assert "4 stored, 1 to compute" in copy.run("policy=my_my", "replications=5")
    assert_frame_equal(load("demo").head(8), before)

    copy.append(auction, "Auction.on_job = lambda _, fleet, job: fleet.reject(job)\n")
    said = copy.run(*keys, "runner.reuse=checked")
    assert "4 stored, 4 to compute" in said
    assert "keeps 0 replications of 0 cells. The other 1 differ" in said
    with pytest.warns(StoreWarning, match="2 versions"):
        rows = load("demo")
    assert rows.filter(pl.col("replication") < 4, policy="my_my")["delivered"].to_list() == [0] * 4


def test_a_change_in_a_reader_recomputes_a_cell_only_if_its_table_is_read_differently():
    keys = "scenario=trips", f"scenario.file={ROOT}/examples/trips.csv", "policy=append"
    sweep(*keys, "name=demo", "replications=1", *INLINE)
    copy = Copy()
    copy.append("sim/files/tables/delimited.py", "UNUSED = 1\n")
    assert "1 stored, 0 to compute" in copy.run(*keys, "replications=1", scenario=())
    copy.append("sim/files/trips/__init__.py", CHANGED_READER)
    said = copy.run(*keys, "replications=1", scenario=())
    assert "0 stored, 1 to compute" in said
