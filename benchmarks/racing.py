"""Racing and its rivals: score relative to complete greedy, on tuning data and on blind data."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np

import ccalgs
from benchmarks import blind, inputs
from benchmarks.measuring import at_most

_RIVALS = {
    "polis-routing": ccalgs.Algorithm("polis-routing"),
    "polis-routing, votes as cast": ccalgs.Algorithm("polis-routing", estimate_gains=False),
    "sampled-approval": ccalgs.Algorithm("sampled-approval"),
    "greedy-incomplete": ccalgs.Algorithm("greedy-incomplete"),
    "local-search-incomplete": ccalgs.Algorithm("local-search-incomplete"),
}
_SEEDS_BY_M = {1: 20, 3: 5}
_SETTINGS = list(product(_SEEDS_BY_M, [0.0, 0.1]))

Table = dict[str, np.ndarray]
"""For each algorithm, its mean score in each of the settings."""


def run() -> Iterator[str]:
    yield f"{'':32}" + "".join(f"M={M} p={p:<5}" for M, p in _SETTINGS)
    rng = np.random.default_rng(0)
    shuffled = [each.take(candidates=rng.permutation(each.m)) for each in inputs.conversations()]
    table = _scores(shuffled, k=8)
    yield from _lines("the paper's conversations, which racing was tuned on", table)
    cost = _cost("racing", shuffled) / _cost("local-search-incomplete", shuffled)
    yield at_most("racing's cost over local-search-incomplete's at M = 1 to 5", cost, 5)
    tables = []
    for family in blind.families():
        tables.append(_scores(family.elections, family.k))
        yield from _lines(f"blind: {family.name}, k = {family.k}", tables[-1])
    mean = {name: np.mean([each[name] for each in tables], axis=0) for name in table}
    lead = mean["racing"] - np.max([mean[name] for name in _RIVALS], axis=0)
    yield from _lines("blind: the mean of those", mean | {"lead over the strongest rival": lead})


def _scores(elections: list[ccalgs.Election], k: int) -> Table:
    complete = [ccalgs.elect(election, "greedy", k).cc for election in elections]
    return {
        name: np.array([_mean(algorithm, elections, complete, k, *at) for at in _SETTINGS])
        for name, algorithm in ({"racing": ccalgs.Algorithm("racing")} | _RIVALS).items()
    }


def _mean(
    algorithm: ccalgs.Algorithm,
    elections: list[ccalgs.Election],
    complete: list[float],
    k: int,
    M: int,
    p: float,
) -> float:
    return float(
        np.mean(
            [
                ccalgs.elect(election, algorithm, k, M=M, t=20, p=p, seed=seed).cc / greedy
                for election, greedy in zip(elections, complete, strict=True)
                for seed in range(_SEEDS_BY_M[M])
            ]
        )
    )


def _cost(name: str, elections: list[ccalgs.Election]) -> float:
    started = time.process_time()
    for election, M, p, seed in product(elections, range(1, 6), [0.0, 0.1], range(20)):
        ccalgs.elect(election, name, 8, M=M, t=20, p=p, seed=seed)
    return time.process_time() - started


def _lines(heading: str, table: Table) -> Iterator[str]:
    yield heading
    for name, scores in table.items():
        yield f"  {name:30}" + "".join(f"{score:<11.3f}" for score in scores)
