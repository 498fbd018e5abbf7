"""Hosts on a network of their own, with no route out: Linux namespaces, so they need root."""

import os
import shlex
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

from commands import wait_until

from deadhead.sim import cache_root

ADDRESSES = {"head": "10.77.0.1", "worker": "10.77.0.2", "laptop": "10.77.0.3"}
_UNSHARE = "unshare --net --uts --mount --pid --fork --mount-proc --kill-child"

# Ray would find a host's address by connecting to a public one.
_SITECUSTOMIZE = """
import os, sys
from importlib.machinery import PathFinder

class Finder:
    def find_spec(name, path, target=None):
        if name == "ray._private.services":
            spec = PathFinder.find_spec(name, path)
            execute = spec.loader.exec_module
            def patched(module):
                execute(module)
                module.node_ip_address_from_perspective = lambda *_: open("/tmp/ray/ip").read()
            spec.loader.exec_module = patched
            return spec

sys.meta_path.insert(0, Finder)
"""


class Host:
    """All its processes end with it."""

    def __init__(self, name, environment):
        self.name, self.address, self._environment = name, ADDRESSES[name], environment
        script = "echo up; while sleep 1000 & wait; do :; done"
        self._outer = subprocess.Popen(
            [*_UNSHARE.split(), "sh", "-c", script], stdout=subprocess.PIPE
        )
        self._outer.stdout.readline()
        self.pid = int(Path(f"/proc/{self._outer.pid}/task/{self._outer.pid}/children").read_text())

    def start(self, script):
        enter = ["nsenter", f"--target={self.pid}", "--net", "--uts", "--mount", "--pid"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [*enter, "sh", "-ec", f"cd {shlex.quote(str(Path.cwd()))}; {script}"]
        return subprocess.Popen(command, env=self._environment, **pipes)

    def run(self, script, status=0):
        output = (process := self.start(script)).communicate(timeout=900)[0]
        assert process.returncode == status, output
        return output

    def wait_for(self, script):
        wait_until(lambda: not self.start(f"sleep 1; {script}").wait())

    def close(self):
        self._outer.kill()
        self._outer.communicate()


@contextmanager
def network(venv, home):
    """A head, a worker and a laptop, which use that environment and share the disk."""
    # With this file at home, Ray's API server does not probe cloud metadata addresses.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    (home / "sitecustomize.py").write_text(_SITECUSTOMIZE)
    names = {"localhost": "127.0.0.1"} | ADDRESSES
    (home / "hosts").write_text("".join(f"{address} {name}\n" for name, address in names.items()))
    environment = {
        "PATH": f"{venv}/bin{os.pathsep}{os.environ['PATH']}",
        "HOME": str(home),
        "PYTHONPATH": str(home),
        "XDG_CACHE_HOME": str(cache_root().parent),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "RAY_AUTH_TOKEN": "shared",
        "RAY_worker_niceness": "0",
        "SLURM_CONF": str(home / "slurm.conf"),
    }
    with ExitStack() as stack:
        hosts = [Host(name, environment) for name in ADDRESSES]
        for host in hosts:
            stack.callback(host.close)
        hosts[0].run("ip link add eth0 type bridge")
        for host in hosts[1:]:
            pair = f"{host.name} netns {hosts[0].pid} type veth peer eth0 netns {host.pid}"
            subprocess.run(["ip", "link", "add", *pair.split()], check=True)
            hosts[0].run(f"ip link set {host.name} master eth0 up")
        for host in hosts:
            host.run(
                f"""hostname {host.name}; mount --bind {home}/hosts /etc/hosts
                mkdir -p /tmp/ray; mount -t tmpfs tmpfs /tmp/ray; printf {host.address} >/tmp/ray/ip
                ip address add {host.address}/24 dev eth0; ip link set eth0 up; ip link set lo up"""
            )
        yield hosts
