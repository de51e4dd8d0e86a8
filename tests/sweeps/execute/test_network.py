"""A sweep across two hosts, which are network namespaces joined to a third by virtual cables."""

import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import ExitStack

import pytest

from sweep.child_process import kill_family
from tests.sweeps.execute.conftest import IMPATIENT_SWEEP
from tests.sweeps.helpers import PARTIES, assert_same, config, stored, wait_for, written

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        sys.platform != "linux" or os.geteuid() != 0 or not shutil.which("ip"),
        reason="needs root and the ip command, to create network namespaces",
    ),
]

# Addresses that are reserved for documentation. No namespace has a route to the outside.
HEAD, HOSTS = "192.0.2.1", {"east": "192.0.2.2", "west": "192.0.2.3"}

RULE = """
import os, time
from pathlib import Path

def held_up(oracle, k, rng):
    if "WORKER" in os.environ:
        Path(os.environ["WORKER"] + ".busy").touch()
        while Path("hold").exists():
            time.sleep(0.05)
    return rng.choice(oracle.m, k, replace=False)
"""


class Network:
    def __init__(self, folder, stack):
        self._folder, self._stack, self._prefix = folder, stack, f"sweep-{uuid.uuid4().hex[:8]}-"
        for host in ("head", *HOSTS):
            if subprocess.run(["ip", "netns", "add", self._prefix + host]).returncode:
                pytest.skip("may not create network namespaces here")
            stack.callback(subprocess.run, ["ip", "netns", "delete", self._prefix + host])
            self.ip(host, "link set lo up")
        self.ip("head", "link add switch type bridge")
        self.ip("head", f"address add {HEAD}/24 dev switch")
        self.ip("head", "link set switch up")
        for host, address in HOSTS.items():
            self.ip("head", f"link add {host} type veth peer name cable netns {self._prefix}{host}")
            self.ip("head", f"link set {host} master switch up")
            self.ip(host, f"address add {address}/24 dev cable")
            self.ip(host, "link set cable up")

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self._prefix + host, *command.split()], check=True)

    def python(self, host, name, *arguments, **environment):
        """Start Python on a host, with its output in the file `name`.log."""
        command = ["ip", "netns", "exec", self._prefix + host, sys.executable, *arguments]
        with (self._folder / f"{name}.log").open("w") as log:
            options = {"cwd": self._folder, "env": os.environ | environment, "stdout": log}
            process = subprocess.Popen(command, stderr=log, start_new_session=True, **options)
        self._stack.callback(process.wait)
        self._stack.callback(lambda: process.poll() is None and kill_family(process.pid))
        return process

    def log(self, name):
        return (self._folder / f"{name}.log").read_text()


@pytest.fixture
def network(tmp_path):
    with ExitStack() as stack:
        yield Network(tmp_path, stack)


def test_a_cut_link_and_a_frozen_worker_leave_the_cube_as_a_local_run_gives_it(
    run, network, tmp_path
):
    (tmp_path / "network_rule.py").write_text(RULE)
    (tmp_path / "hold").touch()
    large = {"model": "euclidean", "n": 20_000, "m": 120}
    algorithms = ["greedy", "greedy-incomplete", "network_rule:held_up"]
    tables = config([PARTIES | {"count": 12}, large], algorithm=algorithms)
    path = written(tables, tmp_path / "a.toml")
    expected = run(path)

    address, quiet = f"tcp://{HEAD}:8786", ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    ttl = {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "15s"}
    network.python("head", "scheduler", "-m", "dask", "scheduler", "--host", HEAD, *quiet, **ttl)
    workers = {}
    for name, host in {"sound": "east", "frozen": "east", "cut-off": "west"}.items():
        options = ("--host", HOSTS[host], "--nthreads", "1", "--no-nanny", *quiet)
        command = ("-m", "dask", "worker", address, *options)
        workers[name] = network.python(host, name, *command, WORKER=name)
    wait_for(lambda: all("Registered to" in network.log(name) for name in workers))

    options = ("--scheduler", address, "--out", "remote", "--no-plots")
    client = network.python("head", "client", "-c", IMPATIENT_SWEEP, "run", path, *options)
    wait_for(lambda: all((tmp_path / f"{name}.busy").exists() for name in workers))
    network.ip("head", "link set west down")
    os.killpg(workers["frozen"].pid, signal.SIGSTOP)
    (tmp_path / "hold").unlink()

    assert client.wait(200) == 0, network.log("client")
    assert_same(stored(tmp_path / "remote"), expected)
    for host in HOSTS.values():
        assert f"the silent worker tcp://{host}:" in network.log("client")
