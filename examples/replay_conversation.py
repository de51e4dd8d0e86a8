"""Replay a finished conversation as if it were live, showing each participant one short set.

Usage: python examples/replay_conversation.py [EXPORT]
"""

import random
import sys

import ccalgs

K = 8

if len(sys.argv) > 1:
    election = ccalgs.read(sys.argv[1])
else:
    election = ccalgs.generate("euclidean", n=1000, m=400)
ballots = election.to_numpy()
column_of = {statement: column for column, statement in enumerate(election.ids)}

live = ccalgs.LiveElection(election.ids, K, n=election.n, M=1, t=20)
arrivals = random.Random(0).sample(range(election.n), election.n)
for count, participant in enumerate(arrivals, start=1):
    shown = live.ask(participant)
    live.record(participant, {each: ballots[participant, column_of[each]] for each in shown})
    if count % max(1, election.n // 5) == 0:
        live = ccalgs.LiveElection.from_json(live.to_json())  # as after a restart of the server
        score = ccalgs.cc_score(election, [column_of[each] for each in live.committee()])
        print(f"after {count:>5} participants, the committee speaks for {score:.1%}")

print(f"greedy, with every vote known: {ccalgs.elect(election, 'greedy', K).cc:.1%}")
