"""Drawing the model's factors from their posterior, by Gibbs sampling.

The chains warm up without a tenth of the votes. Predicting those checks the model at no extra cost.
They then get all the votes, and the draws are taken.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.estimation.cast import CastVotes
from ccalgs.estimation.chain import Side, pieces
from ccalgs.estimation.check import PredictionCheck, checked, votes_to_hide
from ccalgs.estimation.progress import with_progress
from ccalgs.estimation.threads import Threads, usable_cores
from ccalgs.kernels.distributions import to_normal_cdf
from ccalgs.kernels.factors import Votes, signed_scores
from ccalgs.kernels.mixture import RANK
from ccalgs.kernels.random import Stream, draw_key, new_stream
from ccalgs.kernels.vectors import Singles

CHAINS = 2
SWEEPS_PER_ROUND = 4
WARM_UP_ROUNDS = 8
CHECK_ROUNDS = 4
SETTLING_ROUNDS = 2
DRAW_ROUNDS = 12

_PIECES_PER_THREAD = 16
"""With less work than this, handing it to another thread costs more than it saves."""


class Factors(NamedTuple):
    """Draws from the posterior, indexed by draw, row and dimension."""

    voters: Singles
    candidates: Singles


def fit(votes: CastVotes, stream: Stream, progress: bool) -> tuple[Factors, PredictionCheck | None]:
    is_hidden = votes_to_hide(votes.approves.size, stream)
    shown, hidden = votes.where(~is_hidden), votes.where(is_hidden)
    hidden_votes, chances = hidden.by_candidate(), np.zeros(hidden.approves.size)
    streams = [new_stream(draw_key(stream), chain) for chain in range(CHAINS)]
    chains = [(Side(votes.n, 0, each), Side(votes.m, 1, each)) for each in streams]
    draws = Factors(
        *(np.empty((DRAW_ROUNDS * CHAINS, rows, RANK), np.float32) for rows in (votes.n, votes.m))
    )
    reveal = WARM_UP_ROUNDS + CHECK_ROUNDS
    first_draw = reveal + SETTLING_ROUNDS
    with Threads(CHAINS) as threads, Threads(usable_cores()) as helpers:
        advance = _sweeper(shown, helpers)
        rounds = range(first_draw + DRAW_ROUNDS)
        for round_ in with_progress(rounds, "Estimating unseen votes", progress):
            if round_ == reveal:
                advance = _sweeper(votes, helpers)
            for chain, (voters, candidates) in enumerate(threads.each(advance, chains)):
                if WARM_UP_ROUNDS <= round_ < reveal:
                    scores = signed_scores(
                        hidden_votes, candidates.factors, voters.factors, 0, votes.m
                    )
                    to_normal_cdf(scores)
                    chances += scores
                elif round_ >= first_draw:
                    draw = (round_ - first_draw) * CHAINS + chain
                    draws.voters[draw], draws.candidates[draw] = voters.factors, candidates.factors
    return draws, checked(shown, hidden, chances / (CHECK_ROUNDS * CHAINS))


Chain = tuple[Side, Side]


def _sweeper(votes: CastVotes, helpers: Threads) -> Callable[[Chain], Chain]:
    """The function that advances a chain by one round on these votes."""
    by_voter, by_candidate = votes.by_voter(), votes.by_candidate()
    threads_per_chain = -(-helpers.cores // CHAINS)
    voter_shares, candidate_shares = (
        _shares(pieces(each), threads_per_chain) for each in (by_voter, by_candidate)
    )

    def redraw(side: Side, other: Side, own_votes: Votes, shares: list[Indices]) -> None:
        helping = [helpers.submit(side.redraw_rows, own_votes, other, each) for each in shares[1:]]
        side.redraw_rows(own_votes, other, shares[0])
        for helper in helping:
            helper.result()
        side.redraw_prior()

    def advance(chain: Chain) -> Chain:
        voters, candidates = chain
        for _ in range(SWEEPS_PER_ROUND):
            redraw(candidates, voters, by_candidate, candidate_shares)
            redraw(voters, candidates, by_voter, voter_shares)
        return chain

    return advance


def _shares(bounds: Indices, threads: int) -> list[Indices]:
    """Split the pieces between at most this many threads."""
    count = bounds.size - 1
    threads = max(1, min(threads, count // _PIECES_PER_THREAD))
    return [bounds[count * i // threads : count * (i + 1) // threads + 1] for i in range(threads)]
