"""Screening against racing: the score for as many questions and for half, the burden, the cost."""

import math
import time
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import ccalgs
from benchmarks import blind, inputs
from benchmarks.blind import Family
from benchmarks.measuring import at_least, at_most

_T, _CAP, _ERROR_RATES, _SEEDS = 20, 60, (0.0, 0.1), 20
_RIVALS = ("racing", "polis-routing", "greedy-incomplete", "local-search-incomplete")
_TARGET, _LADDER, _LADDER_SEEDS = 0.97, (2.5, 5, 7, 10, 14, 20, 28, 40, 60, 80, 120), 8
_POLIS_SEEDS = 2
"""Its trials are by far the slowest."""
_ROWS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "screening, 20": ("screening", 20, {"voter_cap": _CAP}),
    "racing, 20": ("racing", 20, {}),
    "racing, 40": ("racing", 40, {}),
    "screening, 20, cap 20": ("screening", 20, {"voter_cap": 20}),
    "screening, 10": ("screening", 10, {"voter_cap": _CAP}),
    "racing, 10": ("racing", 10, {}),
}
"""The algorithm, its mean questions per voter, and further arguments of `elect`."""


class Mean(NamedTuple):
    score: float
    """Relative to greedy on all votes."""
    questions: float
    """Per voter."""
    most: int
    """The most questions for any voter in any run."""


def run() -> Iterator[str]:
    conversations = Family("conversations", 8, list(map(blind.shuffled, inputs.conversations())))
    families = [conversations, *blind.families(completed_too=False)]
    yield "score at p = 0 and p = 0.1 (questions per voter: mean, most)"
    for family in families:
        yield f"{family.name}, k = {family.k}"
        yield from _against_racing(family, has_targets=family.k == 8)
    yield f"questions per voter for {_TARGET} of greedy, at p = 0 and p = 0.1 (most for one voter)"
    for family in families:
        yield f"{family.name}, k = {family.k}"
        for name in ("screening", *_RIVALS):
            yield f"  {name:26}" + "".join(f"{_needed(family, name, p):16}" for p in _ERROR_RATES)
    yield "other voters, on the conversations at p = 0.1: screening with 20, racing with 20 and 40"
    yield from _other_voters(conversations)
    for what, elections in [
        ("the conversations", conversations.elections),
        ("1,000 × 400", [inputs.synthetic()] * 10),
    ]:
        yield at_most(f"a trial's time over racing's, on {what}", _cost(elections), 3)


def _against_racing(family: Family, has_targets: bool) -> Iterator[str]:
    scores = {}
    for label, (name, questions, settings) in _ROWS.items():
        means = [_mean(family, name, questions, _SEEDS, p=p, **settings) for p in _ERROR_RATES]
        scores[label] = np.array([mean.score for mean in means])
        cells = (f"{score:.3f} ({asked:.1f}, {most})" for score, asked, most in means)
        yield f"  {label:26}" + "".join(f"{cell:20}" for cell in cells)
    for rival, target in [("racing, 40", -0.005), ("racing, 20", 0.008)] if has_targets else []:
        for p, lead in zip(_ERROR_RATES, scores["screening, 20"] - scores[rival], strict=True):
            yield at_least(f"  lead over {rival} at p = {p}", lead, target, "{:+.3f}")


def _needed(family: Family, name: str, p: float) -> str:
    """Where the mean score first reaches the target, between two rungs on a log scale."""
    below, seeds = None, _POLIS_SEEDS if name == "polis-routing" else _LADDER_SEEDS
    for questions in _LADDER:
        cap = max(_CAP, math.ceil(3 * questions)) if name == "screening" else None
        try:
            mean = _mean(family, name, questions, seeds, p=p, voter_cap=cap)
        except ccalgs.InfeasibleError:
            continue
        if mean.score >= _TARGET:
            if below is None:
                return f"≤{mean.questions:.1f} ({mean.most})"
            rungs = np.log([below.questions, mean.questions])
            needed = math.exp(np.interp(_TARGET, [below.score, mean.score], rungs))
            return f"{needed:.1f} ({mean.most})"
        below = mean
    return f">{_LADDER[-1]}"


def _other_voters(family: Family) -> Iterator[str]:
    for noise in ("persistent", "passing", "leaving"):
        scores = (
            _mean(family, name, questions, _LADDER_SEEDS, p=0.1, noise=noise, **settings).score
            for name, questions, settings in list(_ROWS.values())[:3]
        )
        yield f"  {noise:26}" + "".join(f"{score:<8.3f}" for score in scores)
    unconfirmed = _mean(family, "screening", 20, _SEEDS, p=0.1, voter_cap=_CAP, ask_again=False)
    yield f"  {'independent, told p = 0':26}{unconfirmed.score:.3f}"


def _mean(family: Family, name: str, questions: float, seeds: int, **settings: Any) -> Mean:
    runs = []
    for election, seed in product(family.elections, range(seeds)):
        result = ccalgs.elect(
            election,
            name,
            family.k,
            M=questions / _T,
            t=_T,
            seed=seed,
            records=["max_per_voter"],
            **settings,
        )
        relative = result.cc / _greedy(election, family.k)
        runs.append((relative, result.queries / election.n, result.records["max_per_voter"]))
    scores, asked, most = np.transpose(runs)
    return Mean(scores.mean(), asked.mean(), int(most.max()))


@cache
def _greedy(election: ccalgs.Election, k: int) -> float:
    return ccalgs.elect(election, "greedy", k).cc


def _cost(elections: list[ccalgs.Election]) -> float:
    """CPU time, with the two taking turns. Only screening pays for keeping a cap."""
    seconds = {"screening": 0.0, "racing": 0.0}
    for election, p, seed, name in product(elections, _ERROR_RATES, range(10), seconds):
        cap, started = _CAP if name == "screening" else None, time.process_time()
        ccalgs.elect(election, name, 8, M=1, t=_T, p=p, seed=seed, voter_cap=cap)
        seconds[name] += time.process_time() - started
    return seconds["screening"] / seconds["racing"]
