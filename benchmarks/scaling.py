"""Sweeps on Ray: speed-up on a second core, overhead, and the driver's memory.

It needs Linux and two idle cores, as it reads the CPU time of the whole machine.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from deadhead.analysis import load
from deadhead.runner.commands import cli

# Each takes a little over 100 ms, and has a task to itself.
LONG = ["scenario=regions", "scenario.days=100", "policy=append", "runner.batch=1"]
SHORT = ["scenario=unit_square", "scenario.jobs=5", "policy=append,insert"]


def busy_seconds():
    user, nice, system, _, _, irq, softirq = map(int, Path("/proc/stat").read_text().split()[1:8])
    return (user + nice + system + irq + softirq) / os.sysconf("SC_CLK_TCK")


def measure(*overrides, cores=2):
    """Run the whole command, tracking included, on that many cores and in a process of its own."""
    with tempfile.TemporaryDirectory() as store:
        began, busy = time.perf_counter(), busy_seconds()
        done = subprocess.run(
            [sys.executable, __file__, "run", *overrides, "name=run", f"store={store}"],
            preexec_fn=lambda: os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores]),
            capture_output=True,
            text=True,
            check=True,
        )
        wall, busy = time.perf_counter() - began, busy_seconds() - busy
        simulated = load("run", store, timing=True)["cpu_s"].sum()
    driver_cpu, driver_kib = map(float, done.stdout.split()[-2:])
    return {
        "wall": wall,
        "busy": busy,
        "simulated": simulated,
        "driver": driver_cpu,
        "kib": driver_kib,
    }


def marginal(cores, few=20, many=620):
    """What a further replication adds, so that starting up does not count."""
    small, large = (measure(*LONG, f"replications={n}", cores=cores) for n in (few, many))
    print(f"On {cores}: {large['wall']:.1f} s for {many} rows, {small['wall']:.1f} s for {few}")
    return {name: (large[name] - small[name]) / (many - few) for name in large}


def main():
    measure(*LONG, "replications=2")  # fills the caches
    one, two = marginal(1), marginal(2)
    print(
        f"A task: {two['simulated'] * 1e3:.0f} ms, and {two['driver'] * 1e3:.2f} ms of the driver"
    )
    print(f"Two cores have {one['wall'] / two['wall']:.2f} times the throughput of one.")
    print(f"Simulation takes {two['simulated'] / two['busy']:.0%} of the machine's CPU time.")

    small, large = (measure(*SHORT, f"replications={n // 2}") for n in (10_000, 100_000))
    for rows, measured in ((10_000, small), (100_000, large)):
        print(f"The driver's peak memory for {rows:,} rows: {measured['kib'] / 1024:.0f} MiB")
    print(
        f"A batched row: {(large['driver'] - small['driver']) / 90_000 * 1e6:.0f} µs of the driver"
    )


def drive():
    status = cli.main()
    usage = resource.getrusage(resource.RUSAGE_SELF)
    print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
    return status


if __name__ == "__main__":
    sys.exit(drive() if sys.argv[1:] else main())
