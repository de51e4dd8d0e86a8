"""A LiveElection in a file: votes a second from two processes, and the time to reopen it."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from multiprocessing.queues import Queue
from multiprocessing.synchronize import Barrier
from pathlib import Path

import numpy as np

import ccalgs
from benchmarks.measuring import at_least, at_most, python, require

_PARTICIPANTS, _STATEMENTS, _SEATS, _TIMED = 10_000, 1000, 8, 500
"""The last 500 participants are timed, when the election is at its largest."""


def run() -> Iterator[str]:
    ballots = ccalgs.generate("parties", n=_PARTICIPANTS, m=_STATEMENTS).to_numpy()
    live, first = ccalgs.LiveElection(range(_STATEMENTS), _SEATS), _PARTICIPANTS - _TIMED
    for voter in range(first):
        live.record(voter, {id_: ballots[voter, int(id_)] for id_ in live.ask(voter)})
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        live.save(path := Path(folder, "votes.db"))
        together, results = context.Barrier(2), context.Queue()
        shares = [{v: ballots[v] for v in range(first + i, _PARTICIPANTS, 2)} for i in range(2)]
        workers = [
            context.Process(target=_serve, args=(path, share, together, results))
            for share in shares
        ]
        for worker in workers:
            worker.start()
        seconds, slowest = np.max([results.get(timeout=900) for _ in workers], axis=0)
        for worker in workers:
            worker.join()
        what = f"{_PARTICIPANTS:,} × {_STATEMENTS:,}, one call for each vote, two processes"
        yield at_least(what, 20 * _TIMED / seconds, 500, "{:,.0f} a second")
        yield f"  the slowest call took {slowest:.2f} s"
        usage = python("-c", "import ccalgs, sys; ccalgs.LiveElection.open(sys.argv[1])", path)
        yield at_most("reopening, with Python's start", usage.seconds, 5, "{:.1f} s")
        yield f"  that is {usage.cpu:.1f} s of CPU; the file has {path.stat().st_size / 1e6:.1f} MB"
        with ccalgs.LiveElection.open(path) as live:
            require(live.to_election().seen.sum() == 20 * _PARTICIPANTS, "votes are missing")
            started = time.perf_counter()
            live.forget(7)
            yield f"forgetting a participant: {time.perf_counter() - started:.2f} s"


def _serve(path: Path, ballots: dict[int, np.ndarray], together: Barrier, results: Queue) -> None:
    warm_up = ccalgs.LiveElection(range(50), _SEATS)  # loads the kernels
    for voter in range(20):
        warm_up.record(voter, dict.fromkeys(warm_up.ask(voter), True))
    with ccalgs.LiveElection.open(path) as live:
        together.wait()
        times = [time.perf_counter()]
        for voter, ballot in ballots.items():
            for id_ in live.ask(voter, resume=True):
                live.record(voter, {id_: ballot[int(id_)]})
                times.append(time.perf_counter())
    results.put((times[-1] - times[0], np.diff(times).max()))
