"""A server's worker, for the tests that kill it. It prints each vote once it is acknowledged."""

import os
import random
import signal
import sys
import time

from ccalgs import LiveElection

STATEMENTS, PEOPLE = 60, 40


def opinion(person, statement):
    return (True, False, None)[(int(person.rpartition("-")[2]) + int(statement) ** 2) % 3]


def serve(path, name, acknowledge):
    """It votes for the people of both writers, so it also takes votes that the other dealt."""
    rng = random.Random(name)
    live = LiveElection.open(path, range(STATEMENTS), 3, M=float("inf"), t=5)
    while True:
        person = f"{name.partition('.')[0]}-{rng.randrange(PEOPLE)}"
        for statement in live.ask(person, resume=True)[:2]:
            live.record(person, {statement: opinion(person, statement)})
            acknowledge(f"{person} {statement}\n".encode())
        if rng.random() < 0.02:
            live.forget("nobody")  # rewrites the whole file


def kill_writers(path, log, rounds):
    """Forking spares each writer the imports. Each round's people are new."""
    rng, warm = random.Random(0), LiveElection(range(STATEMENTS), 3)
    for voter in range(20):
        warm.record(voter, dict.fromkeys(warm.ask(voter), voter % 2 == 0))
    log = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    for round_ in range(rounds):
        writers, size = [], os.fstat(log).st_size
        for writer in range(2):
            if not (pid := os.fork()):
                serve(path, f"{round_}.{writer}", lambda line: os.write(log, line))
            writers.append(pid)
        # Most rounds wait for a first vote. The others kill while the file is made or recovered.
        deadline = time.monotonic() + 120
        while round_ % 4 and os.fstat(log).st_size == size and time.monotonic() < deadline:
            time.sleep(0.001)
        statuses = []
        for pid in rng.sample(writers, 2):
            time.sleep(rng.uniform(0, 0.03))
            os.kill(pid, signal.SIGKILL)
            statuses.append(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        assert statuses == [-signal.SIGKILL] * 2, "a writer failed by itself"


if __name__ == "__main__":
    kill_writers(sys.argv[1], sys.argv[2], int(sys.argv[3]))
