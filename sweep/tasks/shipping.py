"""Getting elections to the workers, which share no files with the client."""

import pickle
import uuid
import warnings
from functools import lru_cache
from typing import Any

from distributed import Client, Future

from sweep.grid.experiment import Experiment
from sweep.tasks.jobs import Elections

_LARGEST_INLINE_BYTES = 250_000


class Shipper:
    """A small election travels with each task. A large one is sent once, as a task of its own."""

    def __init__(self, client: Client, experiment: Experiment) -> None:
        self._client, self._experiment = client, experiment
        self._shipped = lru_cache(maxsize=2)(self._ship)

    def elections(self, label: str, workers: frozenset[str]) -> bytes | Future:
        """An argument for a task on one of these workers, or on any if none is named."""
        return self._shipped(label, workers)

    def forget(self) -> None:
        """Send everything anew: what was sent may be on a worker that is dead or silent."""
        self._shipped.cache_clear()

    def _ship(self, label: str, workers: frozenset[str]) -> bytes | Future:
        election = self._experiment.election(label)
        groups = self._experiment.datasets[label].groups(election)
        visible = self._experiment.visible_election(label)
        pickled = pickle.dumps(Elections(election, visible, groups))
        if len(pickled) <= _LARGEST_INLINE_BYTES:
            return pickled
        # Scattered data would be lost with the worker that holds it; a task is run again.
        return submit(self._client, new_key("election"), workers, bytes, pickled)


def new_key(kind: str) -> str:
    return f"{kind}-{uuid.uuid4().hex}"


def submit(client: Client, key: str, workers: frozenset[str], *call: Any) -> Future:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(*call, key=key, workers=sorted(workers) or None)
