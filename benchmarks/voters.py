"""The CPU time of a trial under each voter model, over that under `fatigue`."""

import time
from collections.abc import Iterator
from functools import partial

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import at_most, fastest

_MODELS = ("divisive", "clicking", "passing", "leaving")
_ALGORITHMS = ("greedy", "greedy-incomplete", "local-search-incomplete", "racing", "polis-routing")


def run() -> Iterator[str]:
    trial = partial(ccalgs.elect, inputs.synthetic(), k=8, M=3, p=0.1)
    ratios: dict[str, dict[str, float]] = {model: {} for model in _MODELS}
    for algorithm in _ALGORITHMS:
        calls = [partial(trial, algorithm, noise=model) for model in ("fatigue", *_MODELS)]
        fatigue, *others = fastest(*calls, clock=time.process_time)
        for model, seconds in zip(_MODELS, others, strict=True):
            ratios[model][algorithm] = seconds / fatigue
    for model, by_algorithm in ratios.items():
        worst = max(by_algorithm, key=by_algorithm.__getitem__)
        yield at_most(f"{model}, at its worst with {worst}", by_algorithm[worst], 2)
