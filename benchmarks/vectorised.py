"""The paper's six algorithms as a careful researcher would write them in NumPy.

Every round is a matrix product or one indexing step, with no loop over voters or candidates.
"""

import math

import numpy as np

from ccalgs.core.scores import alpha_steps, pav_steps
from ccalgs.theory.bounds import C2, GAMMA, least_gain


def trial(
    truth: np.ndarray, name: str, k: int, M: float, t: int, p: float, rng: np.random.Generator
) -> float:
    """One trial's CC score. `truth` holds booleans, voters by candidates."""
    if name.endswith("-incomplete"):
        sample = _greedy_incomplete if name.startswith("greedy") else _local_search_incomplete
        committee = sample(truth, k, M, min(t, truth.shape[1]), p, rng)
    else:
        profile = _misanswered(truth, p, rng).astype(np.float32)
        if name == "approval-voting":
            committee = np.argsort(-profile.sum(axis=0))[:k].tolist()
        elif name == "greedy":
            committee = _greedy(profile, k)
        elif name == "local-search":
            committee = _climb(profile, k, alpha_steps(k), least_gain(k, GAMMA, C2), rng)
        else:
            committee = _climb(profile, k, pav_steps(k), 1 / k**2, rng)
    return float(truth[:, committee].any(axis=1).mean())


def _misanswered(answers: np.ndarray, p: float, rng: np.random.Generator) -> np.ndarray:
    return answers ^ (rng.random(answers.shape, np.float32) < p) if p else answers


def _greedy(profile: np.ndarray, k: int) -> list[int]:
    uncovered, committee = np.ones(len(profile), np.float32), []
    for _ in range(k):
        gains = uncovered @ profile
        gains[committee] = -1
        committee.append(int(gains.argmax()))
        uncovered *= 1 - profile[:, committee[-1]]
    return committee


def _swap_gains(members: np.ndarray, outsiders: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """By seat and outsider. The last two axes of both arguments are voters and candidates."""
    others_approved = (members.sum(axis=-1, keepdims=True) - members).astype(np.intp)
    weights = steps.astype(np.float32)[others_approved]
    return weights.mT @ outsiders - (weights * members).sum(axis=-2)[..., None]


def _climb(
    profile: np.ndarray, k: int, steps: np.ndarray, beta: float, rng: np.random.Generator
) -> list[int]:
    committee = rng.choice(profile.shape[1], k, replace=False).tolist()
    while True:
        gains = _swap_gains(profile[:, committee], profile, steps)
        gains[:, committee] = -np.inf
        seat, newcomer = np.unravel_index(gains.argmax(), gains.shape)
        if gains[seat, newcomer] <= beta * len(profile):
            return committee
        committee = [*committee[:seat], *committee[seat + 1 :], int(newcomer)]


def _voters_per_set(truth: np.ndarray, M: float, t: int, members_by_round: list[int]) -> int:
    n, m = truth.shape
    return int(n * M) // sum(math.ceil((m - size) / (t - size)) for size in members_by_round)


def _ask(
    truth: np.ndarray, committee: list[int], t: int, ell: int, p: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The outsiders in each set, the answers on the members, and those on the outsiders."""
    (n, m), size = truth.shape, len(committee)
    order = rng.permutation(np.delete(np.arange(m), committee))
    dealt = np.resize(order, (math.ceil(len(order) / (t - size)), t - size))
    sets = np.hstack([np.tile(np.array(committee, np.intp), (len(dealt), 1)), dealt])
    voters = rng.integers(n, size=(len(sets), ell))
    answers = _misanswered(truth.ravel().take(voters[:, :, None] * m + sets[:, None]), p, rng)
    return dealt, answers[..., :size], answers[..., size:]


def _greedy_incomplete(
    truth: np.ndarray, k: int, M: float, t: int, p: float, rng: np.random.Generator
) -> list[int]:
    ell, committee = _voters_per_set(truth, M, t, list(range(k))), []
    for _ in range(k):
        dealt, members, outsiders = _ask(truth, committee, t, ell, p, rng)
        gains = (outsiders & ~members.any(axis=2, keepdims=True)).sum(axis=1)
        committee.append(int(dealt.flat[gains.flat[: truth.shape[1] - len(committee)].argmax()]))
    return committee


def _local_search_incomplete(
    truth: np.ndarray, k: int, M: float, t: int, p: float, rng: np.random.Generator
) -> list[int]:
    m, ell = truth.shape[1], _voters_per_set(truth, M, t, [k] * k)
    committee = rng.choice(m, k, replace=False).tolist()
    for _ in range(k):
        dealt, members, outsiders = _ask(truth, committee, t, ell, p, rng)
        gains = _swap_gains(
            members.astype(np.float32), outsiders.astype(np.float32), alpha_steps(k)
        )
        gains = gains.mT.reshape(-1, k)[: m - k].round(4)  # rounding must not decide a tie
        place, seat = np.unravel_index(gains.argmax(), gains.shape)
        if gains[place, seat] > 0:
            committee = [*committee[:seat], *committee[seat + 1 :], int(dealt.flat[place])]
    return committee
