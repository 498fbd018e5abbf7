"""The time for a job with 5,000 vehicles, with and without shifts, as the fleet gets idler."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import cpu_seconds, report

from deadhead.policies import Auction, Insert
from deadhead.sim import InputFile, Streams
from deadhead.sim.truckload import TripScenario

VEHICLES, DAYS = 5000, 4
SHIFTS = f"count,shift\n{VEHICLES // 2},06:00-18:00\n{VEHICLES // 2},18:00-06:00\n"


@dataclass(frozen=True, kw_only=True)
class Square(TripScenario):
    """Trips between random points of a square of 100 km, due within five hours."""

    jobs: int

    def trips(self, random):
        announced = random.uniform(0, DAYS * 1440, self.jobs)
        ends = "origin_x", "origin_y", "destination_x", "destination_y"
        places = {name: random.uniform(0, 100, self.jobs) for name in ends}
        return {"announced": announced, "due": announced + 300, **places}


def compare(policy, jobs, fleet):
    plain, shifts = Square(jobs=jobs, vehicles=VEHICLES), Square(jobs=jobs, fleet=fleet)
    runs = {
        "plain": lambda: plain.run(policy(), Streams(0, 0)),
        "shifts": lambda: shifts.run(policy(), Streams(0, 0)),
    }
    seconds = cpu_seconds(runs, rounds=2)
    print("; ".join(f"{name}: {1e6 * time / jobs:.1f} µs a job" for name, time in seconds.items()))
    what = f"{policy.__name__}, {jobs / VEHICLES / DAYS:g} jobs a vehicle a day, shifts / plain"
    report(what, seconds["shifts"] / seconds["plain"], at_most=2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "fleet.csv")).write_text(SHIFTS)
        for policy in (Insert, Auction):
            for jobs in (2_000, 20_000, 60_000):
                compare(policy, jobs, InputFile.read(str(path)))
