"""From a dataset's recipe to its elections, and to the facts that a cube keeps of them.

Workers import this, so it needs neither pandas nor xarray.
"""

import hashlib
import json
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

import ccalgs
from sweep.errors import located


class Elections(NamedTuple):
    """What a trial gets of a dataset."""

    true: ccalgs.Election
    visible: ccalgs.Election | None
    """The votes that algorithms that read ballots get, if the config hides some."""
    groups: tuple[str | None, ...] | None
    """Each candidate's group for quota, if the config gives the dataset any."""


@dataclass(frozen=True)
class Recipe:
    load: Callable[[], ccalgs.Election]
    categories: str | int | None = None
    exposure: ccalgs.Election | str | None = None
    """What `ccalgs.hide_votes` imitates."""
    exposure_seed: int = 0

    def make(self) -> Elections:
        election = self.load()
        if isinstance(self.categories, int):
            groups = [str(column % self.categories) for column in range(election.m)]
            election = election.with_categories(groups)
        elif self.categories and not election.categories:
            raise ccalgs.InputError("it has no categories of its own; give a number of groups")
        visible = None
        if self.exposure is not None:
            if not election.is_complete:
                raise ccalgs.InputError(
                    "exposure needs a complete election to score on, but this one has unseen "
                    'votes; add unseen = "estimate"'
                )
            visible = ccalgs.hide_votes(election, self.exposure, self.exposure_seed)
        return Elections(election, visible, election.categories if self.categories else None)


class PackedDataset(NamedTuple):
    """A dataset as it travels with its tasks.

    As a Dask dependency it would pass from worker to worker instead, and one that fetches it from
    a frozen peer waits for ever, even after that peer's worker-ttl.
    """

    label: str
    fingerprint: str = ""
    pickled: bytes = b""
    """Its `Elections`, or their `Recipe` if a worker can follow it."""
    seconds: float = 0.0
    """A guess at what it takes to send or draw."""

    def unpack(self) -> Elections | None:
        if not self.pickled:
            return None
        check_unchanged(self.label, elections := _unpickled(self.pickled), self.fingerprint)
        return elections


@lru_cache(maxsize=2)
def _unpickled(pickled: bytes) -> Elections:
    elections = pickle.loads(pickled)
    return elections.make() if isinstance(elections, Recipe) else elections


class Facts(NamedTuple):
    n: int
    m: int
    fingerprint: str
    category_fingerprint: str
    seen_fingerprint: str
    ids: tuple[str, ...] | None
    """The candidates' ids; None if they are the column numbers."""
    texts: tuple[str, ...] | None


@dataclass(frozen=True)
class Inspector:
    """Checks a dataset against the config's algorithms, and notes what their results rest on."""

    quotas: Mapping[str, Mapping[str, Any]]
    """By the algorithm's label."""
    reads_seen: bool
    """Whether an algorithm tells a vote that was never cast from a no."""

    def facts(self, elections: Elections) -> Facts:
        election, visible, groups = elections
        for label, limits in self.quotas.items():
            with located(f"the quota of {label!r}"):
                if groups is None:
                    raise ccalgs.InputError(
                        'this dataset needs categories: "data", a file or a number of groups'
                    )
                ccalgs.Quota(groups, **limits)
        is_numbered = election.ids == tuple(map(str, range(election.m)))
        return Facts(
            n=election.n,
            m=election.m,
            fingerprint=election.fingerprint,
            category_fingerprint=_digest(json.dumps(groups).encode()) if groups else "",
            seen_fingerprint=_seen(visible or election) if visible or self.reads_seen else "",
            ids=None if is_numbered else election.ids,
            texts=election.texts,
        )


def check_unchanged(label: str, elections: Elections, fingerprint: str) -> None:
    """A dataset is made more than once, so that thousands need not fit in memory."""
    if elections.true.fingerprint != fingerprint:
        raise ccalgs.InputError(f"the dataset {label!r} changed while the sweep was running")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _seen(election: ccalgs.Election) -> str:
    return "complete" if election.is_complete else _digest(np.packbits(election.seen).tobytes())
