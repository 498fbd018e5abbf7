"""A sweep over the competition's final days, beside the published results.

    DEADHEAD_DATA=FOLDER python benchmarks/waves.py [STORE [NAME]]

It simulates nothing, so first run the sweep that docs/models/waves.md gives. FOLDER holds
waves/published.csv.

A gap is the excess over the published hindsight, in %. Differences are in points of that gap,
paired by day, with Student's 95% interval.
"""

import os
import sys
from pathlib import Path

import polars as pl
from scipy.stats import ttest_1samp

from deadhead.analysis import load
from deadhead.sim import InputFile
from deadhead.sim.routing import Waves

RIVALS = {
    "kleopatra": "Baty et al., the winner",
    "icd_600s": "Lan et al., 600 s",
    "icd_120s": "Lan et al., 120 s",
}


def final_days(rows, published):
    """The rows beside the published results of their days, with the CPU time of an epoch."""
    if "scenario.instance" not in rows.columns or rows["scenario.instance"].null_count():
        sys.exit("The sweep has generated instances, which have no published results.")
    files = rows["scenario.instance"]
    epochs = {file: len(Waves(InputFile.read(file)).demand.epochs) for file in set(files)}
    rows = rows.with_columns(
        instance=pl.Series([Path(file).stem for file in files]),
        seed=pl.col("scenario.request_seed").cast(pl.Int64),
        epoch_s=pl.col("cpu_s") / files.replace_strict(epochs),
    )
    days = rows.join(published, on=["instance", "seed", "requests"])
    if len(days) != len(rows):
        sys.exit(f"{len(rows) - len(days)} of the sweep's {len(rows)} rows are no published day.")
    return days


def main(store="results", name="waves"):
    table = Path(os.environ.get("DEADHEAD_DATA", ""), "waves", "published.csv")
    if not table.exists():
        sys.exit(__doc__)
    published = pl.read_csv(table).with_columns(pl.col("requests").cast(pl.Float64))
    days = final_days(load(name, store, timing=True), published)
    keys = [column for column in days.columns if column.partition(".")[0] == "policy"]
    for policy, runs in days.group_by(keys, maintain_order=True):
        own = runs.group_by("instance").agg(pl.mean("driving_time", "hindsight", *RIVALS))
        if len(own) < 2:
            sys.exit("An interval needs at least two days.")
        gaps = own.select((pl.col("driving_time", *RIVALS) / pl.col("hindsight") - 1) * 100)
        print(
            *(
                f"{key}={level}"
                for key, level in zip(keys, policy, strict=True)
                if level is not None
            ),
            f"\n  gap {gaps['driving_time'].mean():.2f}% on {len(own)} days; CPU seconds an epoch: "
            f"{runs['epoch_s'].mean():.1f}, and {runs['epoch_s'].max():.1f} on the slowest day; "
            f"the longest decision took {runs['decision_ms_max'].max() / 1000:.1f} s by the clock",
        )
        for column, rival in RIVALS.items():
            difference = gaps["driving_time"] - gaps[column]
            low, high = ttest_1samp(difference, 0).confidence_interval()
            print(
                f"  {rival:24} gap {gaps[column].mean():.2f}%  difference {difference.mean():+.2f} "
                f"({low:+.2f} to {high:+.2f}); we are shorter on {(difference < 0).sum()}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
