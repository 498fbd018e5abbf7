import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreError, StoreWarning, compare, load

FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.fixture
def store(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "store"))


def test_a_store_of_format_1_opens_whole():
    with pytest.warns(StoreWarning, match="2 rows of kept come from other code"):
        rows = load("kept", FORMAT_1)
    assert rows["policy"].to_list() == ["append"] * 2 + ["my_my"] * 2 + ["Nearest"] * 2
    assert compare(rows, "cost_per_job", "append")["n"].to_list() == [2, 2]
    parts = [pl.read_parquet(part) for part in FORMAT_1.rglob("*.parquet")]
    assert_frame_equal(
        load("kept", FORMAT_1, timing=True, superseded=True),
        pl.concat(parts, how="diagonal_relaxed"),
        check_row_order=False,
        check_column_order=False,
    )


def test_a_part_that_was_copied_twice_counts_once(store):
    before = load("kept", store, superseded=True)
    part = next(store.rglob("*.parquet"))
    shutil.copy(part, part.with_name("copy.parquet"))
    assert_frame_equal(load("kept", store, superseded=True), before)


def test_the_rows_outlive_a_damaged_record(store):
    (store / "sweeps/kept/sweep.json").write_text("{")
    with pytest.warns(StoreWarning, match="sweep.json is damaged"):
        assert load("kept", store).height == 8


def test_what_cannot_be_loaded_is_named(store):
    with pytest.raises(StoreError, match=r"no sweep called kpet\. Did you mean kept"):
        load("kpet", store)
    with pytest.raises(StoreError, match="there is no store in"):
        load("kept", store / "nowhere")
    (store / "manifest.json").write_text('{"deadhead_format": 7}')
    with pytest.raises(StoreError, match="has format 7, and this deadhead reads format 1"):
        load("kept", store)
