"""A function and its parameters, packed for another process."""

import pickle
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any


@dataclass(frozen=True)
class Payload:
    """Plain bytes, so that a scheduler can pass it on without running any of the user's code."""

    pickled: bytes = field(repr=False)

    def load(self) -> tuple[Any, dict[str, Any]]:
        """The function, or the name of what is built in, and its parameters."""
        return _loaded(self)


@lru_cache(maxsize=64)
def _loaded(payload: Payload) -> tuple[Any, dict[str, Any]]:
    function, parameters = pickle.loads(payload.pickled)
    return function, parameters
