"""Small elections with constraints, and their optimum by brute force."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from ccalgs import Election, Quota


@dataclass
class Case:
    ballots: np.ndarray
    k: int
    quota: Quota | None

    @property
    def election(self):
        return Election(self.ballots)

    def allows(self, committee):
        if len(set(committee)) != self.k:
            return False
        if self.quota is None:
            return True
        seated = Counter(self.quota.groups[member] for member in committee)
        return all(seated[name] >= least for name, least in self.quota.lower.items()) and all(
            seated[name] <= most for name, most in self.quota.upper.items()
        )

    def may_sit(self, members):
        """Whether some allowed committee holds them all."""
        return any(set(members) <= set(committee) for committee in self.committees)

    @cached_property
    def committees(self):
        return list(filter(self.allows, combinations(range(self.ballots.shape[1]), self.k)))

    def covered(self, committee):
        return int(self.ballots[:, list(committee)].any(axis=1).sum())

    def optimum(self):
        return int(self.ballots[:, self.committees].any(axis=2).sum(axis=0).max())


def random_case(seed, n, m, k, constrained):
    """With repeated ballots and dominated candidates, and quota that some committee meets."""
    rng = np.random.default_rng(seed)
    ballots = (rng.random((n, m)) < rng.uniform(0.05, 0.45))[rng.integers(n, size=n)]
    for copy, original in rng.integers(m, size=(rng.integers(3), 2)):
        ballots[:, copy] = ballots[:, original] & (rng.random(n) < rng.choice([0.8, 1]))
    if not constrained:
        return Case(ballots, k, None)
    groups = rng.choice(np.array(["a", "b", "c", "d", None]), m).tolist()
    seated = Counter(groups[member] for member in rng.permutation(m)[:k])
    names = sorted(set(groups) - {None})
    lower = {name: max(0, seated[name] - int(rng.integers(3))) for name in names}
    upper = {name: seated[name] + int(rng.integers(3)) for name in names}
    return Case(ballots, k, Quota(groups, lower=lower, upper=upper))


@st.composite
def cases(draw, constrained=None):
    n, m = draw(st.integers(1, 140)), draw(st.integers(1, 11))
    constrained = draw(st.booleans()) if constrained is None else constrained
    return random_case(draw(st.integers(0, 2**32)), n, m, draw(st.integers(1, m)), constrained)
