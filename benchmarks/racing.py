"""Racing's score relative to complete greedy, over 50 seeds with shuffled columns, and its cost."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import at_least, at_most

_NAMES = ("racing", "greedy-incomplete", "local-search-incomplete")
_TARGETS = {(1, 0.0): 0.975, (5, 0.0): 0.995, (1, 0.1): 0.95, (5, 0.1): 0.975}
_SETTINGS = list(product([1, 2, 3, 4, 5], [0.0, 0.1]))

Scores = dict[tuple[str, int, float], np.ndarray]


def run() -> Iterator[str]:
    scores, clock = _scores(inputs.conversations(), k=8, t=20)
    for (M, p), target in _TARGETS.items():
        ours, greedy, local = (scores[name, M, p] for name in _NAMES)
        yield at_least(f"conversations, M = {M}, p = {p}", ours.mean(), target, "{:.4f}")
        yield (
            f"  odd {ours[::2].mean():.4f}, even {ours[1::2].mean():.4f}; "
            f"the paper's {greedy.mean():.3f} and {local.mean():.3f}"
        )
    yield _cost("conversations", clock)
    for model, (k, t) in product(["parties", "euclidean"], [(8, 20), (4, 30), (16, 30)]):
        elections = [ccalgs.generate(model, n=1000, m=400, seed=100 + seed) for seed in range(5)]
        scores, clock = _scores(elections, k, t)
        mean = {key: float(values.mean()) for key, values in scores.items()}
        leads = [mean["racing", *at] - mean[name, *at] for at in _SETTINGS for name in _NAMES[1:]]
        what, first = f"{model}, k = {k}", mean["racing", 1, 0]
        yield at_least(f"{what}, least lead at any M and p", min(leads), 0, "{:+.3f}")
        lead = first - mean["greedy-incomplete", 1, 0]
        yield at_least(f"{what}, lead of {first:.3f} at M = 1, p = 0", lead, 0.07, "{:+.3f}")
        if k == 8:
            yield _cost(model, clock)


def _scores(elections: list[ccalgs.Election], k: int, t: int) -> tuple[Scores, Counter[str]]:
    rng, clock = np.random.default_rng(0), Counter[str]()
    scores = {(name, *at): np.zeros(len(elections)) for name in _NAMES for at in _SETTINGS}
    for name in _NAMES:
        ccalgs.elect(elections[0], name, k, M=1, t=t, p=0.1)  # loads the kernels
    for place, original in enumerate(elections):
        election = original.take(candidates=rng.permutation(original.m))
        complete = ccalgs.elect(election, "greedy", k).cc
        for name, M, p in scores:
            started = time.process_time_ns()
            runs = [ccalgs.elect(election, name, k, M=M, t=t, p=p, seed=s).cc for s in range(50)]
            clock[name] += time.process_time_ns() - started
            scores[name, M, p][place] = np.mean(runs) / complete
    return scores, clock


def _cost(what: str, clock: Counter[str]) -> str:
    ratio = clock["racing"] / clock["local-search-incomplete"]
    return at_most(f"{what}, cost over local-search-incomplete's at M = 1 to 5", ratio, 5)
