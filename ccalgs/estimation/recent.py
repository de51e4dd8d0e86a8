"""The last estimates that `greedy-estimated` used, since a sweep asks for them again and again."""

import hashlib
import threading
from functools import lru_cache

from ccalgs.core.election import Election, seen_bits_of
from ccalgs.estimation.estimate import Estimate, estimate


class _Slot:
    def __init__(self) -> None:
        self.fitting = threading.Lock()
        self.estimate: Estimate | None = None


@lru_cache(maxsize=2)
def _slot_for(fingerprint: str, seen_digest: bytes) -> _Slot:
    return _Slot()


def recent_estimate(election: Election) -> Estimate:
    """``estimate(election)``, or that of a recent election with the same votes."""
    seen = seen_bits_of(election)
    slot = _slot_for(
        election.fingerprint, b"" if seen is None else hashlib.sha256(seen.data).digest()
    )
    with slot.fitting:  # other threads that want the same estimate wait for it
        if slot.estimate is None:
            slot.estimate = estimate(election)
        return slot.estimate
