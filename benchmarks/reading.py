"""Reading a month of a city's taxi trips, against polars reading the same file.

    python benchmarks/reading.py [ROWS]

Ours is all that a sweep does before its first replication: reading, hashing, checking and ordering.
polars reads every column, with times as times. The log is made up, in the layout of New York's.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from timing import cpu_seconds

from deadhead.sim import InputFile
from deadhead.sim.truckload import Trips

FEES = "fare_amount", "extra", "mta_tax", "tip_amount", "tolls_amount", "surcharge", "total_amount"
PEAK = """
import re, sys
sys.path.insert(0, sys.argv[1])
import reading
reading.read(sys.argv[2])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def taxi_log(rows: int) -> pl.DataFrame:
    """In order of the trips' ends, with 1% of them at 0,0."""
    random = np.random.default_rng(0)
    seconds = random.integers(30 * 86_400, size=rows)
    start = np.datetime64("2016-01-01", "ms") + 1000 * seconds
    fix = random.random(rows) > 0.01

    def degrees(middle: float) -> np.ndarray:
        return random.normal(middle, 0.03, rows).round(6) * fix

    columns = {
        "VendorID": random.integers(1, 3, rows),
        "tpep_pickup_datetime": start,
        "tpep_dropoff_datetime": start + 1000 * random.integers(120, 1800, rows),
        "passenger_count": random.integers(1, 7, rows),
        "trip_distance": random.exponential(3, rows).round(2),
        "pickup_longitude": degrees(-73.97),
        "pickup_latitude": degrees(40.75),
        "RatecodeID": random.integers(1, 3, rows),
        "store_and_fwd_flag": random.choice(["N", "Y"], rows),
        "dropoff_longitude": degrees(-73.97),
        "dropoff_latitude": degrees(40.75),
        "payment_type": random.integers(1, 3, rows),
        **{fee: random.exponential(5, rows).round(1) for fee in FEES},
    }
    return pl.DataFrame(columns).sort("tpep_dropoff_datetime")


def read(path: str) -> Trips:
    file = InputFile.read(path)
    unparsed = InputFile(file.path, file.digest, file.data)
    return Trips(file=unparsed, window_min=30, bad_rows="skip")


def peak_mib(path: str) -> float:
    command = [sys.executable, "-c", PEAK, str(Path(__file__).parent), path]
    return int(subprocess.check_output(command)) / 1024


def main(rows: int) -> None:
    log = taxi_log(rows)
    formats = {
        "Parquet": (pl.DataFrame.write_parquet, pl.read_parquet),
        "CSV": (
            partial(pl.DataFrame.write_csv, datetime_format="%Y-%m-%d %H:%M:%S"),
            partial(pl.read_csv, try_parse_dates=True),
        ),
    }
    for name, (write, theirs) in formats.items():
        with tempfile.TemporaryDirectory() as folder:
            whole, narrow = f"{folder}/whole", f"{folder}/narrow"
            write(log, whole)
            write(log.select(pl.col("^(tpep|pickup|dropoff)_.*$")), narrow)
            contenders = {path: partial(read, path) for path in (whole, narrow)}
            contenders |= {f"polars {path}": partial(theirs, path) for path in (whole, narrow)}
            cpu = cpu_seconds(contenders, rounds=1 if name == "CSV" else 3, warm_up=False)
            print(f"{name}, {rows:,} rows")
            for path, columns in ((whole, "all 19 columns"), (narrow, "times and places alone")):
                print(
                    f"  {columns}: {cpu[path]:.2f} s here, {cpu[f'polars {path}']:.2f} s in polars"
                )
            if sys.platform == "linux":
                print(f"  peak memory with all columns: {peak_mib(whole):,.0f} MiB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3_000_000)
