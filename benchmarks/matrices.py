"""Reading the road times between 1,000 sites as a square table, against a row for each pair.

python benchmarks/matrices.py [SITES]
"""

import sys
from functools import partial

import numpy as np
import polars as pl
from timing import cpu_seconds, report

from deadhead.sim import InputFile
from deadhead.sim.truckload import Trips

LOG = b"announced,due,origin,destination\n0,240,S1,S2\n10,240,S2,S3\n"


def read(matrix: bytes) -> Trips:
    return Trips(file=InputFile("log.csv", "", LOG), matrix=InputFile("roads.csv", "", matrix))


def main(count: int) -> None:
    names = [f"S{number}" for number in range(count)]
    minutes = np.random.default_rng(0).uniform(10, 60, (count, count)).round(1)
    np.fill_diagonal(minutes, 0)
    square = pl.DataFrame(minutes, names).select(pl.Series("from", names), pl.all())
    long = square.unpivot(index="from", variable_name="to", value_name="time_min")
    tables = {"square": square, "long": long}
    cpu = cpu_seconds({name: partial(read, it.write_csv().encode()) for name, it in tables.items()})
    print(f"{count:,} sites: {cpu['square']:.2f} s as a square, and {cpu['long']:.2f} s in rows")
    report("  the square over the rows", cpu["square"] / cpu["long"], at_most=2)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
