"""A store that a release wrote opens whole, with its MLflow database."""

import shutil
from pathlib import Path

import polars as pl
import pytest
import release
from commands import runs
from polars.testing import assert_frame_equal

from deadhead.analysis import load


@pytest.fixture(autouse=True, params=release.RELEASES)
def pins(folder, request):
    """A working folder with the store, the user's files, and the rows as the release read them."""
    shutil.unpack_archive(release.PROMISES / request.param / "store.tar.xz", filter="data")
    return release.PROMISES / request.param


@pytest.mark.parametrize("name", release.STORED)
def test_the_rows_load_as_they_did(name):
    assert_frame_equal(load(name, timing=True), pl.read_parquet(f"{name}.parquet"))


def test_the_statistics_keep_their_columns(pins):
    then = release.read(pins / "interface.json")["columns"]
    now = release.analysis_columns(load("papers"))
    assert {name: now[name][: len(columns)] for name, columns in then.items()} == then


def test_a_report_is_attached_to_the_released_runs_and_none_is_added(folder):
    def logged():
        found = runs(folder / "results", "papers")
        return {
            run.info.run_id: (run.data.params, run.data.metrics["cost_per_job"]) for run in found
        }

    before = logged()
    assert "Report: " in release.printed("report", "papers")
    assert len(before) == 4
    assert logged() == before
    assert len(list(Path("results/artifacts").rglob("report.html"))) == 1
