"""Being a store's only writer, with no help from the file system's locks.

The writer holds a numbered file, and rewrites it every few seconds. Another process may take over
once that writer is known to be dead or has fallen silent. It does so by creating the next number,
which only one process can. No clocks are compared between machines.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import ccalgs
from sweep.store.files import Files

_RENEWALS_PER_EXPIRY = 10


class LeaseHeldError(Exception):
    """Another run is writing. The message says which, if that is known."""


class Lease:
    """A longer `expiry` delays the restart of a killed run; a shorter one ousts a stalled run."""

    def __init__(
        self, files: Files, name: str, log: Callable[[str], None], expiry: float = 30.0
    ) -> None:
        self._files, self._name, self._log, self._expiry = files, name, log, expiry
        self._holder = {
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "folder": str(files),
            "token": uuid.uuid4().hex,
        }
        self._number, self._renewals, self._renewed = 0, 0, (0.0, 0.0)
        self._renewing, self._released = threading.Lock(), threading.Event()

    def __enter__(self) -> "Lease":
        self._acquire()
        threading.Thread(target=self._keep_renewing, name="lease", daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._released.set()
        with self._renewing, suppress(OSError):
            if self._is_mine():
                self._files.remove(self._key(self._number))

    def confirm(self) -> None:
        """Call this before writing: the process may have been frozen, or cut off, for long."""
        # The monotonic clock stands still while a laptop sleeps, and the other one can be set back.
        age = max(now - then for now, then in zip(_clocks(), self._renewed, strict=True))
        if age > self._expiry / 3 and not self._renew():
            raise ccalgs.InputError(
                "another run has taken over the store, or its folder was removed, while this run "
                "was stalled; this run writes nothing more"
            )

    def _acquire(self) -> None:
        earlier = self._numbers()
        latest = max(earlier, default=0)
        last_content = self._files.read(self._key(latest)) if earlier else None
        if last_content is not None:
            last_content = self._wait_until_abandoned(self._key(latest), last_content)
        self._number, self._renewed = latest + 1, _clocks()
        key = self._key(self._number)
        if not self._files.create(key, self._content()):
            raise LeaseHeldError
        try:
            if self._files.create(key, b"{}"):
                raise ccalgs.InputError(
                    f"{self._files} cannot refuse to overwrite a file (on S3: conditional writes), "
                    "so a second writer could not be kept out"
                )
            revived = self._files.read(self._key(latest)) not in (last_content, None)
            if revived or self._numbers() - earlier != {self._number}:
                raise LeaseHeldError
        except BaseException:
            self._files.remove(key)
            raise
        for number in earlier:
            self._files.remove(self._key(number))

    def _wait_until_abandoned(self, key: str, content: bytes) -> bytes | None:
        holder = _parsed(content)
        who = f"process {holder['pid']} on {holder['host']}" if holder else "an unknown process"
        is_alive = _is_alive(holder) if holder else None
        if is_alive and holder["folder"] == self._holder["folder"]:
            raise LeaseHeldError(who)
        if is_alive is not False:  # this folder may be a copy of the one that it writes to
            self._log(f"Waiting up to {self._expiry:.0f} s to see whether {who} still writes.")
            deadline = time.monotonic() + self._expiry
            while time.monotonic() < deadline:
                time.sleep(min(0.5, self._expiry / _RENEWALS_PER_EXPIRY))
                if (latest := self._files.read(key)) is None:
                    return None
                if latest != content:
                    raise LeaseHeldError(who)
        return content

    def _keep_renewing(self) -> None:
        while not self._released.wait(self._expiry / _RENEWALS_PER_EXPIRY):
            with suppress(OSError, RuntimeError):  # `confirm` reports what lasts
                self._renew()

    def _renew(self) -> bool:
        with self._renewing:
            started = _clocks()
            if not self._released.is_set() and self._is_mine():
                self._renewals += 1
                self._files.write({self._key(self._number): self._content()})
                # A rival creates its file and then reads this one, so one of us sees the other.
                if max(self._numbers(), default=0) == self._number:
                    self._renewed = started
                    return True
            self._renewed = (-self._expiry, -self._expiry)
            return False

    def _is_mine(self) -> bool:
        holder = _parsed(self._files.read(self._key(self._number)) or b"")
        return holder.get("token") == self._holder["token"]

    def _numbers(self) -> set[int]:
        endings = (key.rpartition(".") for key in self._files.sizes())
        return {int(end) for name, _, end in endings if name == self._name and end.isdecimal()}

    def _key(self, number: int) -> str:
        return f"{self._name}.{number}"

    def _content(self) -> bytes:
        return json.dumps(self._holder | {"renewals": self._renewals}).encode()


def _clocks() -> tuple[float, float]:
    return time.monotonic(), time.time()


def _parsed(content: bytes) -> dict[str, Any]:
    try:
        holder = json.loads(content)
        keys = ("host", "machine", "pid", "started", "folder", "token")
        return {key: holder[key] for key in keys}
    except (ValueError, KeyError, TypeError):
        return {}


def _is_alive(holder: dict[str, Any]) -> bool | None:
    """None if this machine cannot tell."""
    if holder["machine"] != _machine():
        return None
    try:
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if abs(process.create_time() - holder["started"]) < 1 else None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def _machine() -> str:
    """Equal only for processes that see the same process ids, which containers may not."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return f"{socket.gethostname()} {psutil.boot_time():.0f}"
