"""The built-in voter models: how simulated voters err or fail to answer. See docs/models.md."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError, closed_share, positive_number, real_number
from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels import answering
from ccalgs.kernels.random import Stream, draw_key

Mistakes = Callable[[Mask, Indices, Indices], Mask | None]
"""Corrupts answers in place, given their query sets and voters.

If some questions may go unanswered, it returns which were answered.
"""


def _independent(p: float, _: float, election: Election, stream: Stream) -> Mistakes:
    return lambda answers, sets, voters: answering.flip_by_truth(answers, stream, p, p)


def _persistent(p: float, _: float, election: Election, stream: Stream) -> Mistakes:
    trait = draw_key(stream)
    return lambda answers, sets, voters: answering.flip_by_question(answers, sets, voters, trait, p)


def _heterogeneous(p: float, spread: float, election: Election, stream: Stream) -> Mistakes:
    trait, reach = draw_key(stream), spread * min(p, 0.5 - p)
    return lambda answers, sets, voters: answering.flip_by_voter(
        answers, voters, stream, trait, p - reach, p + reach
    )


def _fatigue(p: float, span: float, election: Election, stream: Stream) -> Mistakes:
    answered = np.zeros(election.n, np.int64)
    return lambda answers, sets, voters: answering.flip_by_effort(
        answers, voters, stream, answered, 2 * p / span, min(2 * p, 0.5)
    )


def _asymmetric(p: float, skew: float, election: Election, stream: Stream) -> Mistakes:
    return lambda answers, sets, voters: answering.flip_by_truth(
        answers, stream, p * (1 - skew), p * (1 + skew)
    )


def _divisive(p: float, strength: float, election: Election, stream: Stream) -> Mistakes:
    counts = election.vote_counts
    votes = np.maximum(election.n - counts.unseen, 1)
    division = counts.agree * (votes - counts.agree) / votes**2
    mean = division.cumsum()[-1] / election.m  # summed in order, the same on every machine
    relative = division / mean if mean else np.ones(election.m)
    rates = np.minimum(p * (1 - strength + strength * relative), 0.5)
    return lambda answers, sets, voters: answering.flip_by_candidate(answers, sets, stream, rates)


def _clicking(p: float, share: float, election: Election, stream: Stream) -> Mistakes:
    trait = draw_key(stream)
    return lambda answers, sets, voters: answering.flip_or_click(
        answers, voters, stream, trait, share, p
    )


def _passing(p: float, share: float, election: Election, stream: Stream) -> Mistakes:
    trait = draw_key(stream)

    def mistakes(answers: Mask, sets: Indices, voters: Indices) -> Mask:
        answering.flip_by_truth(answers, stream, p, p)
        answered = np.ones_like(answers)
        answering.flip_by_question(answered, sets, voters, trait, share)
        return answered

    return mistakes


def _leaving(p: float, stay: float, election: Election, stream: Stream) -> Mistakes:
    trait, given = draw_key(stream), np.zeros(election.n, np.int64)

    def mistakes(answers: Mask, sets: Indices, voters: Indices) -> Mask:
        answering.flip_by_truth(answers, stream, p, p)
        return answering.answer_until_leaving(voters, sets.shape[1], trait, given, 1 / (stay + 1))

    return mistakes


def _signed_share(name: str, value: object) -> float:
    return real_number(name, value, "in [-1, 1]", lambda number: -1 <= number <= 1)


def _share_below_one(name: str, value: object) -> float:
    return real_number(name, value, "in [0, 1)", lambda number: 0 <= number < 1)


class _Model(NamedTuple):
    build: Callable[[float, float, Election, Stream], Mistakes]
    parameter: str | None = None
    default: float = 0.0
    check: Callable[[str, object], float] = closed_share
    acts_without_errors: bool = False
    """Whether it changes answers at p = 0 too."""


_MODELS = {
    "independent": _Model(_independent),
    "persistent": _Model(_persistent),
    "heterogeneous": _Model(_heterogeneous, "spread", 1.0),
    "fatigue": _Model(_fatigue, "span", 100.0, positive_number),
    "asymmetric": _Model(_asymmetric, "skew", 0.5, _signed_share),
    "divisive": _Model(_divisive, "strength", 1.0),
    "clicking": _Model(_clicking, "share", 0.1, acts_without_errors=True),
    "passing": _Model(_passing, "share", 0.2, _share_below_one, acts_without_errors=True),
    "leaving": _Model(_leaving, "stay", 50.0, positive_number, acts_without_errors=True),
}

_IDLE_AT_ZERO = frozenset(name for name, model in _MODELS.items() if not model.acts_without_errors)

NOISE_MODELS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: (model.parameter,) if model.parameter else () for name, model in _MODELS.items()}
)
"""The names of the built-in voter models, each with the names of its parameters."""


def noise_label(noise: str, **parameters: float) -> str:
    """Check a built-in voter model, and spell it as `elect` and a cube's coordinate take it.

    Parameters
    ----------
    noise : str
        A name from `NOISE_MODELS`, which the manual's page on models defines. The model's
        parameter may follow after a colon.
    **parameters
        That parameter by its name.

    Returns
    -------
    str
        The name, with the number unless that is the default.

    Raises
    ------
    InputError
        If the model or the parameter is unknown, or the number is out of range.

    Examples
    --------
    >>> noise_label("fatigue:100.0"), noise_label("passing", share=0.5)
    ('fatigue', 'passing:0.5')
    """
    name, value = _parse(noise)
    for key, given in parameters.items():
        if key not in NOISE_MODELS[name]:
            raise InputError.unknown(f"{name} parameter", key, NOISE_MODELS[name])
        if ":" in noise:
            raise InputError(f"{noise!r} has its {key} after the colon already")
        value = _MODELS[name].check(key, given)
    return name if value == _MODELS[name].default else f"{name}:{value:.15g}"


def noise_parameters(label: str) -> tuple[str, dict[str, float]]:
    """Take a built-in voter model's label apart; the inverse of `noise_label`.

    Parameters
    ----------
    label : str
        A name from `NOISE_MODELS`, with or without a number after a colon.

    Returns
    -------
    name : str
        The model.
    parameters : dict
        Its parameter by name, also if that has its default.

    Raises
    ------
    InputError
        If the model is unknown, or its number is out of range.

    Examples
    --------
    >>> noise_parameters("leaving:30")
    ('leaving', {'stay': 30.0})
    """
    name, value = _parse(label)
    return name, dict.fromkeys(NOISE_MODELS[name], value)


def answers_truly(noise: object, p: float) -> bool:
    """Whether every question is sure to get its true answer. A user's model never is."""
    return not p and isinstance(noise, str) and noise.partition(":")[0] in _IDLE_AT_ZERO


def mistakes_of(noise: str, p: float, election: Election, stream: Stream) -> Mistakes:
    """One run's mistakes."""
    name, value = _parse_text(noise)
    return _MODELS[name].build(p, value, election, stream)


def _parse(noise: object) -> tuple[str, float]:
    if not isinstance(noise, str):
        raise InputError.unknown("noise model", noise, _MODELS)
    return _parse_text(noise)


@lru_cache
def _parse_text(noise: str) -> tuple[str, float]:
    name, colon, written = noise.partition(":")
    if name not in _MODELS:
        raise InputError.unknown("noise model", name, _MODELS)
    model = _MODELS[name]
    if not colon:
        return name, model.default
    if model.parameter is None:
        raise InputError(f"the noise model {name!r} takes no number; got {noise!r}")
    try:
        value: object = float(written)
    except ValueError:
        value = written
    return name, model.check(f"the number after '{name}:'", value)
