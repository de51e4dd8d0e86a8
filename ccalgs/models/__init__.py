"""Synthetic elections, by the name of their model.

A model is a function ``(stream, n, m, *, parameter=default, ...)`` that checks its own parameters.
Stores fingerprint elections, so a model must draw the same on every machine and in every release:
only from `stream`, and with no floating-point function beyond the four operations.
"""

import inspect
from collections.abc import Callable, Mapping
from types import MappingProxyType

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError, seed_number, whole_number
from ccalgs.core.packing import check_size
from ccalgs.kernels.random import new_stream
from ccalgs.models import lower_bounds, synthetic

_DRAW: dict[str, Callable[..., Election]] = {
    "resampling": synthetic.resampling,
    "parties": synthetic.parties,
    "euclidean": synthetic.euclidean,
    "lower-bound-non-adaptive": lower_bounds.non_adaptive,
    "lower-bound-inaccurate": lower_bounds.inaccurate,
}

MODELS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: tuple(inspect.signature(draw).parameters)[1:] for name, draw in _DRAW.items()}
)
"""The names of the election models, each with the names of its parameters."""


def generate(model: str, *, seed: int = 0, **parameters: float) -> Election:
    """Draw an election. The same arguments give the same one on every machine.

    Parameters
    ----------
    model : str
        A name from `MODELS`. The manual's page on models defines each.
    seed : int, default 0
        It decides every random draw.
    **parameters
        `n` voters, `m` candidates, and the model's own.

    Returns
    -------
    Election
        A complete election.

    Raises
    ------
    InputError
        If the model or a parameter is unknown, missing or out of range.

    Examples
    --------
    >>> generate("resampling", n=1000, m=400, q=0.0891, phi=0.693)
    <Election of 1,000 voters and 400 candidates>
    >>> MODELS["euclidean"]
    ('n', 'm', 'radius')
    """
    if not isinstance(model, str) or model not in MODELS:
        raise InputError.unknown("model", model, MODELS)
    for name in parameters:
        if name not in MODELS[model]:
            raise InputError.unknown(f"{model} parameter", name, MODELS[model])
    given = {**(_DRAW[model].__kwdefaults__ or {}), **parameters}
    if missing := [name for name in MODELS[model] if name not in given]:
        raise InputError(f"the {model} model needs a value for {', '.join(missing)}")
    n, m = whole_number("n", given.pop("n"), 1), whole_number("m", given.pop("m"), 1)
    check_size(n, m)
    return _DRAW[model](new_stream(1, seed_number(seed)), n, m, **given)
