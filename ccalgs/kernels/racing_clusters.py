"""The inner loops of the open race: sorting voters into clusters, and predicting gains from them.

An answer is one number, its code: 2·candidate for a no, and 2·candidate + 1 for a yes. Voter v's
answers are ``codes[starts[v]:starts[v + 1]]``. Tables have a column for each cluster, so that one
vector operation serves all clusters.
"""

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import kernel
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.random import Stream, next_word, to_unit, word_at
from ccalgs.kernels.supporters import Numbers
from ccalgs.kernels.vectors import WIDTH, Singles, load, splat, store, total

CLUSTERS = WIDTH
"""One vector. Fewer would merge small camps; more would leave each with fewer answers."""
UNPLACED = -1
"""The cluster of a voter who has not been given one yet."""
_ANSWERS_BETWEEN_RESCALING = 4
"""A product of more chances than this could leave the range of single precision."""
_LEAST_FIT = 1e-15
"""No cluster is ruled out altogether, which keeps slow subnormal numbers out of the product."""
_LEAST_MISS = 1e-20
"""The same for the chance that no member covers a voter."""
_SCATTER_DAMPING = 3
"""In answers. Scatter is weighed by 1 / (answers + this), so the most asked do not decide alone."""


@kernel
def group_by_voter(voters: Numbers, codes: Numbers, n: int) -> tuple[Indices, Numbers]:
    """The `starts` and `codes` of a log of answers. Each voter's answers keep their order."""
    starts = np.zeros(n + 2, np.int64)
    for voter in voters:
        starts[voter + 2] += 1
    for voter in range(n):
        starts[voter + 2] += starts[voter + 1]
    grouped = np.empty(codes.size, np.uint32)
    for i, voter in enumerate(voters):
        grouped[np.uint64(starts[voter + 1])] = codes[i]
        starts[voter + 1] += 1
    return starts[:-1], grouped


@kernel
def apply_corrections(starts: Indices, codes: Numbers, m: int) -> Numbers:
    """Put a voter's last answer on a candidate in place of their first. It updates `starts`."""
    place_of, kept, end = np.full(m, -1), 0, 0
    for voter in range(starts.size - 1):
        start, end = end, starts[voter + 1]
        for i in range(start, end):
            code = codes[i]
            if place_of[code >> 1] < starts[voter]:
                place_of[code >> 1], kept = kept, kept + 1
            codes[place_of[code >> 1]] = code
        starts[voter + 1] = kept
    return codes[:kept]


@kernel
def count_answers(starts: Indices, codes: Numbers, clusters: Indices, m: int) -> Singles:
    """How often each answer was given in each cluster."""
    counts = np.zeros((2 * m, CLUSTERS), np.float32)
    for voter, cluster in enumerate(clusters):
        if cluster != UNPLACED:
            for i in range(starts[voter], starts[voter + 1]):
                counts[codes[np.uint64(i)], np.uint64(cluster)] += np.float32(1)
    return counts


@kernel
def usual_rates(counts: Singles, popularity: Floats, prior_answers: float) -> Singles:
    """The approval rates to expect of a candidate's popularity and a cluster's generosity.

    Generosity is the factor by which a cluster's odds of a yes exceed everybody's.
    """
    given = expected = splat(np.float32(prior_answers))
    given_no = expected_no = given
    for candidate, share in enumerate(popularity):
        no, yes = load(counts, 2 * candidate, 0), load(counts, 2 * candidate + 1, 0)
        given, given_no = given + yes, given_no + no
        expected += (yes + no) * splat(np.float32(share))
        expected_no += (yes + no) * splat(np.float32(1 - share))
    odds = np.empty((2, CLUSTERS), np.float32)
    store(odds, 0, 0, given * expected_no)
    store(odds, 1, 0, given_no * expected)
    rates = np.empty((popularity.size, CLUSTERS), np.float32)
    for candidate, share in enumerate(popularity):
        for cluster in range(CLUSTERS):
            yes = np.float32(share) * odds[0, cluster]
            rates[candidate, cluster] = yes / (yes + np.float32(1 - share) * odds[1, cluster])
    return rates


@kernel
def excess_scatter(counts: Singles, usual: Singles) -> tuple[float, float]:
    """How far the clusters' approvals scatter around the `usual` beyond chance, and at most could.

    Their ratio is the correlation between two answers on one candidate in one cluster.
    """
    excess, most = np.zeros(CLUSTERS, np.float32), np.zeros(CLUSTERS, np.float32)
    one = np.float32(1)
    for candidate in range(len(usual)):
        for cluster in range(CLUSTERS):
            yes, rate = counts[2 * candidate + 1, cluster], usual[candidate, cluster]
            asked = yes + counts[2 * candidate, cluster]
            by_chance = yes * (one - rate - rate) + asked * rate * rate
            weight = one / (asked + np.float32(_SCATTER_DAMPING))
            excess[cluster] += weight * ((yes - asked * rate) * (yes - asked * rate) - by_chance)
            most[cluster] += weight * asked * (asked - one) * rate * (one - rate)
    return float(excess.sum()), float(most.sum())


