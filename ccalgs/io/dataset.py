"""An election together with what its file says about it."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Mask
from ccalgs.io.decoding import Document
from ccalgs.io.spelling import listed


class Suspicion(NamedTuple):
    """Why something that was read as a candidate may be none."""

    doubt: str
    """The sign, and the option that settles it."""
    is_grave: bool = False
    """Whether the other reading is at least as likely, so that it must not win on a guess.

    A grave suspicion is among the dataset's `doubts` too.
    """


class ListedQuestion(NamedTuple):
    """A question of a table, as the user is shown it."""

    number: int | None
    """What `question` calls it by. Bookkeeping has none."""
    kind: str
    text: str
    options: tuple[str, ...]
    is_ballot: bool


def question_lines(questions: Sequence[ListedQuestion]) -> list[str]:
    """A line for each numbered question, with a star at the ballot."""
    numbered = [question for question in questions if question.number]
    width, lines = max((len(question.kind) for question in numbered), default=0), []
    for number, kind, text, options, is_ballot in numbered:
        wording = " ".join(text.split())
        wording = wording if len(wording) <= 90 else f"{wording[:50]} ... {wording[-35:]}"
        wording += f" ({listed(options, 3)})" if options else ""
        lines.append(f"{'*' if is_ballot else ' '}{number:>3}  {kind:<{width}}  {wording}")
    return lines


class SurveyError(InputError):
    """A table was refused after its questions had been found."""

    def __init__(self, message: str, questions: Sequence[ListedQuestion] = ()) -> None:
        super().__init__(message)
        self.questions = questions


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """What a reader returns. Facts about candidates go by id, so they outlast any filtering."""

    election: Election
    format: str
    title: str = ""
    voter_noun: str = "voter"
    candidate_noun: str = "candidate"
    records_disagreement: bool = False
    """Whether voters could say no in so many words, and not only leave a box unticked."""
    flagged: Mapping[str, Collection[str]] = field(default_factory=dict)
    """The ids that the file marks as "rejected" or "meta". A key is absent if it does not say."""
    own_categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    voter_groups: NDArray[np.str_] | None = None
    """Each voter's opinion group, or "" for none."""
    voter_values: NDArray[np.str_] | None = None
    """Each voter's answer in the column that was named as `by`, or "" for none."""
    costs: Mapping[str, float] = field(default_factory=dict)
    """What each candidate costs, as far as the file says."""
    budget: float | None = None
    error_rate: float = 0.0
    """The share of the answers that a live election takes to be mistakes."""
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each reason, the ids of the candidates that it removed."""
    voters_left_out: int = 0
    voter_names: tuple[Sequence[str], ...] = ()
    """Each way in which the file names its voters, until some are left out."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The id of each candidate whose whole heading is longer."""
    columns: tuple[tuple[str, str], ...] = ()
    """The heading and the role of each column of a plain table."""
    questions: tuple[ListedQuestion, ...] = ()
    approving: tuple[str, ...] = ()
    """The answers in a plain table that count as approval."""
    how_read: str = ""
    """One line: the columns, rows and voters left out, and the answers that count as approval."""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Signs that the election may not be the one that was meant. `read` warns of each."""
    suspects: Mapping[str, Suspicion] = field(default_factory=dict)
    """The ids that may be no candidates at all, which matters most if one wins."""
    unknown_moderation: str = ""
    """Why it is not known which statements of a Polis export were rejected, if it is not."""
    files: tuple[str, ...] = ()
    """The files that were read."""

    @property
    def every_id(self) -> set[str]:
        """The ids of the candidates, and of those left out."""
        return set(self.election.ids).union(*self.left_out.values())

    def group_sizes(self) -> dict[str, int]:
        """How many voters each opinion group has, and last how many have none."""
        sizes = Counter([] if self.voter_groups is None else self.voter_groups.tolist())
        return {name: sizes[name] for name in sorted(sizes, key=lambda g: (not g, len(g), g))}

    def without(self, reason: str, ids: Collection[str]) -> "Dataset":
        unwanted = set(ids)
        gone = tuple(id_ for id_ in self.election.ids if id_ in unwanted)
        if len(gone) == self.election.m:
            raise InputError(f"no {self.candidate_noun} is left: the last {len(gone)} are {reason}")
        election = self.election
        if gone:
            election = election.take(candidates=[id_ not in unwanted for id_ in election.ids])
        return replace(self, election=election, left_out={**self.left_out, reason: gone})

    def among(self, voters: Mask) -> "Dataset":
        election = self.election.take(voters=voters)
        return replace(
            self,
            election=election,
            voter_groups=None if self.voter_groups is None else self.voter_groups[voters],
            voter_values=None if self.voter_values is None else self.voter_values[voters],
            voter_names=(),
            voters_left_out=self.voters_left_out + self.election.n - election.n,
        )

    def saying(self, *sentences: str) -> "Dataset":
        return replace(self, how_read=" ".join(filter(None, [self.how_read, *sentences])))

    def noting(self, *notes: str) -> "Dataset":
        return replace(self, notes=(*self.notes, *notes))

    def doubting(self, *doubts: str) -> "Dataset":
        return replace(self, doubts=(*self.doubts, *doubts))

    def read_from(self, *documents: Document) -> "Dataset":
        noted = self.noting(*(note for document in documents for note in document.notes))
        return replace(noted, files=(*self.files, *(document.name for document in documents)))
