"""Sweeps on a real cluster of two nodes and a real MLflow server, with parts of them killed."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from commands import ROOT, TINY, MlflowServer, deadhead, free_port, runs, start, wait_until
from polars.testing import assert_frame_equal

from deadhead.analysis import StoreError, load

HERE = Path(__file__).parent
SECRET = "s3cr%40t"


class Lab:
    """The cluster, the server, and a sweep whose progress the test controls."""

    def __init__(self, folder, cluster, environment, server):
        self.folder, self.cluster, self.environment, self.server = (
            folder,
            cluster,
            environment,
            server,
        )
        self.address = cluster.stdout.readline().strip()
        self.started = folder / "started"

    def node(self, action):
        print(action, file=self.cluster.stdin, flush=True)
        assert self.cluster.stdout.readline() == "done\n"

    def demand(self):
        print("demand", file=self.cluster.stdin, flush=True)
        return int(self.cluster.stdout.readline())

    def allow(self, count):
        (self.folder / "limit").write_text(str(count))

    def launch(self, name, allowed=1000, *more):
        """Start the sweep, and take its files away as soon as the driver has read them."""
        shutil.rmtree(self.started, ignore_errors=True)
        self.started.mkdir()
        self.allow(allowed)
        files = [
            shutil.copy(path, self.folder)
            for path in (HERE / "own_policies.py", ROOT / "examples/trips.csv")
        ]
        driver = start(
            "run",
            "scenario=trips",
            "scenario.file=trips.csv",
            "scenario.resample=true",
            "policy=own_policies.py:Gated",
            f"policy.gate={self.folder}",
            "policy.step=1,2,3",
            "replications=8",
            f"name={name}",
            "runner.batch=1",
            f"runner.address={self.address}",
            f"tracking.uri={self.server.uri.replace('//', f'//me:{SECRET}@')}",
            *more,
            cwd=self.folder,
            env=self.environment,
        )
        assert "10 trips" in driver.stdout.readline()
        for file in files:
            Path(file).unlink()
        return driver

    def waiting_workers(self, allowed):
        """The processes of two replications that the gate holds back."""
        wait_until(lambda: len(list(self.started.iterdir())) >= allowed + 2)
        return [int(note.name.split("-")[1]) for note in sorted(self.started.iterdir())[-2:]]

    def finish(self, driver, status=0):
        self.allow(1000)
        output = driver.communicate(timeout=300)[0]
        assert driver.returncode == status, output
        assert "s3cr" not in output
        return output

    def rows(self, name):
        return load(name, self.folder / "results")

    def assert_whole(self, name):
        assert_frame_equal(self.rows(name), self.rows("calm"))
        assert_frame_equal(load(name, self.server.uri), self.rows("calm"))
        assert len(runs(self.server.uri, name)) == 3


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    # With this file at home, Ray's API server does not probe cloud metadata addresses.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    cache = os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    environment = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": cache}
    server = MlflowServer(tmp_path_factory.mktemp("server"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, HERE / "two_nodes.py"], env=environment, **pipes
    ) as cluster:
        try:
            server.start()
            lab = Lab(tmp_path_factory.mktemp("lab"), cluster, environment, server)
            lab.finish(lab.launch("calm"))
            yield lab
        finally:
            server.kill()


def test_code_and_files_reach_the_workers_and_credentials_reach_no_file(lab):
    lab.assert_whole("calm")
    assert lab.rows("calm").height == 24
    assert not any(Path(note.read_text()).is_relative_to(ROOT) for note in lab.started.iterdir())
    files = [path for path in lab.folder.rglob("*") if path.is_file()]
    assert not any(b"s3cr" in path.read_bytes() or path.name == "mlflow.db" for path in files)


@pytest.mark.slow
def test_a_sweep_outlives_a_worker_a_node_and_the_tracking_server(lab):
    driver = lab.launch("storm", 4)
    os.kill(lab.waiting_workers(4)[0], signal.SIGKILL)
    lab.waiting_workers(5)
    lab.node("remove")
    lab.server.kill()
    lab.allow(12)
    lab.node("add")
    lab.waiting_workers(12)  # two at once: the new node is in use
    assert "is not up to date" in lab.finish(driver)
    with pytest.raises(StoreError, match=f"cannot read storm from {lab.server.uri}") as caught:
        load("storm", lab.server.uri.replace("//", f"//me:{SECRET}@"))
    assert "s3cr" not in str(caught.value)

    lab.server.start()
    assert "24 stored, 0 to compute" in lab.finish(lab.launch("storm"))
    lab.assert_whole("storm")


@pytest.mark.slow
def test_a_sweep_resumes_after_an_interrupt_a_kill_and_a_frozen_server(lab):
    driver = lab.launch("broken", 5)
    lab.waiting_workers(5)
    driver.send_signal(signal.SIGINT)
    driver.wait(60)
    assert "Traceback" not in lab.finish(driver, status=130)
    assert 0 < lab.rows("broken").height <= 5

    driver = lab.launch("broken", 10)
    wait_until(lambda: lab.rows("broken").height >= 10)
    driver.kill()
    lab.finish(driver, status=-signal.SIGKILL)
    assert lab.rows("broken").height < 24

    lab.server.signal(signal.SIGSTOP)
    try:
        assert "no answer within 1 s" in lab.finish(
            lab.launch("broken", 1000, "tracking.patience_s=1")
        )
    finally:
        lab.server.signal(signal.SIGCONT)
    lab.finish(lab.launch("broken"))
    lab.assert_whole("broken")


@pytest.mark.slow
def test_an_autoscaler_is_told_the_demand_up_to_the_cap_until_the_sweep_ends(lab):
    keys = "replications=5000", "runner.autoscale_cpus=300", "tracking.enabled=false"
    driver = lab.launch("large", 2, *keys)
    lab.waiting_workers(2)
    during = lab.demand()
    driver.terminate()
    driver.wait(60)
    lab.finish(driver, status=130)
    assert (during, lab.demand()) == (300, 0)


@pytest.mark.slow
def test_a_new_cluster_uses_the_kernels_of_a_local_run(lab):
    keys = "run", *TINY, "policy=insert", "replications=2", "tracking.enabled=false"
    where = {"cwd": lab.folder, "env": lab.environment}
    deadhead(*keys, "name=local", "runner.backend=inline", **where)
    said = deadhead(*keys, "name=remote", f"runner.address={lab.address}", **where).stderr
    assert said == "remote: 1 cell, 2 replications (0 stored, 2 to compute)\n"


def test_without_its_private_hook_ray_is_joined_but_not_started(lab):
    script = """import sys, ray._private.node, deadhead.runner.commands.cli as cli
del ray._private.node.Node.start_api_server
print([cli.main([*sys.argv[2:], where]) for where in ("runner.cpus=1", sys.argv[1])])"""
    keys = f"runner.address={lab.address}", "run", *TINY, "name=hook", "tracking.enabled=false"
    where = {"cwd": lab.folder, "env": lab.environment, "text": True, "capture_output": True}
    done = subprocess.run([sys.executable, "-c", script, *keys], **where)
    assert done.stdout.endswith("[2, 0]\n"), done.stderr
    assert "cannot be kept from reaching outside this machine" in done.stderr


def test_an_address_with_no_cluster_is_refused_and_nothing_is_written(folder):
    refusal = deadhead("run", f"runner.address=127.0.0.1:{free_port()}", status=2)
    assert "no Ray cluster answers" in refusal.stderr
    assert not list(folder.iterdir())
