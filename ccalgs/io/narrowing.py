"""Leaving out candidates and voters: by name, by their flags, or as the paper does."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ccalgs.core.errors import InputError
from ccalgs.io.ballots import approving_any
from ccalgs.io.dataset import Dataset
from ccalgs.io.options import Lookup
from ccalgs.output.plurals import counted


def with_named_candidates(dataset: Dataset, kept: Sequence[str], ignored: Sequence[str]) -> Dataset:
    """Candidates go by id or by text. If none is named to be `kept`, all are."""
    if not (kept or ignored):
        return dataset
    election, noun = dataset.election, dataset.candidate_noun
    lookup = Lookup(zip(election.ids, election.texts or election.ids, strict=True))
    columns = [name for name, _ in dataset.columns]
    kind = f"{noun} or column" if columns else noun
    wanted = lookup.find_all(kind, kept, columns) or set(range(election.m))
    wanted -= lookup.find_all(kind, ignored, columns)
    return dataset.without(
        "ignored", [id_ for at, id_ in enumerate(election.ids) if at not in wanted]
    )


def without_named_voters(dataset: Dataset, names: Sequence[str]) -> Dataset:
    if not names:
        return dataset
    if not dataset.voter_names:
        raise InputError(f"exclude_voters does not apply: this {dataset.format} names no voters")
    keep = np.ones(dataset.election.n, bool)
    lookup = Lookup(zip(*dataset.voter_names, strict=True))
    keep[list(lookup.find_all(dataset.voter_noun, names))] = False
    if not keep.any():
        raise InputError(f"no {dataset.voter_noun} is left: exclude_voters names them all")
    gone = counted(int((~keep).sum()), f"excluded {dataset.voter_noun}")
    narrowed = replace(dataset.among(keep), voters_left_out=dataset.voters_left_out)
    return narrowed.saying(f"Not counted: {gone}.")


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
