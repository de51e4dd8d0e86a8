"""The blind set: elections on which no querying algorithm was tuned. Keep it that way."""

from functools import cache
from typing import NamedTuple

import numpy as np

import ccalgs
from benchmarks import inputs
from ccalgs.estimation.estimate import estimate

_SURVEYS = ("smartvote", "sweden2010")
_CONVERSATIONS = (
    "american-assembly.bowling-green",
    "canadian-electoral-reform",
    "football-concussions",
    "scoop-hivemind.biodiversity",
    "vtaiwan.uberx",
)
_MODELS = (
    ("parties", {"m": 250, "parties": 15, "decay": 0.85, "loyalty": 0.7, "crossover": 0.02}),
    ("parties", {"m": 120, "parties": 7, "decay": 0.65, "loyalty": 0.5, "crossover": 0.005}),
    ("euclidean", {"m": 300, "radius": 0.12}),
    ("euclidean", {"m": 150, "radius": 0.2}),
    ("resampling", {"m": 300, "q": 0.05, "phi": 0.85}),
)
_FIRST_SEED = 9000


class Family(NamedTuple):
    name: str
    k: int
    """Three seats where eight would cover nearly everyone, whoever sits in them."""
    elections: list[ccalgs.Election]


@cache
def families(completed_too: bool = True) -> list[Family]:
    """The complete surveys, if they lie beside the checkout; completed conversations; models."""
    surveys = [inputs.LOCAL_DATA / "complete" / f"{name}.csv" for name in _SURVEYS]
    conversations = [completed(name) for name in _CONVERSATIONS] if completed_too else []
    found = [
        Family("complete surveys", 3, [ccalgs.read(path) for path in surveys if path.is_file()]),
        Family("completed conversations", 3, conversations),
        Family("fresh models", 8, fresh_models(1200)),
    ]
    return [
        family._replace(elections=[shuffled(each) for each in family.elections])
        for family in found
        if family.elections
    ]


def fresh_models(n: int) -> list[ccalgs.Election]:
    return [
        ccalgs.generate(model, n=n, seed=_FIRST_SEED + copy, **parameters)
        for model, parameters in _MODELS
        for copy in range(2)
    ]


@cache
def completed(name: str) -> ccalgs.Election:
    """A Polis conversation, with one plausible draw of the votes that were never cast."""
    return estimate(ccalgs.read(inputs.export(name)), progress=False).sample()


def shuffled(election: ccalgs.Election) -> ccalgs.Election:
    return election.take(candidates=np.random.default_rng(0).permutation(election.m))
