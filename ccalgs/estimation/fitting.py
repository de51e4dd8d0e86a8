"""Drawing the model's factors from their posterior, by Gibbs sampling.

The chains warm up without a tenth of the votes. Predicting those checks the model at no extra cost.
They then get all the votes, and the draws are taken.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ccalgs.estimation.chain import CastVotes, Chain, Evidence
from ccalgs.estimation.check import PredictionCheck, checked, votes_to_hide
from ccalgs.estimation.progress import with_progress
from ccalgs.estimation.random import Random
from ccalgs.estimation.threads import Threads, usable_cores
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.mixture import RANK
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.kernels.vectors import Singles

CHAINS = 2
SWEEPS_PER_ROUND = 3
NOISY_SWEEPS_PER_ROUND = 9
"""If any vote may be a mistake, each pulls less on the factors, and a chain moves more slowly."""
WARM_UP_ROUNDS = 10
CHECK_ROUNDS = 4
SETTLING_ROUNDS = 1
DRAW_ROUNDS = 16


class Factors(NamedTuple):
    """Draws from the posterior, indexed by draw, row and dimension."""

    voters: Singles
    candidates: Singles


def fit(
    votes: CastVotes, p: float, stream: Stream, progress: bool
) -> tuple[Factors, PredictionCheck | None]:
    is_hidden = votes_to_hide(votes.approves.size, stream)
    shown, hidden = votes.where(~is_hidden), votes.where(is_hidden)
    key, chances = draw_key(stream), np.zeros(hidden.approves.size)
    draws = Factors(
        *(np.empty((DRAW_ROUNDS * CHAINS, rows, RANK), np.float32) for rows in (votes.n, votes.m))
    )
    reveal = WARM_UP_ROUNDS + CHECK_ROUNDS
    first_draw = reveal + SETTLING_ROUNDS
    sweeps = NOISY_SWEEPS_PER_ROUND if p else SWEEPS_PER_ROUND
    rounds = with_progress(range(first_draw + DRAW_ROUNDS), "Estimating unseen votes", progress)
    # Each chain has a thread. Only if there are cores to spare does it hand out pieces of a sweep.
    helper_cores = usable_cores() if usable_cores() > CHAINS else 1
    with Threads(CHAINS) as threads, Threads(helper_cores) as helpers:
        chains = [Chain(votes.n, votes.m, p, Random(key, each), helpers) for each in range(CHAINS)]
        for round_ in rounds:
            if round_ in (0, reveal):
                evidence = Evidence(votes if round_ == reveal else shown)
                for chain in chains:
                    chain.show(evidence)
            to_predict = hidden if WARM_UP_ROUNDS <= round_ < reveal else None
            advance = partial(_advance, sweeps=sweeps, to_predict=to_predict)
            chances += sum(threads.each(advance, chains))
            if round_ >= first_draw:
                for draw, chain in enumerate(chains, (round_ - first_draw) * CHAINS):
                    draws.voters[draw] = chain.voters.factors
                    draws.candidates[draw] = chain.candidates.factors
    return draws, checked(shown, hidden, chances / (CHAINS * CHECK_ROUNDS * sweeps))


def _advance(chain: Chain, sweeps: int, to_predict: CastVotes | None) -> Floats | float:
    """Run one round, and add up the chances that its sweeps give to any votes `to_predict`."""
    chances: Floats | float = 0.0
    for _ in range(sweeps):
        chain.sweep()
        if to_predict is not None:
            chances += chain.chances_of(to_predict)
    return chances
