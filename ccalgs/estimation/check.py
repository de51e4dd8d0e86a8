"""How well the model predicts votes that were cast, but hidden from it."""

from dataclasses import dataclass

import numpy as np

from ccalgs.core.packing import Mask
from ccalgs.estimation.chain import CastVotes
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import Stream, draw_indices

ONE_HIDDEN_IN = 10

LEAST_HIDDEN = 20
"""Fewer hidden votes say nothing about the model."""


@dataclass(frozen=True, kw_only=True)
class PredictionCheck:
    """How well the model predicted a random tenth of the cast votes, before it was shown them.

    The baseline predicts each vote from its candidate's approval rate alone.

    Attributes
    ----------
    votes : int
        How many votes were hidden.
    accuracy, baseline_accuracy : float
        The share of them for which the likelier answer, approval or not, was the one given.
    log_loss, baseline_log_loss : float
        The mean of minus the natural logarithm of the chance given to the true answer. Lower is
        better, and a coin scores 0.693.

    Examples
    --------
    >>> import ccalgs
    >>> visible = ccalgs.hide_votes(ccalgs.generate("parties", n=600, m=40, parties=4))
    >>> check = ccalgs.estimate(visible).check
    >>> check.accuracy > check.baseline_accuracy
    True
    """

    votes: int
    accuracy: float
    baseline_accuracy: float
    log_loss: float
    baseline_log_loss: float


def votes_to_hide(count: int, stream: Stream) -> Mask:
    hidden = draw_indices(stream, ONE_HIDDEN_IN, 1, count)[0] == 0
    return hidden if hidden.sum() >= LEAST_HIDDEN else np.zeros(count, np.bool_)


def checked(shown: CastVotes, hidden: CastVotes, chances: Floats) -> PredictionCheck | None:
    """Score the `chances` that the model gave to the `hidden` votes as they were cast."""
    if not chances.size:
        return None
    approvals = np.bincount(shown.candidates[shown.approves], minlength=shown.m)
    votes = np.bincount(shown.candidates, minlength=shown.m)
    rates = ((approvals + 1) / (votes + 2))[hidden.candidates]  # Laplace's rule avoids 0 and 1
    baseline = np.where(hidden.approves, rates, 1 - rates)
    return PredictionCheck(
        votes=chances.size,
        accuracy=_accuracy(chances),
        baseline_accuracy=_accuracy(baseline),
        log_loss=_log_loss(chances),
        baseline_log_loss=_log_loss(baseline),
    )


def _accuracy(chances: Floats) -> float:
    return float(np.mean(chances > 0.5) + np.mean(chances == 0.5) / 2)


def _log_loss(chances: Floats) -> float:
    return float(-np.log(np.maximum(chances, 1e-6)).mean())
