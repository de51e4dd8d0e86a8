"""Which voters and candidates take part."""

from itertools import compress

from ccalgs.core.errors import InputError
from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset


def as_in_paper(dataset: Dataset) -> Dataset:
    """Drop voters who approve nothing, then candidates with half of the original voters or more.

    This order reproduces the authors' released data; the paper's appendix words it otherwise.
    """
    election = dataset.election
    if not election.approval_counts.any():
        raise InputError("nobody approves anything, so the paper's pre-processing leaves no voter")
    popular = compress(election.ids, 2 * election.approval_counts >= election.n)
    return dataset.among(approving_any(election)).without("approved by half or more", [*popular])


def without_flagged(dataset: Dataset, keep_rejected: bool, keep_meta: bool) -> Dataset:
    for flag, keep in {"rejected": keep_rejected, "meta": keep_meta}.items():
        if flag in dataset.flagged and not keep:
            dataset = dataset.without(flag, dataset.flagged[flag])
    return dataset
