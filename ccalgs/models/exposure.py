"""Hiding votes of an election, as if each voter had seen only some of the candidates.

Like the election models, this draws the same on every machine: only from a stream, and with no
floating-point function beyond the four operations.
"""

import numpy as np

from ccalgs.core.election import (
    Election,
    bits_of,
    from_bits,
    passed_bits_of,
    seen_bits_of,
    stream_key_of,
)
from ccalgs.core.errors import InputError, seed_number
from ccalgs.core.packing import (
    Bits,
    Indices,
    blank_bits,
    count_rows,
    pack_into,
    take_voters,
    unpack,
    voter_batches,
)
from ccalgs.kernels.random import Stream, draw_indices, draw_sample, new_stream

LEAST_VOTES_PER_VOTER = 7
LEAST_VOTES_PER_CANDIDATE = 10
"""A real conversation's voters and candidates with fewer votes are not copied."""

_STREAM_LABEL = 0x41DE
"""Keeps these draws apart from those of an algorithm with the same election and seed."""

_RESOLUTION = 1 << 24


def hide_votes(election: Election, like: Election | str = "early", seed: int = 0) -> Election:
    """Hide votes, as if each voter had been shown only some of the candidates.

    What is hidden has nothing to do with the votes, or with the order of voters or candidates.
    The same arguments give the same result on every machine.

    Parameters
    ----------
    election : Election
        The votes to hide from. Those that are already unseen stay so.
    like : Election or str, default "early"
        An election with unseen votes, such as a real conversation. Each voter and each candidate
        then sees, or is seen, as a random one of its own was, among its voters with at least 7
        votes and its candidates with at least 10. Or ``"early"``: candidates arrive in a random
        order, the early ones are seen more, and voters differ in how long they stay. About a
        fifth of the votes stays visible.
    seed : int, default 0
        Picks one of the many ways to hide them.

    Returns
    -------
    Election
        The visible votes, with the same shape, order, ids, texts and categories.

    Raises
    ------
    InputError
        If `like` is an unknown name, or an election that is complete or has too few votes.

    See Also
    --------
    estimate : Estimate the hidden votes from the visible ones.

    Examples
    --------
    >>> import ccalgs
    >>> election = ccalgs.generate("parties", n=1000, m=100)
    >>> visible = hide_votes(election, like="early")
    >>> round(float(visible.seen.mean()), 1)
    0.2
    >>> bool((visible.to_numpy() == (election.to_numpy() & visible.seen)).all())
    True
    """
    if not isinstance(election, Election):
        kind = type(election).__name__
        raise InputError(f"cannot hide votes of a {kind}; pass it through ccalgs.read first")
    stream = new_stream(stream_key_of(election) ^ _STREAM_LABEL, seed_number(seed))
    if isinstance(like, Election):
        seen = _as_in(like, election.n, election.m, stream)
    elif not isinstance(like, str):
        kind = type(like).__name__
        raise InputError(f"like must be an Election or the name of an exposure model, not a {kind}")
    elif like in EXPOSURE_MODELS:
        seen = _MODELS[like](election.n, election.m, stream)
    else:
        raise InputError.unknown("exposure model", like, EXPOSURE_MODELS)
    if (seen_before := seen_bits_of(election)) is not None:
        seen &= seen_before
    passed = passed_bits_of(election)
    return from_bits(
        bits_of(election) & seen,
        election.n,
        election.ids,
        election.texts,
        election.categories,
        seen,
        None if passed is None else passed & seen,
    )


def _as_in(conversation: Election, n: int, m: int, stream: Stream) -> Bits:
    """Who saw what among n random voters and m random candidates of a conversation."""
    seen = seen_bits_of(conversation)
    if seen is None:
        raise InputError(
            "like has no unseen votes, so it would hide nothing; give a conversation whose "
            "format tells who saw what, such as a Polis export"
        )
    batches = voter_batches(conversation.n, conversation.m)
    votes_per_voter = np.concatenate([unpack(seen, batch).sum(axis=1) for batch in batches])
    voters = np.flatnonzero(votes_per_voter >= LEAST_VOTES_PER_VOTER)
    candidates = np.flatnonzero(count_rows(seen) >= LEAST_VOTES_PER_CANDIDATE)
    if not (voters.size and candidates.size):
        raise InputError(
            f"like has too few votes to copy: it needs a voter with {LEAST_VOTES_PER_VOTER} "
            f"and a candidate with {LEAST_VOTES_PER_CANDIDATE}"
        )
    columns, rows = _sample_evenly(candidates, m, stream), _sample_evenly(voters, n, stream)
    return take_voters(seen[columns], rows)


def _sample_evenly(items: Indices, count: int, stream: Stream) -> Indices:
    """`count` items in random order. None comes again before all have come as often."""
    shuffled = items[draw_sample(stream, items.size, items.size)]
    return np.resize(shuffled, count)[draw_sample(stream, count, count)]


def _early(n: int, m: int, stream: Stream) -> Bits:
    """A vote's odds of being seen are the voter's patience times the candidate's prominence."""
    arrival = draw_sample(stream, m, m) / m
    # About 65% of the voters see the first candidate, 16% the middle one and 10% the last.
    prominence = 0.04 / (arrival + 0.015)
    quantile = (draw_indices(stream, _RESOLUTION, n, 1) + 0.5) / _RESOLUTION
    patience = quantile / (1 - quantile)
    seen = blank_bits(n, m)
    for voters in voter_batches(n, 8 * m):  # small batches, as each entry takes 8 bytes
        odds = patience[voters] * prominence
        drawn = draw_indices(stream, _RESOLUTION, len(odds), m)
        pack_into(seen, voters.start, drawn * (1 + odds) < odds * _RESOLUTION)
    return seen


_MODELS = {"early": _early}
"""Each draws who sees what in an n by m election."""

EXPOSURE_MODELS: tuple[str, ...] = tuple(_MODELS)
"""The names of the built-in patterns that `hide_votes` takes."""