@kernel
def redraw_clusters(
    starts: Indices,
    codes: Numbers,
    clusters: Indices,
    counts: Singles,
    usual: Singles,
    prior_strength: float,
    prior_size: float,
    stream: Stream,
) -> None:
    """Draw each voter's cluster afresh, by its size and by how well it predicts their answers.

    This is a Gibbs step for all voters at once. A voter's own answers are left out of the
    predictions of the cluster that they are in, or nobody would ever leave.
    """
    chances, without_own = _answer_chances(counts, usual, np.float32(prior_strength))
    sizes = np.full((1, CLUSTERS), prior_size, np.float32)
    for cluster in clusters:
        if cluster != UNPLACED:
            sizes[0, cluster] += 1
    weights, key = np.empty((1, CLUSTERS), np.float32), next_word(stream)
    for voter, own in enumerate(clusters):
        if starts[voter] == starts[voter + 1]:
            continue
        fits, own_correction = load(sizes, 0, 0), 1.0
        for i in range(starts[voter], starts[voter + 1]):
            code = codes[np.uint64(i)]
            fits = fits * load(chances, code, 0)
            own_correction *= without_own[code, np.uint64(max(own, 0))]
            if i % _ANSWERS_BETWEEN_RESCALING == 0:
                fits = fits * splat(np.float32(1) / total(fits)) + splat(np.float32(_LEAST_FIT))
        store(weights, 0, 0, fits)
        if own != UNPLACED:
            weights[0, own] *= own_correction * (1 - 1 / sizes[0, own])
        running = np.float32(0)
        for cluster in range(CLUSTERS):
            running = weights[0, cluster] = running + weights[0, cluster]
        point, drawn = np.float32(to_unit(word_at(key, voter))) * running, 0
        for cluster in range(CLUSTERS - 1):
            drawn += weights[0, cluster] < point
        clusters[voter] = drawn


@kernel
def _answer_chances(
    counts: Singles, usual: Singles, strength: np.float32
) -> tuple[Singles, Singles]:
    """Each answer's chance in each cluster, and the factor on it if one such answer is left out."""
    chances, without_own = np.empty_like(counts), np.empty_like(counts)
    one = np.float32(1)
    for code in range(len(counts)):
        for cluster in range(CLUSTERS):
            rate = usual[code >> 1, cluster]
            given = counts[code, cluster] + strength * (rate if code & 1 else one - rate)
            asked = counts[code, cluster] + counts[code ^ 1, cluster] + strength
            chances[code, cluster] = given / asked
            without_own[code, cluster] = (given - one) * asked / (given * (asked - one))
    return chances, without_own


@kernel
def add_seat_gains(
    starts: Indices,
    codes: Numbers,
    clusters: Indices,
    rates: Singles,
    committee: Indices,
    covered_worth: float,
    gains: Singles,
) -> None:
    """Add to `gains` how many voters each candidate would cover in each seat, beside the others.

    An answer counts as given, and a missing one at the rate of the voter's cluster. To avoid
    visiting the missing ones, all are first counted at that rate, and each answer adds its excess.
    Seats come in whole vectors; those past the committee are empty.
    """
    seats = gains.shape[1]
    # A miss is the chance that a member fails to cover a voter. Outsiders' go to a spare place.
    misses, seat_of = np.empty((1, seats + 1), np.float32), np.full(len(rates), seats, np.uint32)
    usual_misses = np.ones((CLUSTERS, seats), np.float32)
    for seat, member in enumerate(committee):
        seat_of[member] = seat
        for cluster in range(CLUSTERS):
            usual_misses[cluster, seat] = 1 - (1 - covered_worth) * rates[member, cluster]
    miss_by_answer = (np.float32(1), np.float32(covered_worth))
    uncovered = np.zeros((1, seats), np.float32)
    uncovered_in = np.zeros((CLUSTERS, seats), np.float32)
    for voter, cluster in enumerate(clusters):
        if cluster == UNPLACED:
            continue
        own_codes = codes[starts[voter] : starts[voter + 1]]
        for first in range(0, seats, WIDTH):
            store(misses, 0, first, load(usual_misses, cluster, first))
        for code in own_codes:
            misses[0, seat_of[code >> 1]] = miss_by_answer[code & 1]
        all_miss = 1.0
        for seat in range(committee.size):
            all_miss *= misses[0, seat]
        for seat in range(seats):
            uncovered[0, seat] = np.float32(all_miss + _LEAST_MISS) / misses[0, seat]
        for first in range(0, seats, WIDTH):
            weight = load(uncovered, 0, first)
            store(uncovered_in, cluster, first, load(uncovered_in, cluster, first) + weight)
            for code in own_codes:
                excess = splat(np.float32(code & 1) - rates[code >> 1, np.uint64(cluster)])
                store(gains, code >> 1, first, load(gains, code >> 1, first) + excess * weight)
    for candidate in range(len(rates)):
        for first in range(0, seats, WIDTH):
            gain = load(gains, candidate, first)
            for cluster in range(CLUSTERS):
                gain += load(uncovered_in, cluster, first) * splat(rates[candidate, cluster])
            store(gains, candidate, first, gain)
