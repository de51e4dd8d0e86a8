"""A facilitator's wishes, turned into the smaller election that is left to decide."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ccalgs.core.errors import InfeasibleError, InputError, real_number
from ccalgs.core.matroids import Quota
from ccalgs.core.seats import seats_under
from ccalgs.io.dataset import Dataset
from ccalgs.io.tables.decoding import quoted


@dataclass(frozen=True)
class Constraints:
    """The options as typed: ids may be comma-separated, and a quota is ``N`` or ``NAME=N``."""

    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    max_approval: float | None = None
    at_least: Sequence[str] = ()
    at_most: Sequence[str] = ()

    def narrow(self, dataset: Dataset) -> tuple[Dataset, list[int]]:
        """The dataset without what may not be selected, and its columns that must be."""
        include, exclude = _ids(dataset, self.include), _ids(dataset, self.exclude)
        for reason, ids in {**dataset.left_out, "excluded": exclude}.items():
            if barred := [id_ for id_ in include if id_ in ids]:
                cure = f"; add --keep-{reason} to allow it" if reason in dataset.flagged else ""
                raise InputError(f"cannot include {quoted(barred[0])}: it is {reason}{cure}")
        if exclude:
            dataset = dataset.without("excluded", exclude)
        if self.max_approval is not None:
            most = real_number(
                "--max-approval", self.max_approval, "in (0, 1], such as 0.8", lambda x: 0 < x <= 1
            )
            election = dataset.election
            popular = set(compress(election.ids, election.approval_counts / election.n > most))
            dataset = dataset.without(f"approved by over {100 * most:g}%", popular - set(include))
        return dataset, [dataset.election.ids.index(id_) for id_ in include]

    def quota(self, dataset: Dataset) -> Quota | None:
        categories = dataset.election.categories
        if categories is None or not (self.at_least or self.at_most):
            return None
        names = sorted(set(filter(None, categories)))
        lower = _limits("--at-least", self.at_least, names)
        return Quota(categories, lower=lower, upper=_limits("--at-most", self.at_most, names))


def remaining_quota(quota: Quota, k: int, included: list[int]) -> Quota:
    """The quota on the other candidates, once the included ones have taken their seats."""
    seats_under(quota, k, len(quota.groups))  # so that a refusal quotes the user's own numbers
    seated = Counter(quota.groups[column] for column in included)
    for name, most in quota.upper.items():
        if seated[name] > most:
            raise InfeasibleError(
                f"--include names {seated[name]} of {name!r}, but --at-most allows {most}"
            )
    lower = {name: least - seated[name] for name, least in quota.lower.items()}
    lower = {name: least for name, least in lower.items() if least > 0}
    if sum(lower.values()) > k - len(included):
        raise InfeasibleError(
            f"--include leaves {k - len(included)} of the {k} seats, but --at-least still needs "
            f"{sum(lower.values())} for {', '.join(map(repr, lower))}"
        )
    groups = [name for column, name in enumerate(quota.groups) if column not in included]
    upper = {name: most - seated[name] for name, most in quota.upper.items() if name in groups}
    return Quota(groups, lower=lower, upper=upper)


def _ids(dataset: Dataset, typed: Sequence[str]) -> list[str]:
    known = dataset.every_id
    ids = [
        id_
        for text in typed
        for id_ in ([text] if text in known else filter(None, map(str.strip, text.split(","))))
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
