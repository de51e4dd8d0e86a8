"""A facilitator's wishes, turned into the smaller election that is left to decide."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ccalgs.core.errors import InputError, real_number, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.io.dataset import Dataset
from ccalgs.io.spelling import folded, listed, quoted
from ccalgs.selection.contest import Contest
from ccalgs.selection.repeats import Repeats


@dataclass(frozen=True)
class Constraints:
    """The options as typed: ids may be comma-separated, and a quota is ``N`` or ``NAME=N``."""

    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    max_approval: float | None = None
    at_least: Sequence[str] = ()
    at_most: Sequence[str] = ()
    min_votes: int | None = None
    distinct: bool = False

    def contest(
        self,
        dataset: Dataset,
        k: int | None,
        estimated_approval: Callable[[], np.ndarray] | None = None,
    ) -> Contest:
        """Apply the constraints to a dataset.

        Parameters
        ----------
        dataset : Dataset
            As it was read.
        k : int or None
            The number of seats, or None for the fewest that the constraints allow.
        estimated_approval : callable, optional
            Gives the share for each candidate that `max_approval` goes by, in place of the
            counted one. It is slow, so it is called only if needed, and once the ids are checked.

        Returns
        -------
        Contest

        Raises
        ------
        InputError
            If an id or a category is unknown, or no committee meets the constraints.
        """
        include, exclude = _ids(dataset, self.include), _ids(dataset, self.exclude)
        for reason, ids in {**dataset.left_out, "excluded": exclude}.items():
            if barred := [id_ for id_ in include if id_ in ids]:
                cure = f"; add --keep-{reason} to allow it" if reason in dataset.flagged else ""
                raise InputError(f"cannot include {quoted(barred[0])}: it is {reason}{cure}")
        election = dataset.election
        if exclude:
            dataset = dataset.without("excluded", exclude)
        if self.min_votes is not None:
            least = whole_number("--min-votes", self.min_votes)
            rarely_seen = set(
                compress(election.ids, election.n - election.vote_counts.unseen < least)
            )
            dataset = dataset.without(
                f"voted on by fewer than {least:,}", rarely_seen - set(include)
            )
        if self.max_approval is not None:
            most = real_number(
                "--max-approval", self.max_approval, "in (0, 1], such as 0.8", lambda x: 0 < x <= 1
            )
            reason = f"approved by over {100 * most:g}%"
            approval = election.approval_counts / election.n
            if estimated_approval:
                reason, approval = f"estimated to be {reason}", estimated_approval()
            too_popular = set(compress(election.ids, approval > most))
            dataset = dataset.without(reason, too_popular - set(include))
        included = [dataset.election.ids.index(id_) for id_ in include]
        quota = self._quota(dataset)
        if quota and any("=" not in text for text in self.at_least):
            dataset = dataset.doubting(*_emptied(election.categories or (), quota, dataset))
        repeats = Repeats(dataset.election)
        if self.distinct and not repeats.has_wordings:
            raise InputError(
                f"--distinct compares wording, but these {dataset.candidate_noun}s have only "
                "numbers; for a Polis conversation, give the whole export with its comments.csv"
            )
        return Contest(
            dataset=dataset,
            k=_fewest_seats(quota, included) if k is None else k,
            included=included,
            quota=quota,
            repeats=repeats,
            distinct=self.distinct,
        )

    def _quota(self, dataset: Dataset) -> Quota | None:
        categories = dataset.election.categories
        if categories is None or not (self.at_least or self.at_most):
            return None
        names = sorted(set(filter(None, categories)))
        lower = _limits("--at-least", self.at_least, names)
        return Quota(categories, lower=lower, upper=_limits("--at-most", self.at_most, names))


def _emptied(categories: Sequence[str | None], quota: Quota, dataset: Dataset) -> list[str]:
    """A doubt if a category that was promised seats has lost all its candidates."""
    if not (gone := sorted(set(filter(None, categories)).difference(quota.groups))):
        return []
    return [
        f"--at-least gives no seat to {listed(gone)}: no {dataset.candidate_noun} is left there."
    ]


def _fewest_seats(quota: Quota | None, included: list[int]) -> int:
    if not quota:
        return max(1, len(included))
    seated = Counter(quota.groups[column] for column in included)
    missing = sum(max(least - seated[name], 0) for name, least in quota.lower.items())
    return max(1, len(included) + missing)


def _ids(dataset: Dataset, typed: Sequence[str]) -> list[str]:
    known = {**dataset.aliases, **{id_: id_ for id_ in dataset.every_id}}
    alike = Counter(map(folded, known)) if typed else Counter()
    loose = {folded(name): id_ for name, id_ in known.items() if typed and alike[folded(name)] == 1}
    ids = [
        known.get(name) or loose.get(folded(name), name)
        for text in typed
        for name in (
            [text]
            if text in known or folded(text) in loose
            else filter(None, map(str.strip, text.split(",")))
        )
    ]
    for id_ in ids:
        if id_.isdigit() and id_ not in known:  # the nearest number would be no help
            raise InputError(f"there is no {dataset.candidate_noun} with the id {quoted(id_)}")
        if id_ not in known:
            raise InputError.unknown(f"{dataset.candidate_noun} id", id_, dataset.election.ids)
    return list(dict.fromkeys(ids))


def _limits(option: str, typed: Sequence[str], names: list[str]) -> dict[str, int]:
    """Seats by category. A number for one category overrides the number for each."""
    limits: dict[str, int] = {}
    by_folded = {name.casefold(): name for name in names}
    for text in typed:
        name, _, seats = (part.strip() for part in text.rpartition("="))
        if not (seats.isdecimal() and len(seats) < 10):
            raise InputError(f"{option} takes N or NAME=N, with a whole number N; got {text!r}")
        name = name if name in names else by_folded.get(name.casefold(), name)
        if name and name not in names:
            raise InputError.unknown("category", name, names)
        if limits.setdefault(name, int(seats)) != int(seats):
            raise InputError(f"{option} gives two numbers for {name or 'each category'}")
    each = dict.fromkeys(names, limits.pop("")) if "" in limits else {}
    return each | limits
