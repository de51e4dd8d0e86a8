"""Columns and rows that count as candidates, though they may be questions about the voter."""

from collections.abc import Iterator

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.packing import Mask
from ccalgs.io.dataset import Suspicion
from ccalgs.io.layouts.columns import Column
from ccalgs.io.layouts.questions import is_asked
from ccalgs.io.layouts.roles import CANDIDATE, Roles
from ccalgs.io.options import option
from ccalgs.io.spelling import quoted
from ccalgs.io.tables.heading_words import kind_of, may_describe_voter

_BY_CHANCE = 0.05
_MOST_CONSENTS = 3


def suspect_columns(roles: Roles, approvals: Mask) -> tuple[dict[int, Suspicion], list[str]]:
    """By position among the candidates; and the doubts that hold whether or not they win."""
    suspects, doubts = {}, []
    candidates = roles.having(CANDIDATE)
    for at, sign, is_telling, is_grave in _signs(roles, candidates, approvals):
        if at not in suspects:
            suspects[at] = Suspicion(_with_cure(sign, candidates[at].name), is_grave)
            doubts += [suspects[at].doubt] if is_telling or is_grave else []
    return suspects, doubts


def suspect_rows(election: Election) -> dict[str, Suspicion]:
    """Where candidates stand in rows, a survey's other questions may stand among them."""
    suspects = {}
    is_unanimous = election.approval_counts == election.n
    are_few = election.n > 4 and is_unanimous.sum() <= min(_MOST_CONSENTS, election.m - 1)
    for at, (id_, text) in enumerate(
        zip(election.ids, election.texts or election.ids, strict=True)
    ):
        if kind_of(text) in ("consent", "attribute", "bookkeeping") or may_describe_voter(text):
            sign = f"{quoted(text)} may describe the voters, but counts as a candidate"
        elif are_few and is_unanimous[at]:
            sign = f"Every voter approves {quoted(text)}, as with a question of consent"
        else:
            continue
        suspects[id_] = Suspicion(_with_cure(sign, id_))
    return suspects


def _with_cure(sign: str, name: str) -> str:
    return f"{sign}. If it is no candidate, give {option('ignore', name)}."


def _signs(
    roles: Roles, candidates: list[Column], approvals: Mask
) -> Iterator[tuple[int, str, bool, bool]]:
    """Each sign with whether it is telling, and whether it is grave. The strongest come first."""
    outside = [
        at
        for at, column in enumerate(candidates)
        if not is_asked(column.heading.question, roles.is_form)
    ]
    n, counts = len(approvals), approvals.sum(axis=0)
    gates = _gates(approvals, counts)
    ballot = np.setdiff1d(np.arange(len(candidates)), gates)
    for at in sorted(set(gates).intersection(outside)):
        name = candidates[at].name
        who = "voter" if counts[at] == n else "voter who approves anything"
        is_apart = roles.is_form and len(ballot) > 1 and not ballot[0] < at < ballot[-1]
        is_telling = is_apart and n > 4 and (len(name) > 20 or ballot[0] not in outside)
        # Could it be just one more candidate, as popular as the next?
        is_grave = is_telling and (counts[ballot].max() / n) ** counts[at] < _BY_CHANCE
        sign = f"Every {who} approves {quoted(name)}, as with a question of consent"
        yield at, sign, is_telling, bool(is_grave)
    questions = [at for at, column in enumerate(candidates) if column.name.endswith("?")]
    for at in outside:
        column = candidates[at]
        if column in roles.doubted or may_describe_voter(column.name):
            sign = f"{quoted(column.name)} may describe the voters, but counts as a candidate"
            is_grave = roles.is_form and column.kind == "attribute"
            yield at, sign, column in roles.doubted or roles.is_form, is_grave
        elif questions == [at] and len(candidates) > 2:
            sign = f"{quoted(column.name)} is the only question among the candidates"
            yield at, sign, roles.is_form and at in (0, len(candidates) - 1), False


def _gates(approvals: Mask, counts: np.ndarray) -> list[int]:
    """The few columns that everyone approves, but for those who went no further."""
    n, m = approvals.shape
    active = int(approvals.any(axis=1).sum())
    gates: list[int] = np.flatnonzero(counts == active).tolist()
    is_nearly_all = n > 2 and active >= 0.8 * n
    return gates if is_nearly_all and len(gates) <= min(_MOST_CONSENTS, m - 1) else []
