"""Following which workers there are and which have fallen silent, without ever blocking on one."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import ccalgs
from sweep.tasks.cluster import Cluster
from sweep.tasks.identity import check_versions, checked_call

SILENT_SECONDS = 20.0
"""A worker reports to the scheduler every few seconds. After this long, it counts as frozen."""
_LOOK_SECONDS = 2.0
_ANSWER_SECONDS = 3.0

Result = TypeVar("Result")


def lost_scheduler() -> ccalgs.InputError:
    return ccalgs.InputError("lost the Dask scheduler; finished cells are kept")


class Watch:
    """Asks the scheduler in the background. Its attributes hold the latest answer."""

    def __init__(self, cluster: Cluster, say: Callable[[str], None]) -> None:
        self.cluster, self._say = cluster, say
        self.scheduler = cluster.client.scheduler
        self.workers: dict[str, dict[str, Any]] = {}
        self.silent: set[str] = set()
        self.places: dict[str, set[str]] = {}
        """For each task, the workers that it is assigned to or that hold its result."""
        self.is_ready = False
        """Whether work may be sent: versions are checked, and local workers have started."""
        self._silence: dict[str, float] = {}
        self._checked: set[str] = set()
        self._question: Future | None = None
        self._started = self._answered = time.monotonic()

    @property
    def responsive(self) -> set[str]:
        return self.workers.keys() - self.silent

    @property
    def threads(self) -> int:
        return max(1, sum(self.workers[address]["nthreads"] for address in self.responsive))

    @property
    def scheduler_silence(self) -> float:
        """The seconds for which the scheduler's answer is overdue."""
        return max(0, time.monotonic() - self._answered - _LOOK_SECONDS)

    def in_background(self, coroutine: Coroutine[Any, Any, Result]) -> Future[Result]:
        return asyncio.run_coroutine_threadsafe(coroutine, self.cluster.client.loop.asyncio_loop)

    def update(self, keys: Collection[str]) -> bool:
        """Ask again if it is time, also about these tasks. True if an answer has just come."""
        if self.cluster.client.status != "running":
            raise lost_scheduler()
        self.cluster.maintain()
        if self._question is None:
            if not self.is_ready or time.monotonic() > self._answered + _LOOK_SECONDS:
                self._question = self.in_background(self._look(list(keys)))
            return False
        if not self._question.done():
            return False
        question, self._question = self._question, None
        try:
            workers, self.places = question.result()
        except OSError:
            raise lost_scheduler() from None
        self._note(workers)
        return True

    def positions(self) -> dict[str, tuple[str, int]]:
        """For each job that is running, its worker and the position of its current call."""

        async def ask(address: str) -> dict[str, tuple[str, int]]:
            with suppress(Exception):  # a worker that cannot say is left out
                call = self.cluster.client.run(*checked_call("positions"), workers=[address])
                found = (await asyncio.wait_for(call, _ANSWER_SECONDS))[address]
                return {key: (address, position) for key, position in found.items()}
            return {}

        busy = set().union(*self.places.values()) & self.responsive
        questions = [self.in_background(ask(address)) for address in busy]
        return {key: place for each in questions for key, place in each.result().items()}

    def close(self) -> None:
        if self._question:
            self._question.cancel()

    async def _look(self, keys: list[str]) -> tuple[dict[str, Any], dict[str, set[str]]]:
        workers = (await self.scheduler.identity())["workers"]
        if not self.cluster.has_our_versions:
            unchecked = workers.keys() - self._checked - self.silent
            await asyncio.gather(*map(self._check, unchecked))
        places = defaultdict(set)
        if keys:
            for address, assigned in (await self.scheduler.processing()).items():
                for key in set(assigned).intersection(keys):
                    places[key].add(address)
            for key, holders in (await self.scheduler.who_has(keys=keys)).items():
                places[key].update(holders)
        return workers, dict(places)

    async def _check(self, address: str) -> None:
        """Dask's own request for versions is plain data, which crashes no Python."""
        request = self.scheduler.broadcast(
            msg={"op": "versions"}, workers=[address], on_error="ignore"
        )
        with suppress(TimeoutError):  # it is asked again, and each job checks for itself too
            for versions in (await asyncio.wait_for(request, _ANSWER_SECONDS)).values():
                check_versions(f"the worker {address}", versions)
                self._checked.add(address)

    def _note(self, workers: dict[str, dict[str, Any]]) -> None:
        # Silence is timed here, as clocks differ. A long gap means that we were suspended.
        now = time.monotonic()
        elapsed = min(now - self._answered, 3 * _LOOK_SECONDS)
        self._silence = {
            address: self._silence[address] + elapsed
            if address in self.workers and worker["last_seen"] == self.workers[address]["last_seen"]
            else 0
            for address, worker in workers.items()
        }
        self.workers, self._answered = workers, now
        silent = {address for address in workers if self._silence[address] > SILENT_SECONDS}
        for address in sorted(silent - self.silent):
            is_replaced = self.cluster.replace_worker(workers[address])
            remedy = "it is restarted" if is_replaced else "other workers take over its work"
            self._say(f"The worker {address} has been silent for {SILENT_SECONDS:g} s; {remedy}.")
        self.silent = silent
        if not self.is_ready:
            has_waited = now > self._started + SILENT_SECONDS
            self.is_ready = len(workers) >= self.cluster.starting_workers or has_waited
            if self.is_ready and not workers:
                self._say(f"Waiting for workers to join {self.scheduler.address}.")
