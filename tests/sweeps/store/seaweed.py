"""A real S3 server, SeaweedFS, that listens on loopback only and reports to nobody."""

import http.client
import json
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import psutil

from tests.sweeps.helpers import wait_for

ACCESS_KEY, SECRET_KEY, BUCKET = "test-access-key", "test-secret-key", "studies"
_SERVICES = ("master", "volume", "filer", "s3")


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def _succeeds(port, method, path, body=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    with suppress(OSError, http.client.HTTPException):
        connection.request(method, path, body)
        return connection.getresponse().status in (200, 201, 403)
    return False


@contextmanager
def s3_server(folder):
    """Gives the server's URL. It has one user, and one bucket."""
    user = {"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}
    identity = {"name": "tester", "credentials": [user], "actions": ["Admin", "Read", "Write"]}
    (folder / "users.json").write_text(json.dumps({"identities": [identity]}))
    names = [f"{service}.port{kind}" for service in _SERVICES for kind in ("", ".grpc")]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    command = [
        *(shutil.which("weed"), "server", "-s3", "-dir=.", "-s3.config=users.json"),
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-s3.port.iceberg=0"),
        *("-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"),
        *("-master.volumeSizeLimitMB=64", "-volume.max=30", "-master.raftHashicorp"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env={}, stdout=log, stderr=log) as server,
    ):

        def wait_until(*request):
            wait_for(lambda: server.poll() is not None or _succeeds(*request))
            assert server.poll() is None, (folder / "log").read_text()[-2000:]

        try:
            wait_until(ports["filer.port"], "PUT", f"/buckets/{BUCKET}/ready", b"ready")
            wait_until(ports["s3.port"], "GET", "/")
            links = psutil.Process(server.pid).net_connections()
            assert {each.laddr.ip for each in links} == {"127.0.0.1"}
            yield f"http://127.0.0.1:{ports['s3.port']}"
        finally:
            server.kill()
