"""The paper's pseudo-code in plain Python: sets, loops, and nothing from ccalgs.

A profile is a list of ballots, each a set of candidates. The tests hold the product against this,
and the benchmark times it.
"""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

TIE = 1e-10


def ballots_of(matrix):
    return [{c for c, approves in enumerate(row) if approves} for row in matrix.tolist()]


def flipped(ballots, m, p, rng):
    return [{c for c in range(m) if (c in ballot) != (rng.random() < p)} for ballot in ballots]


def cc(ballots, committee):
    committee = set(committee)
    return sum(1 for ballot in ballots if ballot & committee) / len(ballots)


def weighted(ballots, committee, weights):
    committee = set(committee)
    return sum(weights[len(ballot & committee)] for ballot in ballots) / len(ballots)


def alphas(k):
    """The paper's recurrence, with enough digits to outlast its instability."""
    with localcontext(prec=40 + 3 * k):
        inverse_e = Decimal(-1).exp()
        alpha = [Decimal(0), 1 - inverse_e]
        for j in range(1, k):
            alpha.append((j + 1) * alpha[j] - j * alpha[j - 1] - inverse_e)
    return [float(value) for value in alpha]


def harmonic(k):
    return [sum(1 / i for i in range(1, j + 1)) for j in range(k + 2)]


def beta(k, gamma=0.95):
    return (1 - gamma) / (gamma * k * math.log(k)) if k > 1 else 0


def pav_threshold(k):
    return 1 / max(k, 8) ** 2


def first_best(options, value):
    best, best_value = None, -math.inf
    for option in options:
        if (found := value(option)) > best_value + TIE:
            best, best_value = option, found
    return best, best_value


def swapped(committee, newcomer, member):
    return [*(c for c in committee if c != member), newcomer]


def approval_voting(ballots, m, k):
    return sorted(range(m), key=lambda c: -sum(c in ballot for ballot in ballots))[:k]


def greedy(ballots, m, k, may_sit=lambda members: True):
    """Algorithm 1."""
    committee = []
    for _ in range(k):
        outsiders = [c for c in range(m) if c not in committee and may_sit([*committee, c])]
        committee.append(first_best(outsiders, lambda c: cc(ballots, [*committee, c]))[0])
    return committee


def sequential_pav(ballots, m, k, may_sit=lambda members: True, start=()):
    committee = list(start)

    def gain(candidate):
        supporters = (ballot for ballot in ballots if candidate in ballot)
        return sum(Fraction(1, len(ballot.intersection(committee)) + 1) for ballot in supporters)

    while len(committee) < k:
        outsiders = [c for c in range(m) if c not in committee and may_sit([*committee, c])]
        committee.append(max(outsiders, key=gain))
    return committee


def local_search(ballots, m, committee, weights, least_gain, may_sit=lambda members: True):
    """Algorithm 3, for any weights."""
    while True:
        options = [
            swapped(committee, newcomer, member)
            for newcomer in range(m)
            if newcomer not in committee
            for member in committee
        ]
        best, score = first_best(filter(may_sit, options), lambda w: weighted(ballots, w, weights))
        if score - weighted(ballots, committee, weights) <= least_gain + TIE:
            return committee
        committee = best


def sampled_rounds(ballots, m, t, M, p, rng, members_by_round):
    """A function that asks a round: it deals the query sets, and gives each with its answers."""
    t = min(t, m)
    ell = math.floor(len(ballots) * M / sum(math.ceil((m - s) / (t - s)) for s in members_by_round))

    def ask(committee):
        outsiders, room = [c for c in range(m) if c not in committee], t - len(committee)
        rng.shuffle(outsiders)
        for start in range(0, len(outsiders), room):
            dealt = outsiders[start : start + room]
            yield (
                dealt,
                [
                    {c for c in [*committee, *dealt] if (c in ballot) != (rng.random() < p)}
                    for ballot in rng.choices(ballots, k=ell)
                ],
            )

    return ask


def greedy_incomplete(k, ask):
    """Algorithm 2."""
    committee = []
    for _ in range(k):
        gains = {
            c: cc(answers, [*committee, c]) - cc(answers, committee)
            for dealt, answers in ask(committee)
            for c in dealt
        }
        committee.append(first_best(gains, gains.get)[0])
    return committee


def greedy_debiased(k, ask, p):
    """Algorithm 2, with each stated answer y replaced by (y - p) / (1 - 2p)."""
    committee = []

    def gain(said, candidate):
        yes = {c: ((c in said) - p) / (1 - 2 * p) for c in [*committee, candidate]}
        return yes[candidate] * math.prod(1 - yes[member] for member in committee)

    for _ in range(k):
        gains = {
            c: sum(gain(said, c) for said in answers) / len(answers)
            for dealt, answers in ask(committee)
            for c in dealt
        }
        committee.append(first_best(gains, gains.get)[0])
    return committee


def local_search_incomplete(committee, ask, rounds, stop_below=None, weights=None):
    """Algorithm 4: on a budget, or with its own stopping rule."""
    weights = weights or alphas(len(committee))
    for _ in range(rounds):
        answered = list(ask(committee))
        gains = {
            (newcomer, member): weighted(answers, swapped(committee, newcomer, member), weights)
            - weighted(answers, committee, weights)
            for member in committee
            for dealt, answers in answered
            for newcomer in dealt
        }
        swap, gain = first_best(gains, gains.get)
        if stop_below is not None and gain < stop_below:
            break
        if gain > TIE:
            committee = swapped(committee, *swap)
    return committee


def trial(ballots, m, algorithm, k, M, t, p, rng):
    """The true score of one cell of the paper's experiment."""
    start = rng.sample(range(m), k)
    if algorithm == "greedy-incomplete":
        return cc(ballots, greedy_incomplete(k, sampled_rounds(ballots, m, t, M, p, rng, range(k))))
    if algorithm == "local-search-incomplete":
        ask = sampled_rounds(ballots, m, t, M, p, rng, [k] * k)
        return cc(ballots, local_search_incomplete(start, ask, rounds=k))
    answers = flipped(ballots, m, p, rng) if p else ballots
    rules = {
        "approval-voting": lambda: approval_voting(answers, m, k),
        "greedy": lambda: greedy(answers, m, k),
        "local-search": lambda: local_search(answers, m, start, alphas(k), beta(k)),
        "local-search-pav": lambda: local_search(answers, m, start, harmonic(k), pav_threshold(k)),
    }
    return cc(ballots, rules[algorithm]())
