"""Who is for a candidate and who against, and what the two sides of a divisive one want."""

from collections.abc import Sequence

import numpy as np

from ccalgs.core.election import Election, bits_of, passed_bits_of, seen_bits_of
from ccalgs.core.packing import Bits, Indices, Mask, blank_bits, count_rows, pack_into
from ccalgs.io.dataset import Dataset
from ccalgs.selection.results import HANDFUL, Backing, Division, Votes

_LEAST_GAP = 0.2
"""The other side's statement has this much more approval among opponents than among supporters."""


def voter_bits(voters: Mask) -> Bits:
    """A set of voters as one packed row."""
    bits = blank_bits(voters.size, 1)
    pack_into(bits, 0, voters[:, None])
    return bits


def sides_of(election: Election, columns: Sequence[int] | Indices) -> tuple[Bits, Bits]:
    """For each column, who approves it, and who voted on it but neither approves nor passes."""
    seen, passed = seen_bits_of(election), passed_bits_of(election)
    yes = bits_of(election)[columns]
    no = ~yes & (voter_bits(np.ones(election.n, np.bool_)) if seen is None else seen[columns])
    return yes, no if passed is None else no & ~passed[columns]


def division_over(dataset: Dataset, column: int, votes: Votes) -> Division | None:
    """How a candidate divides the voters, if a third or more of those who took a side disagree."""
    if not dataset.records_disagreement or votes.disagree < max(HANDFUL, votes.agree / 2):
        return None
    election = dataset.election
    supporters, opponents = sides_of(election, [column])
    agree, voted = _approvals_among(election, opponents)
    supporters_agree, supporters_voted = _approvals_among(election, supporters)

    def best(scores: np.ndarray, qualifies: Mask) -> Backing | None:
        if not qualifies.any():
            return None
        other = int(np.where(qualifies, scores, -np.inf).argmax())
        counts = (agree, voted, supporters_agree, supporters_voted)
        text = election.texts[other] if election.texts else None
        return Backing(election.ids[other], text, *(int(each[other]) for each in counts))

    # The opponents' favourite is often one that everyone likes, which does not give their side.
    rate = agree / np.maximum(voted, 1)
    supporters_rate = (supporters_agree + 0.5) / (supporters_voted + 1)
    splits_them = (rate > 0.5) & (supporters_rate < 0.5) & (rate - supporters_rate >= _LEAST_GAP)
    lead = agree / votes.disagree - supporters_agree / max(votes.agree, 1)
    return Division(
        groups={
            name or None: _votes_among(election, column, np.asarray(dataset.voter_groups) == name)
            for name in dataset.group_sizes()
        },
        opponents_favourite=best(agree, agree > 0),
        other_side=best(lead, splits_them & (agree >= HANDFUL)),
    )


def _approvals_among(election: Election, voters: Bits) -> tuple[Indices, Indices]:
    """For each candidate, how many of these voters approve it, and how many voted on it."""
    seen = seen_bits_of(election)
    voted = np.repeat(count_rows(voters), election.m) if seen is None else count_rows(seen & voters)
    return count_rows(bits_of(election) & voters), voted


def _votes_among(election: Election, column: int, voters: Mask) -> Votes:
    counts = election.take(voters=voters, candidates=[column]).vote_counts
    return Votes(*(int(answer[0]) for answer in counts))
