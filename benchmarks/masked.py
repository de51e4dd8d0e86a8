"""Complete elections with votes hidden as in real conversations, and how an estimate does on them.

The model was tuned on `tuning_cases` only. Keep it that way.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import ccalgs
from benchmarks import inputs
from ccalgs.core.seats import seats_under
from ccalgs.rules.estimated import estimated_committee

SEATS = (3, 8)

TUNING_MASKS = ("american-assembly.bowling-green", "vtaiwan.uberx", "scoop-hivemind.biodiversity")
BLIND_MASKS = (
    "15-per-hour-seattle",
    "austria-climate.2vkxcncppn.2022-07-07",
    "austria-climate.5twd2jsnkf.2022-08-08",
    "austria-climate.7z7ejpbmv5.2022-08-08",
    "brexit-consensus",
    "canadian-electoral-reform",
    "football-concussions",
    "scoop-hivemind.affordable-housing",
    "scoop-hivemind.freshwater",
    "scoop-hivemind.taxes",
    "scoop-hivemind.ubi",
    "ssis.land-bank-farmland.2rumnecbeh.2021-08-01",
)
_PAPER_RESAMPLING = {"q": inputs.SYNTHETIC["q"], "phi": inputs.SYNTHETIC["phi"]}
_Models = tuple[tuple[str, dict[str, Any]], ...]
_TUNING_MODELS: _Models = (("parties", {}), ("euclidean", {}), ("resampling", _PAPER_RESAMPLING))
_OTHER_MODELS: _Models = (
    ("parties", {"n": 700, "m": 200, "parties": 7, "decay": 0.7, "loyalty": 0.5}),
    ("euclidean", {"n": 1400, "m": 150, "radius": 0.2}),
    ("resampling", {"n": 600, "m": 250, "q": 0.15, "phi": 0.8}),
)
_FIRST_BLIND_SEED = 7000


class Case(NamedTuple):
    family: str
    complete: ccalgs.Election
    visible: ccalgs.Election


class Outcome(NamedTuple):
    """Of one case at one k. The first two are true coverage over that of greedy on all votes."""

    family: str
    k: int
    estimated: float
    unseen_as_no: float
    error: float
    """The estimate of the chosen committee's coverage, minus the truth."""
    interval_holds: bool
    interval_width: float


def tuning_cases(copies: int = 2) -> Iterator[Case]:
    for seed, mask in enumerate(TUNING_MASKS * copies):
        yield from _cases("smartvote", _TUNING_MODELS, mask, seed)


def blind_cases() -> Iterator[Case]:
    """Another survey, other masks and other seeds; and half the models with other parameters."""
    for seed, mask in enumerate(BLIND_MASKS, _FIRST_BLIND_SEED):
        yield from _cases("sweden2010", _TUNING_MODELS + _OTHER_MODELS, mask, seed)


def outcomes(case: Case, p: float = 0.0) -> Iterator[Outcome]:
    estimate = ccalgs.estimate(case.visible, p=p, progress=False)
    for k in SEATS:
        committee = estimated_committee(estimate, seats_under(None, k, case.visible.m))
        by_count = ccalgs.elect(case.visible, "greedy-swap", k).committee
        truth, coverage = ccalgs.cc_score(case.complete, committee), estimate.coverage(committee)
        informed = ccalgs.elect(case.complete, "greedy", k).cc
        yield Outcome(
            case.family,
            k,
            truth / informed,
            ccalgs.cc_score(case.complete, by_count) / informed,
            coverage.mean - truth,
            coverage.low <= truth <= coverage.high,
            coverage.high - coverage.low,
        )


def _cases(survey: str, models: _Models, mask: str, seed: int) -> Iterator[Case]:
    """The survey takes part only if it lies beside the checkout."""
    path = inputs.LOCAL_DATA / "complete" / f"{survey}.csv"
    elections = [("survey", ccalgs.read(path))] if path.is_file() else []
    for model, parameters in models:
        parameters = {"n": 1000, "m": 400} | parameters
        elections.append((model, ccalgs.generate(model, seed=seed, **parameters)))
    for family, complete in elections:
        yield Case(family, complete, ccalgs.hide_votes(complete, conversation(mask), seed))


@cache
def conversation(name: str) -> ccalgs.Election:
    return ccalgs.read(inputs.export(name))
