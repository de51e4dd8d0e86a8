"""Not written yet."""

from ccalgs.kernels.random import Stream
from ccalgs.queries.oracle import Oracle
from ccalgs.seats import Seats


def optimal(oracle: Oracle, seats: Seats, stream: Stream) -> list[int]:
    raise NotImplementedError
