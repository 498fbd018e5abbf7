"""`load` and `summarize` on a million rows, against a bare polars read and group-by."""

import tempfile

import numpy as np
import polars as pl
from timing import cpu_seconds

from deadhead.analysis import load, summarize
from deadhead.runner.design import make_design
from deadhead.runner.design.cell import Result
from deadhead.runner.execution.state import SweepState

CELLS, REPLICATIONS, IN_A_TASK = 200, 5000, 100


def fill(store):
    """Write random metrics as a sweep would: in many parts, and the cells in no set order."""
    factors = "policy=append,my_my", "scenario.vehicles=range(1,101)"
    design = make_design([*factors, f"replications={REPLICATIONS}", "name=big", f"store={store}"])
    names, random = list(design.cells[0].run(0).metrics), np.random.default_rng(0)
    scales = [name != "saturated" for name in names]
    tasks = [(cell, first) for cell in range(CELLS) for first in range(0, REPLICATIONS, IN_A_TASK)]
    state = SweepState(design)
    with state.open():
        for cell, first in random.permutation(tasks).tolist():
            values = (scales * random.random((IN_A_TASK, len(names)))).tolist()
            state.add(
                [
                    Result(cell, first + n, 0.1, dict(zip(names, row, strict=True)))
                    for n, row in enumerate(values)
                ]
            )
    return state.sweep.parts()


def main():
    with tempfile.TemporaryDirectory() as store:
        parts, cost = fill(store), pl.col("cost_per_job")

        def bare():
            rows = pl.read_parquet(parts)
            return rows.group_by("policy", "scenario.vehicles").agg(cost.mean(), std=cost.std())

        def ours():
            return summarize(load("big", store), "cost_per_job")

        assert ours()["n"].sum() == CELLS * REPLICATIONS
        seconds = cpu_seconds({"bare": bare, "ours": ours})
    print(f"{CELLS * REPLICATIONS:,} rows in {len(parts)} parts")
    print(f"load and summarize: {seconds['ours']:.2f} s; bare polars: {seconds['bare']:.2f} s")


if __name__ == "__main__":
    main()
