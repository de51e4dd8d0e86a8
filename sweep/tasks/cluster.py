"""A Dask cluster as a run sees it, wherever it came from."""

from typing import Any

from distributed import Client


class Cluster:
    """A cluster that someone else started. Those that a run starts itself can do more."""

    has_our_versions = False
    """Whether that is known without asking."""
    starting_workers = 0
    """How many are about to join, so that the first should not get all the work."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def maintain(self) -> None:
        """Called several times a second while a run waits."""

    def replace_worker(self, worker: dict[str, Any]) -> bool:
        """Kill a silent worker so that a new one starts, if that is ours to do."""
        return False

    def why_no_workers(self) -> str:
        return f"no worker has joined the scheduler at {self.client.scheduler.address}"
