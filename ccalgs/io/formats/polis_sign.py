"""Whether 1 or -1 agrees in a Polis vote log. A wrong guess elects the least liked statements."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from ccalgs.io.decoding import Document
from ccalgs.io.options import option
from ccalgs.io.survey.answers import AGREE, DISAGREE
from ccalgs.io.survey.dates import moment
from ccalgs.io.survey.votes import VoteLog

_SINCE, _UNTIL = "2024-09-17", "2024-10-28"
_HISTORY = f"Polis wrote -1 for agree in a votes.csv exported from {_SINCE} to {_UNTIL}"
_WAYS = f"give {option('agree_sign', -1)} if -1 agrees, or {option('agree_sign', 1)} if 1 does"
_ENOUGH_AUTHORS = 5


@dataclass(frozen=True)
class SignEvidence:
    log: VoteLog
    times: Sequence[str]
    exported: str | None
    """The date in the file's name."""
    authors: Mapping[str, str]
    leads: Mapping[str, int]
    """Each statement's agrees less disagrees, as the comments count them."""

    def authors_vote(self) -> int | None:
        """The vote that nearly all authors cast on their own statements, which is agreement."""
        log, by_author = self.log, Counter[int]()
        position = {id_: at for at, id_ in enumerate(log.voter_ids)}
        authors = np.array(
            [position.get(self.authors.get(id_, ""), -1) for id_ in log.candidate_ids]
        )
        own = log.standing[authors[log.candidates[log.standing]] == log.voters[log.standing]]
        for author, vote in zip(log.voters[own].tolist(), log.votes[own].tolist(), strict=True):
            by_author[author] += (vote == AGREE) - (vote == DISAGREE)
        sides = Counter(AGREE if lead > 0 else DISAGREE for lead in by_author.values() if lead)
        clear = (vote for vote, count in sides.items() if count >= 0.9 * sides.total())
        return next(clear, None) if sides.total() >= _ENOUGH_AUTHORS else None

    def contradicts_totals(self) -> bool:
        stated = np.array([self.leads.get(id_, 0) for id_ in self.log.candidate_ids])
        counted = self.log.tally(AGREE) - self.log.tally(DISAGREE)
        return bool(4 * np.abs(stated + counted).sum() < np.abs(stated - counted).sum())

    def last_day(self) -> str | None:
        """The last vote's date. Older exports, which are not affected, count milliseconds."""
        try:
            last = max(map(float, self.times), default=0)
        except ValueError:  # a spreadsheet has reformatted them
            last = np.fmax.reduce(list(map(moment, self.times)))
        return datetime.fromtimestamp(last, UTC).date().isoformat() if 1e9 < last < 1e10 else None


def agreeing_vote(document: Document, evidence: SignEvidence) -> tuple[int, list[str]]:
    """What agrees in an exported votes.csv, and any doubt.

    The totals in a comments.csv of those weeks were reversed too, so agreeing with them proves
    nothing. Only a file exported at another time can contradict the votes.
    """
    if evidence.contradicts_totals():
        return DISAGREE, [f"{_HISTORY}. The totals in comments.csv show that this is one."]
    exported = evidence.exported
    last_day = None if exported else evidence.last_day()
    if not (_SINCE <= exported <= _UNTIL if exported else last_day and last_day <= _UNTIL):
        return AGREE, []
    if (vote := evidence.authors_vote()) == AGREE:
        return AGREE, []
    if vote == DISAGREE:
        return DISAGREE, [f"{_HISTORY}. {_by_authors(-1)}"]
    if exported or (last_day and last_day >= _SINCE):
        sign = "as this one was" if exported else f"and this one ends on {last_day}"
        raise document.error(f"{_HISTORY}, {sign}; export it again, or {_WAYS}")
    return AGREE, [f"{_HISTORY}. If this may be one, export it again, or {_WAYS}."]


def database_sign(document: Document, evidence: SignEvidence) -> tuple[int, list[str]]:
    """What agrees in a dump of pid, tid and vote, whose maker may have turned the sign."""
    if (vote := evidence.authors_vote()) is None:
        raise document.error(
            "has the columns of Polis's database, in which -1 agrees, while in its exports 1 does; "
            + _WAYS
        )
    return vote, [_by_authors(1 if vote == AGREE else -1)]


def _by_authors(sign: int) -> str:
    return (
        f"Authors voted {sign} on their own statements, so {sign} counts as agreement. Confirm "
        f"this with {option('agree_sign', sign)}."
    )
