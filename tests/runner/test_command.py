"""The installed command, starting its own Ray."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from commands import DEADHEAD, TINY, deadhead, runs, start, wait_until
from polars.testing import assert_frame_equal

from deadhead.analysis import load
from deadhead.sim import cache_root

KEYS = (*TINY, "policy=append,my_my", "replications=6")
OWN = Path(__file__).with_name("own_policies.py")


@pytest.mark.slow
def test_two_sweeps_race_for_a_new_store_and_agree_on_one_cpu_and_two(folder):
    Path("analysis.py").write_text("raise SystemExit('the user\\'s own file was imported')")
    Path("conf").mkdir()
    racers = [start("run", *KEYS, f"name=on_{cpus}", f"runner.cpus={cpus}") for cpus in (1, 2)]
    outputs = [racer.communicate(timeout=300)[0] for racer in racers]
    assert [racer.returncode for racer in racers] == [0, 0], outputs
    assert re.search(r"my_my +6 +[\d.]+ ± [\d.]+.*deadhead report on_1", outputs[0], re.DOTALL)
    assert_frame_equal(load("on_1"), load("on_2"))

    files = {path: path.stat().st_mtime_ns for path in folder.rglob("*.parquet")}
    again = deadhead("run", *KEYS, "name=on_1", wrapper=["env", "PYTHONPROFILEIMPORTTIME=1"]).stderr
    assert "12 stored, 0 to compute" in again
    imported = set(re.findall(r"\| +(\w+)$", again, re.MULTILINE))
    assert imported & {"polars", "ray", "mlflow"} == {"polars"}
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*.parquet")} == files
    assert [len(runs(folder / "results", name)) for name in ("on_1", "on_2")] == [2, 2]
    assert sorted(path.name for path in folder.iterdir()) == ["analysis.py", "conf", "results"]


def test_a_local_run_uses_loopback_only_and_needs_no_api_server_and_no_home(folder):
    strace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-s200",
        "-otrace",
        "-etrace=connect,bind,listen,sendto,execve",
    ]
    if not shutil.which("strace") or subprocess.run([*strace, "true"]).returncode:
        pytest.skip("strace is not available")
    # The command must apply its own settings, not inherit those of the tests.
    unset = [f"-u{name}" for name in os.environ if name.startswith(("RAY_", "MLFLOW_"))]
    homeless = "HOME=/proc/nowhere", f"XDG_CACHE_HOME={cache_root().parent}"
    deadhead("run", *KEYS, wrapper=["env", *unset, *homeless, *strace])
    # Older versions of Ray look for a free port by binding a socket on which they never listen.
    probe = r"""(?mx)^(\d+\ +)bind\((\d+),\ \{sa_family=AF_INET,.*"0\.0\.0\.0".*
        (?!(?:\n(?!\1).*|\n\1<\.\.\..*)*+\n\1listen\(\2,)$"""
    trace = re.sub(probe, "", Path("trace").read_text())
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', trace))
    assert {"127.0.0.1"} & {address.removeprefix("::ffff:") for address in addresses}
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "gcs_server" in trace
    assert "dashboard/dashboard.py" not in trace


def test_inline_stops_at_a_breakpoint_without_ray(folder):
    keys = *TINY, f"policy={OWN}:Debugged", "runner.backend=inline", "tracking.enabled=false"
    typed = "p len(fleet.vehicles), 'ray' in __import__('sys').modules\nquit\n"
    assert "(Pdb) (10, False)" in deadhead("run", *keys, input=typed, status=130).stdout


@pytest.mark.parametrize(
    "send", [os.kill, pytest.param(os.killpg, marks=pytest.mark.slow)], ids=["driver", "all"]
)
def test_sigterm_keeps_what_has_finished_and_leaves_no_process(folder, send):
    Path("started").mkdir()
    Path("limit").write_text("3")
    keys = f"policy={OWN}:Gated", f"policy.gate={folder}", "runner.batch=1", "runner.cpus=1"
    driver = start("run", *TINY, *keys, "name=ended", start_new_session=True)
    wait_until(lambda: len(list(Path("started").iterdir())) > 3)
    time.sleep(1)  # for the third result to reach the driver
    started = psutil.Process(driver.pid).children(recursive=True)
    send(driver.pid, signal.SIGTERM)
    output = driver.communicate(timeout=120)[0]
    assert (driver.returncode, load("ended").height) == (130, 3), output
    assert output.splitlines()[1:] == [
        "Interrupted. What has finished is stored, and the same command does the rest."
    ]
    wait_until(lambda: not any(map(is_alive, started)), 90)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def node_of(driver, besides=()):
    """The raylet of a driver's private Ray, as soon as it has one."""
    while driver.poll() is None:
        for child in psutil.Process(driver.pid).children():
            with suppress(psutil.NoSuchProcess):
                if child.name() == "raylet" and child not in besides:
                    return child
        time.sleep(0.002)
    pytest.fail(driver.stdout.read())


@pytest.mark.slow
def test_a_node_that_takes_longer_than_ray_would_wait_is_waited_for(folder):
    driver = start("run", *KEYS, "tracking.enabled=false")
    (node := node_of(driver)).suspend()
    time.sleep(45)
    node.resume()
    output = driver.communicate(timeout=300)[0]
    assert (driver.returncode, load("unit_square").height) == (0, 12), output


@pytest.mark.slow
def test_a_ray_that_does_not_start_is_tried_again_and_then_explained(folder):
    driver = start("run", *KEYS, "tracking.enabled=false")
    (first := node_of(driver)).kill()
    node_of(driver, [first]).kill()
    output = driver.communicate(timeout=300)[0]
    assert (driver.returncode, len(output.splitlines())) == (1, 3), output
    logs = re.search(r"Its logs are in (\S+)\. runner.backend=inline runs", output)[1]
    assert len(list(Path(logs).glob("*/gcs_server.out"))) == 2
    shutil.rmtree(logs)


@pytest.mark.slow
def test_joining_an_open_cluster_with_a_token_is_warned_of(folder):
    script = """import os, subprocess, sys
from deadhead.runner.design import Runner
from deadhead.runner.execution.cluster import ray_session
with ray_session(Runner(cpus=1)):
    import ray
    address = ray.get_runtime_context().gcs_address
    for mode in ("disabled", "token"):
        command = [*sys.argv[1:], f"runner.address={address}", f"name={mode}"]
        print(subprocess.run(command, env=os.environ | {"RAY_AUTH_MODE": mode}).returncode)"""
    keys = DEADHEAD, "run", *TINY, "policy=append", "tracking.enabled=false"
    environment = os.environ | {"RAY_AUTH_MODE": "disabled", "RAY_AUTH_TOKEN": "a" * 64}
    done = subprocess.run(
        [sys.executable, "-c", script, *keys], env=environment, capture_output=True, text=True
    )
    assert done.stderr.count("does not ask for it") == 1, done.stderr
    assert re.findall(r"(?m)^\d$", done.stdout) == ["0", "2"], done.stderr
