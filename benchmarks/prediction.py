"""Predicting a hidden tenth of each real conversation's votes, beside ixplore."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from ixplore import IXPLORE

import ccalgs
from benchmarks import masked, plain_probit
from benchmarks.measuring import at_least, at_most

_FOLDS = 10
_TARGETS = {
    "american-assembly.bowling-green": 0.489,
    "vtaiwan.uberx": 0.403,
    "brexit-consensus": 0.422,
    "football-concussions": 0.603,
}
"""What a plain probit model scored on one random tenth. Another tenth can differ by 0.03."""

_TUNED: dict[str, Any] = {
    "sampling_resolution": 20,
    "model_regularization": 0.5,
    "prior_variance": 0.25,
}
"""ixplore is both faster and more accurate with these than with its defaults."""

Predictor = Callable[[np.ndarray, np.ndarray], np.ndarray]


def run() -> Iterator[str]:
    logging.getLogger("ixplore").setLevel(logging.ERROR)
    yield from beside_rivals()
    for name in _TARGETS:
        yield from beside_plain_probit(name)


def beside_plain_probit(name: str) -> Iterator[str]:
    ours, plain = (
        np.mean([_loss_and_seconds(predict, name, fold) for fold in range(_FOLDS)], axis=0)
        for predict in (_ours, plain_probit.chances)
    )
    yield at_most(f"{name}, each tenth hidden in turn", ours[0], _TARGETS[name], "{:.3f}")
    yield at_most("  against plain probit on the same tenths", ours[0], plain[0], "{:.3f}")
    yield f"  its CPU time over ours: {plain[1] / ours[1]:.1f}×"


def beside_rivals() -> Iterator[str]:
    predictors: dict[str, Predictor] = {
        "ccalgs": _ours,
        "each statement's mean": _statement_means,
        "ixplore's quick start": _ixplore,
        "ixplore tuned": partial(_ixplore, **_TUNED),
    }
    names = sorted(masked.TUNING_MASKS + masked.BLIND_MASKS)
    _loss_and_seconds(_ours, names[0])  # loads the kernels
    yield f"log loss and CPU seconds of {', '.join(predictors)}"
    rows = []
    for name in names:
        rows.append([_loss_and_seconds(each, name) for each in predictors.values()])
        yield f"  {name}: " + ", ".join(f"{loss:.3f} in {cpu:.2f}" for loss, cpu in rows[-1])
    losses, seconds = np.transpose(rows)
    yield f"  mean log loss: {', '.join(f'{loss:.3f}' for loss in losses.mean(axis=1))}"
    for rival, name in list(enumerate(predictors))[1:]:
        wins = (losses[0] < losses[rival]).sum()
        yield at_least(f"conversations with a lower loss than {name}", wins, len(names), "{}")
        if "ixplore" in name:
            yield at_least("  its CPU time over ours", seconds[rival].sum() / seconds[0].sum(), 1)


def _loss_and_seconds(predict: Predictor, name: str, fold: int = 0) -> tuple[float, float]:
    election = masked.conversation(name)
    approvals, seen = election.to_numpy(), election.seen
    hidden = seen & (np.random.default_rng(1).integers(_FOLDS, size=seen.shape) == fold)
    shown, started = seen & ~hidden, time.process_time()
    chances = predict(approvals & shown, shown)
    seconds = time.process_time() - started
    given = np.where(approvals, chances, 1 - chances)[hidden]
    return float(-np.log(np.maximum(given, 1e-6)).mean()), seconds


def _ours(approvals: np.ndarray, seen: np.ndarray) -> np.ndarray:
    return ccalgs.estimate(ccalgs.Election(approvals, seen=seen), progress=False).probabilities


def _statement_means(approvals: np.ndarray, seen: np.ndarray) -> np.ndarray:
    return np.broadcast_to((approvals.sum(axis=0) + 1) / (seen.sum(axis=0) + 2), seen.shape)


def _ixplore(approvals: np.ndarray, seen: np.ndarray, **settings: Any) -> np.ndarray:
    """Where it has no answer, it is given the statement's mean."""
    reactions = pd.DataFrame(np.where(seen, approvals, np.nan)).rename(index=str, columns=str)
    model = IXPLORE(reactions, **settings)
    model.iterate(n_iterations=1)
    chances = model.impute_answers(reactions).to_numpy()
    return np.where(np.isnan(chances), _statement_means(approvals, seen), chances)
