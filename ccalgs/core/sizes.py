"""How the numbers of candidates, seats and places in a query set must fit together."""

from ccalgs.core.errors import InfeasibleError


def sets_in_round(m: int, t: int, members: int) -> int:
    """How many query sets show every outsider beside a committee of this size."""
    return -(-(m - members) // (t - members))


def check_seats(k: int, m: int) -> None:
    if k > m:
        raise InfeasibleError(f"k = {k} seats cannot be filled from {m} candidates")


def check_room(k: int, t: int) -> None:
    if t <= k:
        raise InfeasibleError(f"a query set of t = {t} has no room beside k = {k} members")
