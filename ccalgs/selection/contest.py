"""The seats to fill, and the lists that may fill them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ccalgs.core.errors import InfeasibleError, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.core.packing import Indices, Mask
from ccalgs.core.seats import ConstrainedSeats, Seats, seats_under
from ccalgs.io.dataset import Dataset
from ccalgs.kernels.random import Stream, draw_sample
from ccalgs.selection.repeats import Repeats

_RANDOM_LISTS = 500


@dataclass(kw_only=True)
class Contest:
    """k seats under the constraints. Making one that no list can win raises `InfeasibleError`."""

    dataset: Dataset
    """The candidates that may be selected."""
    k: int
    included: list[int]
    """The columns that must be."""
    quota: Quota | None
    repeats: Repeats
    distinct: bool
    barred: tuple[int, ...] = ()
    """The columns that were set aside for repeating a member."""
    open_quota: Quota | None = field(init=False)
    """The quota on the `others`, once the included have taken their seats."""

    def __post_init__(self) -> None:
        dataset, k, included = self.dataset, self.k, len(self.included)
        m = dataset.election.m - len(self.barred)
        if whole_number("k", k, 1) > m:
            left_out = len(dataset.every_id) - m
            aside = f" ({left_out} more are left out)" if left_out else ""
            raise InfeasibleError(
                f"k = {k}, but there are only {m} {dataset.candidate_noun}s{aside}"
            )
        if included > k:
            raise InfeasibleError(f"--include names {included} ids, more than k = {k}")
        self.open_quota = self._remaining_quota(self.quota) if self.quota else None
        if self.open_seats:
            self._seats_of_others = seats_under(self.open_quota, self.open_seats, self.others.size)

    @property
    def open_seats(self) -> int:
        return self.k - len(self.included)

    @cached_property
    def allowed(self) -> Mask:
        """The columns that are not barred."""
        return ~np.isin(np.arange(self.dataset.election.m), self.barred)

    @cached_property
    def others(self) -> Indices:
        """The columns that compete for the open seats."""
        return np.setdiff1d(np.flatnonzero(self.allowed), self.included)

    @property
    def seats(self) -> Seats:
        """All k seats, those of the included too."""
        seats = seats_under(self.quota, self.k, self.dataset.election.m)
        return _SeatsAmong(seats, self.allowed) if self.barred else seats

    def most_approved(self, approval: np.ndarray) -> list[int]:
        """The allowed list of the included, then the candidates with the most `approval`."""

        def pick(contest: Contest) -> list[int]:
            return contest._filled(np.argsort(-approval[contest.others], kind="stable"))

        return self.without_repeats(pick)

    def random_lists(self, stream: Stream) -> Iterator[list[int]]:
        """Lists under the quota, with the included. They may hold repeats.

        Each shuffle is dealt out whole. That gives every candidate as many turns, and so their
        mean coverage varies less.
        """
        size, step = self.others.size, self.open_seats
        count = min(_RANDOM_LISTS, 30 * max(size, 1))
        lists_per_shuffle = size // step if step else count
        for number in range(count):
            if not (turn := number % lists_per_shuffle):
                order = draw_sample(stream, size, size)
            yield self._filled(np.roll(order, -turn * step))

    def without_repeats(
        self, pick: Callable[["Contest"], list[int]], first: list[int] | None = None
    ) -> list[int]:
        """What `pick` gives. Under `distinct`, it picks again without each member that repeats.

        That works with any algorithm and any quota. Repeats stay only if both are included, or if
        the seats cannot be filled without them. `first` is the first pick, if that is known.
        """
        contest, committee = self, first or pick(self)
        while self.distinct and (pair := self.first_repeat(committee)):
            if not (narrower := contest._barring_one_of(pair)):
                break
            contest, committee = narrower, pick(narrower)
        return committee

    def first_repeat(self, committee: list[int]) -> tuple[int, int] | None:
        """The first member in an open seat that repeats one above it, and then that one."""
        for seat in range(len(self.included), len(committee)):
            earlier = self.repeats.first_repeated(committee[seat], committee[:seat])
            if earlier is not None:
                return committee[seat], earlier
        return None

    def _barring_one_of(self, columns: Sequence[int]) -> "Contest | None":
        for column in columns:
            if column not in self.included:
                with suppress(InfeasibleError):
                    return replace(self, barred=(*self.barred, column))
        return None

    def _filled(self, preference: Indices) -> list[int]:
        """The included, and the first that fit in an ordering of the `others`."""
        if not self.open_seats:
            return list(self.included)
        return self.included + self.others[self._seats_of_others.fill(preference)].tolist()

    def _remaining_quota(self, quota: Quota) -> Quota:
        seats_under(quota, self.k, len(quota.groups))  # so that a refusal has the user's numbers
        seated = Counter(quota.groups[column] for column in self.included)
        for name, most in quota.upper.items():
            if seated[name] > most:
                raise InfeasibleError(
                    f"--include names {seated[name]} of {name!r}, but --at-most allows {most}"
                )
        lower = {name: least - seated[name] for name, least in quota.lower.items()}
        lower = {name: least for name, least in lower.items() if least > 0}
        if sum(lower.values()) > self.open_seats:
            raise InfeasibleError(
                f"--include leaves {self.open_seats} of the {self.k} seats, but --at-least still "
                f"needs {sum(lower.values())} for {', '.join(map(repr, lower))}"
            )
        groups = [quota.groups[column] for column in self.others]
        if emptied := lower.keys() - set(groups):
            raise InfeasibleError(f"no candidate is left in {emptied.pop()!r}")
        upper = {name: most - seated[name] for name, most in quota.upper.items() if name in groups}
        return Quota(groups, lower=lower, upper=upper)


class _SeatsAmong(ConstrainedSeats):
    """Seats that only some candidates may take."""

    def __init__(self, seats: Seats, allowed: Mask) -> None:
        super().__init__(seats.k, seats.m)
        self._seats, self._allowed = seats, allowed

    def addable(self, committee: Sequence[int]) -> Mask:
        return self._seats.addable(committee) & self._allowed
