"""`Dataset`: one label along the cube's dataset dimension, and how to get its election."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import ccalgs


@dataclass(frozen=True)
class Dataset:
    label: str
    group: str
    place: str
    """Where the config defines it."""
    load: Callable[[], ccalgs.Election]
    categories: str | int | None
    preprocess: str = "none"
    model: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    """If it is one of several draws; its label then ends in this number."""
    unseen: str = ""
    exposure: str = ""
    hide: Callable[[ccalgs.Election], ccalgs.Election] | None = None
    """From its election to the votes that the `exposure` leaves visible."""
    doubts: Sequence[str] = ()

    def groups(self, election: ccalgs.Election) -> tuple[str | None, ...] | None:
        """Each candidate's group for quota, if the config gives this dataset any."""
        if isinstance(self.categories, int):
            return tuple(str(column % self.categories) for column in range(election.m))
        if self.categories and not election.categories:
            raise ccalgs.InputError("it has no categories of its own; give a number of groups")
        return election.categories if self.categories else None
