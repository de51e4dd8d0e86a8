"""Baselines that aim at proportionality, not coverage. Ties go to the lowest column.

They are defined in Lackner and Skowron, "Multi-Winner Voting with Approval Preferences" (2023).
"""

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.seats import Seats
from ccalgs.kernels.coverage import Floats
from ccalgs.kernels.proportional import buy_by_equal_shares, load_by_phragmen
from ccalgs.kernels.random import Stream
from ccalgs.queries.oracle import RuleOracle


def equal_shares(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Let voters buy seats from equal budgets; Phragmén's rule goes on from what they have left."""
    profile = oracle.ask_everything()
    budgets, floors = np.full(profile.n, float(seats.k)), _even_split(profile)
    committee: list[int] = []
    while len(committee) < seats.k:
        if (bought := buy_by_equal_shares(bits_of(profile), budgets, floors)) < 0:
            break
        committee.append(bought)
    return _fill_by_phragmen(profile, seats.k, committee, -budgets)


def seq_phragmen(oracle: RuleOracle, seats: Seats, stream: Stream) -> list[int]:
    """Keep adding the candidate whose supporters can share a seat's load most lightly."""
    profile = oracle.ask_everything()
    return _fill_by_phragmen(profile, seats.k, [], np.zeros(profile.n))


def _fill_by_phragmen(profile: Election, k: int, committee: list[int], loads: Floats) -> list[int]:
    floors = _even_split(profile) + loads.min()
    floors[committee] = np.inf
    while len(committee) < k:
        if (seated := load_by_phragmen(bits_of(profile), loads, floors)) < 0:
            unapproved = np.flatnonzero(profile.approval_counts == 0)
            return committee + unapproved[: k - len(committee)].tolist()
        committee.append(seated)
    return committee


def _even_split(profile: Election) -> Floats:
    """A seat's cost over each candidate's supporters; infinite if there are none."""
    with np.errstate(divide="ignore"):
        return profile.n / profile.approval_counts
