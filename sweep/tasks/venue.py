"""Where a run computes. This imports nothing heavy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import ccalgs

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Venue:
    """At most one of these; with none, the config's [cluster], or else this machine."""

    workers: int | None = None
    scheduler: str | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise ccalgs.InputError(f"give either {given[0]} or {given[1]}, not both")
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise ccalgs.InputError(f"workers must be at least 1; got {self.workers!r}")

    @property
    def is_running_already(self) -> bool:
        """Whether it names a cluster, so that the run starts none."""
        return self.scheduler is not None or self.client is not None
