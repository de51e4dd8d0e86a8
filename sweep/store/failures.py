"""Why cells failed or cannot exist, kept beside the store for `sweep status`."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from sweep.store.folder import OutputFolder
from sweep.store.variables import Status

_FILE = "causes.json"
_DATASETS_KEPT = 100


@dataclass(frozen=True)
class Failure:
    status: int
    dataset: str
    algorithm: str
    cell: str
    message: str
    traceback: str = ""
    metric: str = ""
    """The metric that failed on a cell that is done, if it was not the trial that failed."""


class FailureLog:
    """The latest for each status, algorithm and dataset, for a bounded number of datasets."""

    def __init__(self, folder: OutputFolder) -> None:
        self._files = folder.private
        self._failures: dict[tuple[int, str, str], dict[str, Failure]] = {}
        try:
            for entry in json.loads(self._files.read(_FILE) or b"[]"):
                self.add(Failure(**entry))
        except (OSError, ValueError, TypeError):
            pass  # The log only explains; the store holds the truth.
        self._changed = False

    def __iter__(self) -> Iterator[Failure]:
        return (
            failure for by_dataset in self._failures.values() for failure in by_dataset.values()
        )

    def add(self, failure: Failure) -> None:
        by_dataset = self._failures.setdefault(
            (failure.status, failure.algorithm, failure.metric), {}
        )
        by_dataset.pop(failure.dataset, None)
        by_dataset[failure.dataset] = failure
        if len(by_dataset) > _DATASETS_KEPT:
            del by_dataset[next(iter(by_dataset))]
        self._changed = True

    def of(self, status: Status, algorithm: str, metric: str = "") -> list[Failure]:
        return list(self._failures.get((status, algorithm, metric), {}).values())

    def save(self) -> None:
        if self._changed:
            self._files.write({_FILE: json.dumps(list(map(asdict, self)), indent=1).encode()})
            self._changed = False
