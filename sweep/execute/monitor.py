"""Following a cluster's workers, and saying what a run waits for.

Any call to a cluster may hang, so all of them are made in threads that nobody has to wait for.
"""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Protocol

from distributed import Client

import ccalgs
from ccalgs.output.plurals import counted
from sweep.errors import indented
from sweep.execute.environment import check_environment, environment
from sweep.execute.task import Task, running_calls, withdraw

STALL_SECONDS = 30.0
"""A run speaks after this long without progress, and then at ever longer intervals."""
_LONGEST_PAUSE = 600.0
_LOOK_SECONDS = 1.0
_ANSWER_SECONDS = 3.0
_WORKERS_ASKED = 20


class WorkerSupply(Protocol):
    """What keeps a cluster's workers coming, where Dask does not."""

    def maintain(self) -> None: ...

    def why_no_workers(self) -> str: ...


class ClusterMonitor:
    def __init__(
        self,
        client: Client,
        log: Callable[[str], None],
        supply: WorkerSupply | None = None,
        is_ours: bool = False,
    ) -> None:
        """A cluster that `is_ours` runs on this installation, so its versions need no check."""
        self.client, self._log, self._supply, self._is_ours = client, log, supply, is_ours
        self._address = client.scheduler_info(n_workers=0)["address"]
        self._threads: dict[str, int] = {}
        self._error: ccalgs.InputError | None = None
        self._closed = threading.Event()
        self._answered = time.monotonic()
        self.note_progress()
        self._watching = _in_background(self._watch)

    @property
    def threads(self) -> int:
        """Those of the workers that have passed the check of their versions."""
        return sum(self._threads.values())

    def check(self) -> None:
        """Raise InputError if the run cannot go on."""
        if self._error:
            raise self._error
        if self.client.status != "running":
            raise ccalgs.InputError("lost the Dask scheduler; finished cells are kept")
        if self._watching.done():
            self._watching.result()

    def note_progress(self) -> None:
        self._progressed, self._next_report = time.monotonic(), STALL_SECONDS

    def report_stall(self, tasks: Callable[[], Mapping[str, Task]]) -> None:
        """Say what the run waits for, if that is due. `tasks` gives those that were sent."""
        seconds = time.monotonic() - self._progressed
        if seconds >= self._next_report:
            self._next_report = seconds + min(seconds, _LONGEST_PAUSE)
            self._log(f"No progress for {seconds:.0f} s{self._describe_stall(tasks())}")

    def withdraw(self, keys: list[str]) -> None:
        if keys and self.client.status == "running":
            wait([_in_background(self.client.run, withdraw, keys, on_error="ignore")], 1.0)

    def close(self) -> None:
        self._closed.set()
        wait([self._watching], _ANSWER_SECONDS)

    def _watch(self) -> None:
        if not self._is_ours:
            who = f"the scheduler at {self._address}"
            self._check(who, lambda: self.client.run_on_scheduler(environment))
        has_looked = False
        while not (self._closed.is_set() or self._error):
            with suppress(OSError):  # `check` tells a lost scheduler
                threads = self.client.nthreads()
                self._answered = time.monotonic()
                if not (threads or has_looked or self._supply):
                    self._log(f"Waiting for workers to join {self._address}.")
                if not self._is_ours:
                    new = threads.keys() - self._threads.keys()
                    wait([_in_background(self._check_worker, each) for each in new], 30)
                self._threads, has_looked = threads, True
            if self._supply:
                self._supply.maintain()
            self._closed.wait(_LOOK_SECONDS)

    def _check_worker(self, address: str) -> None:
        def ask() -> Any:
            return self.client.run(environment, workers=[address])[address]

        self._check(f"the worker {address}", ask)

    def _check(self, who: str, ask: Callable[[], dict[str, str]]) -> None:
        theirs: dict[str, str] | Exception
        try:
            theirs = ask()
        except (OSError, KeyError):
            return  # It has left. Each task checks its worker too.
        except Exception as error:
            theirs = error
        try:
            check_environment(who, theirs, environment())
        except ccalgs.InputError as error:
            self._error = error

    def _describe_stall(self, tasks: Mapping[str, Task]) -> str:
        looking = _in_background(self.client.processing)
        if not wait([looking], _ANSWER_SECONDS).done or looking.exception():
            silence = time.monotonic() - self._answered
            return f": the scheduler at {self._address} has been silent for {silence:.0f} s."
        if not (workers := looking.result()):
            cause = f"no worker has joined the scheduler at {self._address}"
            cause = self._supply.why_no_workers() if self._supply else cause
            return f": waiting for workers; {cause}."

        ours = {address: [key for key in keys if key in tasks] for address, keys in workers.items()}
        answers = {
            address: _in_background(
                self.client.run, running_calls, ours[address], workers=[address]
            )
            for address in sorted(filter(ours.get, ours))[:_WORKERS_ASKED]
        }
        wait(answers.values(), _ANSWER_SECONDS)
        silent, running = [], []
        for address, answer in answers.items():
            if answer.done() and not answer.exception():
                running += [f"{call}, on the worker {address}" for call in answer.result()[address]]
            else:
                work = "; ".join(dict.fromkeys(str(tasks[key]) for key in ours[address]))
                silent.append(f"the silent worker {address}, which has {work}")
        busy = f"{counted(len(workers), 'worker')}, which may be busy with other work, or paused"
        lines = [". Waiting for:", indented(silent + running or [busy])]
        if silent:
            lines.append(
                "Dask gives up on a silent worker after its worker-ttl, 5 minutes by default."
            )
        if running and not any(task.time_limit for task in tasks.values()):
            lines.append("Set cell_timeout in the config to fail cells that take too long.")
        return "\n".join(lines)


def _in_background(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Future[Any]:
    """Unlike those of a ThreadPoolExecutor, this thread does not keep Python from exiting."""
    future: Future[Any] = Future()

    def call() -> None:
        try:
            future.set_result(function(*arguments, **keywords))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future
