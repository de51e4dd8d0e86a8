"""Predicting the answers that voters did not give, from those of like-minded voters.

The model is latent class analysis: each voter belongs to one of sixteen clusters, and approves each
candidate at that cluster's rate. A few answers do not settle a voter's cluster, so every estimate
is a mean over several draws of all the clusters, made by Gibbs sampling. `ccalgs.estimate` has a
richer model; this one is cheap enough to refit after every few participants.
"""

from typing import NamedTuple

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.estimation.estimate import Coverage
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.racing_clusters import (
    UNPLACED,
    add_seat_gains,
    count_answers,
    excess_scatter,
    redraw_clusters,
    usual_rates,
)
from ccalgs.kernels.random import Stream, draw_key
from ccalgs.kernels.supporters import Numbers
from ccalgs.kernels.vectors import WIDTH, Singles

_POPULARITY_PRIOR = 8
"""In answers at the mean popularity. More doubts a lucky start; fewer sees a good one sooner."""
_GENEROSITY_PRIOR = 5.0
"""In answers of each kind. More steadies a small cluster; fewer notices one that likes nothing."""
_CLUSTER_SIZE_PRIOR = 0.05
"""This share of the voters is added to each cluster's size. More keeps spare clusters in use, ready
for a new camp; less gathers a large camp's answers in one cluster."""
PRIOR_STRENGTHS = (1.0, 8.0)
"""The range, in answers, of how hard a cluster's rate is drawn to the usual one. Within it the
strength is fitted: weak if clusters differ sharply, strong if they hardly do."""
_DEFAULT_CORRELATION, _DEFAULT_CORRELATION_WEIGHT = 0.3, 3.0
"""Between two answers on a candidate in one cluster, until the answers outweigh it."""
_SWEEPS_FROM_SCRATCH = 100
"""Before the first draw, if no voter has a cluster yet. More finds fainter camps, and is slower."""
_COVERED_VOTER_WORTH = 0.02
"""What a covered voter still adds to a gain. It decides seats once nearly everyone is covered."""
_STANDARD_ERRORS = 2.1
"""On each side of a 90% interval. The usual 1.645 is too few, as the model is only roughly true."""
_OPTIMISM, _OPTIMISM_ERROR = 2.5, 0.7
"""The scale of that correction, and its own standard error as a share of it. More of the latter
holds the truth more often, in a wider interval."""


class Answers(NamedTuple):
    """Voter v's answers are ``codes[starts[v]:starts[v + 1]]``: 2·candidate, plus 1 for a yes."""

    starts: Indices
    codes: Numbers
    m: int


class _Draw(NamedTuple):
    clusters: Indices
    rates: Singles
    """By candidate and cluster, the expected approval rate."""
    evidence: Singles
    """How many answers each rate rests on, with the prior's."""


