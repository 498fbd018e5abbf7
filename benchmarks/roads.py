"""The league on a public day of 4,000 orders: on straight lines, on its roads, and in two shifts.

    DEADHEAD_DATA=... python benchmarks/roads.py [POLICY ...]

The data are those of Huawei's competition at ICAPS 2021, with each order as a full load. The log is
replayed as it is, so each figure is that of one run. A policy may have keys: "myopt policy.x=1".
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from deadhead.runner import simulate

ON_THE_ROAD = 120
SHIFTS = f"count,shift\n{ON_THE_ROAD},06:00-18:00\n{ON_THE_ROAD},18:00-06:00\n"
COLUMNS = "{from:start_factory_id,to:end_factory_id,time_s:time,distance_km:distance}"
FEW = "myopt policy.candidates=20", "lookahead policy.candidates=20"
POLICIES = "append", "insert", "my_my", "my_dec", *FEW


def main(data: Path, fleet: Path, policies: list[str]) -> None:
    fleet.write_text(SHIFTS)
    log = f"scenario.file={data}/orders_4000.csv", f"scenario.sites={data}/sites.csv"
    roads = f"scenario.matrix={data}/routes.csv", f"scenario.columns={COLUMNS}"
    all_day = f"scenario.vehicles={ON_THE_ROAD}"
    cases = {
        "straight lines": (all_day,),
        "roads": (all_day, *roads),
        "roads, two shifts": (f"scenario.fleet={fleet}", *roads),
    }
    print(f"{'':20}  cost  on time %  empty km  overtime  CPU s")
    for policy in policies:
        print(policy)
        for case, keys in cases.items():
            start = time.process_time()
            one = simulate("scenario=trips", *log, *keys, *f"policy={policy}".split())
            seconds, metrics = time.process_time() - start, one.metrics
            one.audit()
            print(
                f"  {case:18}{metrics['cost_per_job']:6.2f}{metrics['on_time_pct']:11.1f}"
                f"{metrics['empty_per_job']:10.2f}{metrics.get('overtime_per_job', 0):10.2f}"
                f"{seconds:7.1f}",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        trips = Path(os.environ["DEADHEAD_DATA"], "trips")
        main(trips, Path(folder, "fleet.csv"), sys.argv[1:] or list(POLICIES))
