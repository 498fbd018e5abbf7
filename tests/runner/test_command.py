"""The installed command, starting its own Ray."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from commands import TINY, deadhead, runs, start
from polars.testing import assert_frame_equal

from deadhead.analysis import load

KEYS = (*TINY, "policy=append,my_my", "replications=6")


def test_two_sweeps_race_for_a_new_store_and_agree_on_one_cpu_and_two(folder):
    Path("analysis.py").write_text("raise SystemExit('the user\\'s own file was imported')")
    Path("conf").mkdir()
    racers = [start("run", *KEYS, f"name=on_{cpus}", f"runner.cpus={cpus}") for cpus in (1, 2)]
    outputs = [racer.communicate(timeout=300)[0] for racer in racers]
    assert [racer.returncode for racer in racers] == [0, 0], outputs
    assert re.search(r"my_my +6 +[\d.]+ ± [\d.]+.*deadhead report on_1", outputs[0], re.DOTALL)
    assert_frame_equal(load("on_1"), load("on_2"))

    files = {path: path.stat().st_mtime_ns for path in folder.rglob("*.parquet")}
    assert "12 stored, 0 to compute" in deadhead("run", *KEYS, "name=on_1").stderr
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*.parquet")} == files
    assert [len(runs(folder / "results", name)) for name in ("on_1", "on_2")] == [2, 2]
    assert sorted(path.name for path in folder.iterdir()) == ["analysis.py", "conf", "results"]


def test_a_local_run_uses_loopback_only_and_starts_no_api_server(folder):
    strace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-s200",
        "-otrace",
        "-etrace=connect,bind,sendto,execve",
    ]
    if not shutil.which("strace") or subprocess.run([*strace, "true"]).returncode:
        pytest.skip("strace is not available")
    # The command must apply its own settings, not inherit those of the tests.
    unset = [f"-u{name}" for name in os.environ if name.startswith(("RAY_", "MLFLOW_"))]
    deadhead("run", *KEYS, wrapper=["env", *unset, *strace])
    trace = Path("trace").read_text()
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', trace))
    assert {"127.0.0.1"} & {address.removeprefix("::ffff:") for address in addresses}
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "gcs_server" in trace
    assert "dashboard/dashboard.py" not in trace