class Forecast:
    """Draws of the voters' clusters, and the gains and the coverage that follow from them.

    The sampler goes on from `clusters` and `prior_strength`. The attributes of those names say
    where it stopped. Voters without an answer are left out of everything; one must have answered.
    """

    def __init__(
        self, answers: Answers, clusters: Indices, prior_strength: float, draws: int, stream: Stream
    ) -> None:
        self._answers, self.prior_strength = answers, prior_strength
        has_answered = np.diff(answers.starts) > 0
        self.voters = int(has_answered.sum())
        self.clusters = np.full(has_answered.size, UNPLACED)
        self.clusters[: clusters.size] = clusters
        self.clusters[~has_answered] = UNPLACED
        noes, self.approval_counts = (
            np.bincount(answers.codes, minlength=2 * answers.m).reshape(-1, 2).T
        )
        self.answer_counts = noes + self.approval_counts
        self.popularity = _shrunk_popularity(self.approval_counts, self.answer_counts)
        self._counts = count_answers(answers.starts, answers.codes, self.clusters, answers.m)
        unplaced_share = 1 - int((self.clusters != UNPLACED).sum()) / self.voters
        for _ in range(int(_SWEEPS_FROM_SCRATCH * unplaced_share**2)):
            self._sweep(stream)
        self._draws = [self._sweep(stream) for _ in range(draws)]

    def seat_gains(self, committee: list[int]) -> Floats:
        """By candidate and seat, the share of voters whom it would add to the other seats' cover.

        The last column is for a further seat.
        """
        starts, codes, m = self._answers
        members, seats = np.array(committee, np.int64), len(committee) + 1
        gains = np.zeros((m, seats + -seats % WIDTH), np.float32)
        for clusters, rates, _ in self._draws:
            add_seat_gains(starts, codes, clusters, rates, members, _COVERED_VOTER_WORTH, gains)
        return np.maximum(gains[:, :seats].astype(float), 0) / (len(self._draws) * self.voters)

    def support(self) -> Floats:
        """For each candidate, the share of the voters who approve it or would if asked."""
        surely = self.approval_counts / self.voters
        at_most = 1 - (self.answer_counts - self.approval_counts) / self.voters
        return np.clip(self.seat_gains([])[:, 0], surely, at_most)  # rounding could pass them

    def coverage(self, committee: list[int], stream: Stream) -> Coverage:
        """The share of the voters who approve a member, or would if asked, with a 90% interval."""
        said_yes, unasked = self._answers_on(committee)
        is_open = ~said_yes & unasked.any(axis=1)
        least, most = said_yes.sum() / self.voters, (said_yes | is_open).sum() / self.voters
        unasked, rng = unasked[is_open], np.random.default_rng(draw_key(stream))

        def chances_covered(clusters: Indices, rates: Floats) -> Floats:
            return 1 - np.where(unasked, 1 - rates.T[clusters[is_open]], 1).prod(axis=1)

        expected, drawn, chance_variances = [], [], []
        for clusters, all_rates, all_evidence in self._draws:
            rates = np.clip(all_rates[committee].astype(float), 1e-6, 1 - 1e-6)
            evidence = all_evidence[committee]
            chances = chances_covered(clusters, rng.beta(evidence * rates, evidence * (1 - rates)))
            expected.append(chances_covered(clusters, rates).sum())
            drawn.append(chances.sum())
            chance_variances.append((chances * (1 - chances)).sum())
        predicted = np.mean(expected) / self.voters
        variance = (np.var(drawn) + np.mean(chance_variances)) / self.voters**2
        optimism = self._optimism(committee, predicted, least + predicted)
        margin = _STANDARD_ERRORS * np.sqrt(variance + (_OPTIMISM_ERROR * optimism) ** 2)
        mean = least + predicted - optimism
        return Coverage(*np.clip([mean, mean - margin, mean + margin], least, most).tolist())

    def _optimism(self, committee: list[int], predicted: float, coverage: float) -> float:
        """How much too high a committee's coverage looks, as its members were picked for luck too.

        The formula was fitted to simulated conversations. It grows with the part of the coverage
        that is `predicted` rather than seen, and shrinks as the members gather answers.
        """
        answers = self.answer_counts[committee]
        errors = np.sqrt((1 - answers / self.voters) / (answers + _POPULARITY_PRIOR))
        return _OPTIMISM * predicted * errors.mean() * np.sqrt(max(0, 1 - coverage))

    def _answers_on(self, committee: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Whether each voter approves a member, and by voter and seat, whether an answer lacks."""
        starts, codes, m = self._answers
        seat_of = np.full(m, -1)
        seat_of[committee] = range(len(committee))
        places = np.flatnonzero(seat_of[codes >> 1] >= 0)
        voters = np.searchsorted(starts, places, side="right") - 1
        said_yes = np.zeros(self.clusters.size, np.bool_)
        said_yes[voters[codes[places] & 1 == 1]] = True
        unasked = np.repeat(self.clusters[:, None] != UNPLACED, len(committee), axis=1)
        unasked[voters, seat_of[codes[places] >> 1]] = False
        return said_yes, unasked

    def _sweep(self, stream: Stream) -> _Draw:
        """Redraw every voter's cluster, and refit the prior's strength by the method of moments."""
        starts, codes, m = self._answers
        usual = usual_rates(self._counts, self.popularity, _GENEROSITY_PRIOR)
        prior_size = max(1.0, _CLUSTER_SIZE_PRIOR * self.voters)
        redraw_clusters(
            starts,
            codes,
            self.clusters,
            self._counts,
            usual,
            self.prior_strength,
            prior_size,
            stream,
        )
        self._counts = count_answers(starts, codes, self.clusters, m)
        excess, most = excess_scatter(self._counts, usual)
        default = _DEFAULT_CORRELATION * _DEFAULT_CORRELATION_WEIGHT
        correlation = (max(excess, 0) + default) / (most + _DEFAULT_CORRELATION_WEIGHT)
        self.prior_strength = min(max(1 / correlation - 1, PRIOR_STRENGTHS[0]), PRIOR_STRENGTHS[1])
        noes, yeses, strength = (
            self._counts[::2],
            self._counts[1::2],
            np.float32(self.prior_strength),
        )
        evidence = noes + yeses + strength
        rates = ((yeses + strength * usual) / evidence).astype(np.float32, copy=False)
        return _Draw(self.clusters.astype(np.int8), rates, evidence)


def _shrunk_popularity(approvals: Indices, answers: Indices) -> Floats:
    """Each candidate's approval rate, drawn towards the mean. It lies strictly between 0 and 1."""
    heard = answers > 0
    mean = ((approvals[heard] + 0.1) / (answers[heard] + 1)).mean()
    return np.clip(
        (approvals + _POPULARITY_PRIOR * mean) / (answers + _POPULARITY_PRIOR), 1e-4, 1 - 1e-4
    )
