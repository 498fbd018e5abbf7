"""The package from a wheel, on separate hosts: `ray start`, `ray job submit` and Slurm."""

import os
import shutil
import subprocess
import sys
import time
from functools import partial
from importlib.metadata import version
from pathlib import Path

import pytest
from commands import ROOT, TINY, wait_until
from hosts import network

from deadhead.analysis import load

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.geteuid() or not shutil.which("ip"), reason="needs root and iproute2"),
    pytest.mark.usefixtures("folder"),
]

RUN = f"deadhead run {' '.join(TINY)} name=demo tracking.enabled=false"
GATED = "policy=own_policies.py:Gated policy.gate=$PWD runner.batch=1"
NODE = "ray start --block --num-cpus=1 --object-store-memory=100000000 --min-worker-port=0"


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    place, uv = tmp_path_factory.mktemp("wheel"), shutil.which("uv") or ROOT / ".uv/bin/uv"
    shutil.copytree(ROOT, place / "source", ignore=shutil.ignore_patterns(".*"))
    run = partial(subprocess.run, cwd=place, check=True)
    run([uv, "build", "--quiet", "--wheel", "source"])
    run([uv, "venv", "--quiet", "venv", "--python", sys.executable])
    wanted = *place.glob("source/dist/*.whl"), f"ray[default]=={version('ray')}", "optuna"
    run([uv, "pip", "install", "--quiet", "--compile-bytecode", "--python", "venv", *wanted])
    shutil.rmtree(place / "source")
    return place / "venv"


@pytest.fixture
def hosts(venv, tmp_path_factory):
    with network(venv, tmp_path_factory.mktemp("home")) as found:
        yield found


@pytest.fixture
def cluster(hosts):
    head, worker, _ = hosts
    head.start(f"{NODE} --max-worker-port=0 --head --dashboard-host={head.address} >head.txt 2>&1")
    head.wait_for("grep -q 'runtime started' head.txt")
    worker.start(f"{NODE} --max-worker-port=0 --address=head:6379 >worker.txt 2>&1")
    worker.wait_for("grep -q 'runtime started' worker.txt")
    return hosts


@pytest.fixture
def gate(folder):
    """Lets so many replications of `GATED` pass, and waits until so many more are held back."""
    shutil.copy(Path(__file__).with_name("own_policies.py"), ".")
    Path("started").mkdir()
    Path("limit").write_text("0")

    def allow(count, held=0):
        Path("limit").write_text(str(count))
        wait_until(lambda: not held or len(list(Path("started").iterdir())) >= count + held, 400)

    return allow


def test_the_example_study_runs_on_two_nodes_from_a_wheel(cluster):
    shutil.copytree(ROOT / "examples/study", ".", dirs_exist_ok=True)
    printed = cluster[0].run("python tune.py runner.address=auto")
    assert printed.count("| better") == 2, printed
    assert load("judging").height == 200


def test_the_others_go_on_when_a_host_vanishes_and_its_work_is_redone(cluster, gate):
    head, worker, _ = cluster
    driver = head.start(f"{RUN} {GATED} replications=40 runner.address=head:6379")
    gate(4, held=2)
    worker.run("ip link set eth0 down")
    vanished = time.monotonic()
    gate(1000)
    wait_until(lambda: load("demo").height >= 30)
    went_on = time.monotonic()
    output = driver.communicate(timeout=600)[0]
    print(f"Went on: {went_on - vanished:.0f} s. Redone: {time.monotonic() - vanished:.0f} s.")
    assert (driver.returncode, load("demo").height) == (0, 40), output


def test_a_laptop_is_told_to_submit_a_job_whose_store_must_outlive_it(cluster, folder, gate):
    laptop = cluster[2]
    assert "ray job submit --address" in laptop.run(f"{RUN} runner.address=head:6379", status=2)
    submit = f"ray job submit --address http://head:8265 --working-dir . -- {RUN} {GATED}"
    assert "would vanish with it" in laptop.run(submit, status=1)
    job = laptop.start(f"{submit} store={folder}/results")
    gate(0, held=2)  # one on each node
    gate(1000)
    output = job.communicate(timeout=600)[0]
    assert (job.returncode, load("demo").height) == (0, 10), output


@pytest.fixture
def slurm(hosts):
    if not shutil.which("slurmctld"):
        pytest.skip("Slurm is not installed")
    head, worker, _ = hosts
    settings = """ClusterName=lab SlurmctldHost=head SlurmUser=root AuthType=auth/none
        CredType=cred/none ProctrackType=proctrack/linuxproc SlurmdParameters=config_overrides
        StateSaveLocation=/tmp/ray/state SlurmdSpoolDir=/tmp/ray/spool MpiDefault=none
        SlurmctldPidFile=/tmp/ray/ctld.pid SlurmdPidFile=/tmp/ray/d.pid MailProg=/bin/true"""
    nodes = "NodeName=head,worker CPUs=1", "PartitionName=all Nodes=ALL Default=YES State=UP"
    Path("slurm.conf").write_text("\n".join([*settings.split(), *nodes, ""]))
    head.run("mv slurm.conf $SLURM_CONF")
    head.start("slurmctld -D >slurmctld.txt 2>&1")
    for host in (head, worker):
        host.start(f"slurmd -D >{host.name}.txt 2>&1")
    head.wait_for("sinfo --noheader --states=idle --format=%D | grep -q 2")
    return head, worker


@pytest.mark.parametrize("nodes", [1, 2])
def test_the_slurm_recipe_is_cancelled_resumes_and_leaves_nothing_running(slurm, gate, nodes):
    head = slurm[0]
    keys = f"{RUN.removeprefix('deadhead run')} {GATED}"
    submit = f"sbatch --wait --nodes={nodes} -o job.txt {ROOT}/examples/slurm.sh {keys}"
    job = head.start(submit)
    gate(0, held=nodes)
    gate(4, held=nodes)
    time.sleep(2)  # for the results to reach the driver
    head.run("scancel --user=root")
    job.communicate(timeout=300)
    head.wait_for('test -z "$(squeue --noheader)"')
    assert load("demo").height == 4, Path("job.txt").read_text()
    gate(1000)
    head.run(submit)
    assert "(4 stored, 6 to compute)" in Path("job.txt").read_text()
    assert load("demo").height == 10
    for host in slurm:
        host.wait_for("! grep -qsE 'raylet|gcs_server' /proc/[0-9]*/comm")
