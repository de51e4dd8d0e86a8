"""The ways in which simulated voters misanswer. The manual's noise page defines each."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccalgs.core.errors import InputError, closed_share, positive_number, real_number
from ccalgs.core.packing import Indices, Mask
from ccalgs.kernels import answering
from ccalgs.kernels.random import Stream, draw_key

Flipper = Callable[[Mask, Indices, Indices], None]
"""Corrupts answers in place, given their query sets and voters."""


def _independent(p: float, _: float, n: int, stream: Stream) -> Flipper:
    return lambda answers, sets, voters: answering.flip_by_truth(answers, stream, p, p)


def _persistent(p: float, _: float, n: int, stream: Stream) -> Flipper:
    trait = draw_key(stream)
    return lambda answers, sets, voters: answering.flip_by_question(answers, sets, voters, trait, p)


def _heterogeneous(p: float, spread: float, n: int, stream: Stream) -> Flipper:
    trait, reach = draw_key(stream), spread * min(p, 0.5 - p)
    return lambda answers, sets, voters: answering.flip_by_voter(
        answers, voters, stream, trait, p - reach, p + reach
    )


def _fatigue(p: float, span: float, n: int, stream: Stream) -> Flipper:
    answered = np.zeros(n, np.int64)
    return lambda answers, sets, voters: answering.flip_by_effort(
        answers, voters, stream, answered, 2 * p / span, min(2 * p, 0.5)
    )


def _asymmetric(p: float, skew: float, n: int, stream: Stream) -> Flipper:
    return lambda answers, sets, voters: answering.flip_by_truth(
        answers, stream, p * (1 - skew), p * (1 + skew)
    )


def _signed_share(name: str, value: object) -> float:
    return real_number(name, value, "in [-1, 1]", lambda number: -1 <= number <= 1)


class _Model(NamedTuple):
    build: Callable[[float, float, int, Stream], Flipper]
    default: float = 0.0
    check: Callable[[str, object], float] | None = None


_MODELS = {
    "independent": _Model(_independent),
    "persistent": _Model(_persistent),
    "heterogeneous": _Model(_heterogeneous, 1.0, closed_share),
    "fatigue": _Model(_fatigue, 100.0, positive_number),
    "asymmetric": _Model(_asymmetric, 0.5, _signed_share),
}


@lru_cache
def _parse(noise: str) -> tuple[str, float]:
    name, colon, written = noise.partition(":")
    if name not in _MODELS:
        raise InputError.unknown("noise model", name, _MODELS)
    model = _MODELS[name]
    if not colon:
        return name, model.default
    if model.check is None:
        raise InputError(f"the noise model {name!r} takes no number; got {noise!r}")
    try:
        value: object = float(written)
    except ValueError:
        value = written
    return name, model.check(f"the number after '{name}:'", value)


def noise_label(noise: str) -> str:
    """Check a noise model, and spell it as a cube's coordinate does.

    Parameters
    ----------
    noise : str
        ``"independent"``, ``"persistent"``, ``"heterogeneous"``, ``"fatigue"`` or
        ``"asymmetric"``. The last three take a number after a colon; the manual's page on models
        defines each.

    Returns
    -------
    str
        The name, with the number unless that is the default.

    Raises
    ------
    InputError
        If the model is unknown, or its number is out of range.

    Examples
    --------
    >>> noise_label("fatigue:100.0"), noise_label("asymmetric:-1")
    ('fatigue', 'asymmetric:-1')
    """
    if not isinstance(noise, str):
        raise InputError.unknown("noise model", noise, _MODELS)
    name, value = _parse(noise)
    return name if value == _MODELS[name].default else f"{name}:{value:.15g}"


def flipper(noise: str, p: float, n: int, stream: Stream) -> Flipper:
    """One run's mistakes, among n voters."""
    name, value = _parse(noise)
    return _MODELS[name].build(p, value, n, stream)
