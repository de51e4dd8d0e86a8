"""Leaving out the candidates and the voters that the user names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccalgs.core.errors import InputError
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
