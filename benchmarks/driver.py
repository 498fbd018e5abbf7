"""How many workers one driver can feed with replications of 100 ms.

The driver, Ray, the tasks that are out and the store are real. But the driver is told that the
cluster is large and that a replication took 100 ms, while two workers answer at once. Its own CPU
time for a replication then gives the number of workers that would keep it fully busy.
"""

import tempfile
import time
from unittest import mock

from deadhead.runner import sweep
from deadhead.runner.design import Runner
from deadhead.runner.execution.backlog import Backlog
from deadhead.runner.execution.cluster import ray_session
from deadhead.sim import Scenario

CPUS, REPLICATION_S, REPLICATIONS = 1500, 0.1, 400_000


class Instant(Scenario):
    def run(self, policy, streams):
        return {f"metric_{number}": number / 7 for number in range(15)}


def workers(*overrides, replications):
    record = Backlog.record
    with (
        tempfile.TemporaryDirectory() as store,
        mock.patch("ray.cluster_resources", return_value={"CPU": CPUS}),
        mock.patch.object(Backlog, "record", lambda it, cell, _: record(it, cell, REPLICATION_S)),
    ):
        keys = f"replications={replications // 20}", f"store={store}", "tracking.enabled=false"
        began = time.process_time()
        sweep("scenario=Instant", "seed=range(20)", *keys, *overrides, scenarios=[Instant])
        return REPLICATION_S * replications / (time.process_time() - began)


if __name__ == "__main__":
    with ray_session(Runner(cpus=2)):
        fixed = workers("runner.batch=4", replications=REPLICATIONS // 10)
        sized = workers(replications=REPLICATIONS)
    print(f"With tasks of 0.4 s: {fixed:,.0f} workers")
    print(f"With tasks sized for {CPUS:,} CPUs: {sized:,.0f} workers")
