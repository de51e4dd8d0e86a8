"""What a rule returns when it has more to say than its committee."""

from typing import NamedTuple


class Certified(NamedTuple):
    committee: list[int]
    most_covered: int
    """Proven: no allowed committee covers more voters of the profile as it was answered."""
    time_limited: bool
