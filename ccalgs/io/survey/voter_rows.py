"""The election in a table with a row for each voter, once its ballot is chosen."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.packing import Indices, Mask
from ccalgs.io.ballots import check_size_of, from_approvals
from ccalgs.io.dataset import Dataset, Suspicion
from ccalgs.io.delimited import Ids
from ccalgs.io.narrowing import with_named_candidates
from ccalgs.io.options import option
from ccalgs.io.spelling import FirstSpellings, folded, in_numeric_order, listed, lookalikes, quoted
from ccalgs.io.survey import voters, words
from ccalgs.io.survey.answers import (
    AGREE,
    BLANK,
    NO,
    ZERO,
    blanks_are_unseen,
    has_opposition,
    vote_in,
)
from ccalgs.io.survey.choices import choices_in, possible_combinations
from ccalgs.io.survey.columns import Column, Content, Role, Survey
from ccalgs.io.survey.questions import is_asked, shape_of
from ccalgs.io.survey.votes import election_of, read_votes

_BY_CHANCE = 0.05
_MOST_CONSENTS = 3


def read_voter_rows(survey: Survey, by: Column | None, hint: str) -> Dataset:
    """`hint` is one more way out, for a cell that is no vote."""
    voters.find_voters(survey)
    marked = survey.having(Role.CANDIDATE)
    dataset, weights = _from_marks(survey, marked, hint) if marked else _from_choices(survey)
    if by:
        dataset = replace(dataset, voter_values=np.repeat(survey.grid.column(by.at), weights))
    return with_other_names(dataset, survey)


def with_other_names(dataset: Dataset, survey: Survey) -> Dataset:
    """Apply the names in `candidates` and `ignore` that are not those of columns."""
    kept, ignored = (
        [name for name in names if not survey.lookup.find(name)]
        for names in (survey.options.candidates, survey.options.ignore)
    )
    with survey.naming_the_file():
        return with_named_candidates(dataset, kept, ignored)


def _from_marks(survey: Survey, marked: list[Column], hint: str) -> tuple[Dataset, Indices]:
    grid, options = survey.grid, survey.options
    if boxes := [column for column in marked if column.content is Content.TICKS]:
        grid = replace(grid, codes=grid.codes.copy(), texts=[*grid.texts, "ticked"])
        for box in boxes:
            grid.codes[survey.grid.where(box.at, box.ticks), box.at] = len(survey.grid.texts)
        options = replace(options, approve=options.approve and (*options.approve, "ticked"))
    naming = next((column.at for column in survey.having(Role.VOTER)), None)
    headings = {column.at: column.name for column in marked}
    votes, approving, doubts = read_votes(grid, headings, options, hint, naming)
    survey.doubts += doubts
    names, can_refuse = _names(marked, survey.is_form), blanks_are_unseen(votes)
    if survey.having(Role.CHOICES):
        choices, ballots = _listed_choices(survey)
        ticks = np.full((len(grid), len(choices)), NO if can_refuse else BLANK, np.uint8)
        for row, ballot in enumerate(ballots):
            ticks[row, ballot] = AGREE
        votes, names = np.hstack([votes, ticks]), names + choices
    ids = Ids(grid.document, "candidate")
    for name in names:
        ids.add(name, grid.header_line)
    weights = voters.row_weights(survey, (votes == AGREE).sum(axis=1))
    check_size_of(grid.document, int(weights.sum()), len(ids))
    suspects = {}
    if not options.candidates:
        for at, sign, is_telling, is_grave in _odd_ones_out(survey, marked, votes == AGREE):
            if names[at] not in suspects:
                suspects[names[at]] = _suspicion(sign, marked[at].name, is_grave)
                survey.doubts += [suspects[names[at]].doubt] * (is_telling or is_grave)
    dataset = Dataset(
        election=election_of(votes, ids, weights=weights),
        suspects=suspects,
        format="table (voter × candidate matrix)",
        records_disagreement=has_opposition(votes),
        aliases={c.name: id_ for c, id_ in zip(marked, ids, strict=False) if c.name != id_},
    )
    return survey.report(dataset, approving), weights


def _names(candidates: list[Column], is_form: bool) -> list[str]:
    """The headings without the question that they repeat, if they differ without it."""
    stems = {column.heading.stem for column in candidates}

    def name(column: Column) -> str:
        text, stem, item, *_, is_stacked = column.heading
        if stem and not item and column.content is Content.TICKS:
            return text if column.tick.isdecimal() else column.tick
        is_long = len(stem.split()) >= 3 or is_asked(stem, is_form)
        is_all = len(stems) == 1 and (is_long or (is_form and len(candidates) > 2))
        is_repeated = is_all or is_stacked or is_asked(stem, is_form and text.endswith("]"))
        return item if item and is_repeated and not item.isdecimal() else text

    names = list(map(name, candidates))
    return names if len(set(names)) == len(names) else [each.heading.text for each in candidates]


def _listed_choices(survey: Survey) -> tuple[list[str], list[list[int]]]:
    """The choices that the cells list, and each row's among them."""
    grid, known, columns = survey.grid, survey.options.candidates, survey.having(Role.CHOICES)
    spelling, ballots = FirstSpellings(), [list[str]() for _ in range(len(grid))]
    for column in columns:
        cells = grid.column(column.at)
        split, doubts = choices_in(cells, known)
        survey.doubts += doubts
        for ballot, cell in zip(ballots, cells, strict=True):
            ballot += map(spelling.__getitem__, split[cell])
    chosen = dict.fromkeys(choice for ballot in ballots for choice in ballot)
    void = [c for c in chosen if c not in known and words.is_no_option(folded(c).strip("-–—/"))]
    survey.skipped += [f"the answer {listed(void)}"] if void else []
    survey.remarks.append(
        f"Counted as approval: each choice under {listed(column.name for column in columns)}."
    )
    ids = in_numeric_order(choice for choice in chosen if choice not in void)
    survey.doubts += lookalikes("candidate", ids)
    position = {id_: at for at, id_ in enumerate(ids)}
    positions = [[position[c] for c in dict.fromkeys(each) if c in position] for each in ballots]
    orders = set(map(tuple, filter(None, positions)))
    if len(orders) > 1 and len(set(map(frozenset, orders))) == 1 and not known:
        raise grid.error(
            f"under {quoted(columns[0].name)} every voter lists the same choices in an order of "
            "their own; a ranking does not say which they approve"
        )
    return ids, positions


def _from_choices(survey: Survey) -> tuple[Dataset, Indices]:
    with survey.naming_the_file():
        survey.options.refuse("cells that list choices", "approve", "agree_sign")
    ids, ballots = _listed_choices(survey)
    sizes = np.array(list(map(len, ballots)))
    weights = voters.row_weights(survey, sizes)
    check_size_of(survey.grid.document, int(weights.sum()), len(ids))
    counting = np.flatnonzero(weights)
    rows = np.repeat(np.arange(len(counting)), sizes[counting])
    approved = np.array([each for row in counting for each in ballots[row]], np.int64)
    suspects = {}
    if not survey.options.candidates and (combined := possible_combinations(ids)):
        survey.doubts.append(
            f"{quoted(combined[0])} counts as one choice. If it is several, put semicolons between "
            f"them; if not, give {option('candidates', survey.having(Role.CHOICES)[0].name)}."
        )
        suspects = dict.fromkeys(combined, Suspicion(survey.doubts[-1], is_grave=True))
    election = from_approvals(weights[counting], rows, approved, ids)
    dataset = Dataset(election=election, suspects=suspects, format="table (each voter's choices)")
    return survey.report(dataset), weights


def _suspicion(sign: str, name: str, is_grave: bool = False) -> Suspicion:
    return Suspicion(f"{sign}. If it is no candidate, give {option('ignore', name)}.", is_grave)


def suspect_rows(election: Election) -> dict[str, Suspicion]:
    """Where candidates stand in rows, a survey's other questions may stand among them."""
    suspects, is_unanimous = {}, election.approval_counts == election.n
    are_few = election.n > 4 and is_unanimous.sum() <= min(_MOST_CONSENTS, election.m - 1)
    for at, text in enumerate(election.texts or election.ids):
        is_about = words.subject_of(text) in ("consent", "attribute", "bookkeeping")
        if is_about or words.may_describe_voter(text):
            sign = f"{quoted(text)} may describe the voters, but counts as a candidate"
        elif are_few and is_unanimous[at]:
            sign = f"Every voter approves {quoted(text)}, as with a question of consent"
        else:
            continue
        suspects[election.ids[at]] = _suspicion(sign, election.ids[at])
    return suspects


def _odd_ones_out(
    survey: Survey, columns: list[Column], approvals: Mask
) -> Iterator[tuple[int, str, bool, bool]]:
    """The candidates that no stem vouches for, and that may be questions about the voter.

    Each comes with the sign, whether that is telling, and whether it is grave. Strongest first.
    """
    is_form, (n, m), counts = survey.is_form, approvals.shape, approvals.sum(axis=0)
    loose = [at for at, c in enumerate(columns) if not is_asked(c.heading.stem, is_form)]
    active = int(approvals.any(axis=1).sum())  # those who refuse consent go no further
    gates, rest = np.flatnonzero(counts == active), np.flatnonzero(counts != active)
    if n > 2 and active >= 0.8 * n and len(gates) <= min(_MOST_CONSENTS, m - 1):
        for at in sorted(set(gates.tolist()).intersection(loose)):
            name, who = columns[at].name, "voter" + " who approves anything" * (active < n)
            is_apart = is_form and n > 4 and len(rest) > 1 and not rest[0] < at < rest[-1]
            is_telling = is_apart and (len(name) > 20 or rest[0] not in loose)
            # Could it be just one more candidate, as popular as the next?
            is_grave = is_telling and (counts[rest].max() / n) ** active < _BY_CHANCE
            sign = f"Every {who} approves {quoted(name)}, as with a question of consent"
            yield at, sign, bool(is_telling), bool(is_grave)
    for at in loose:
        column = columns[at]
        is_about = column.subject in words.ABOUT_THE_VOTER
        is_odd = is_about or (is_form and column.subject not in ("", "topic"))
        if (is_odd and "agree" not in column.scales) or words.may_describe_voter(column.name):
            sign = f"{quoted(column.name)} may describe the voters, but counts as a candidate"
            yield at, sign, is_odd or is_form, is_form and column.subject == "attribute"
    places = {column.at for column in columns}
    traits = {
        "is the only question among the candidates": lambda c: c.name.endswith("?"),
        "is headed unlike the other candidates": lambda c: c.heading.stem or shape_of(c.name),
        "is the only heading in lower case": lambda c: c.name[0].islower(),
        "has a no where the other candidates have blanks": _has_zeros,
        "is answered on another scale": lambda c: c.known_share == 1 and c.scales,
        "stands apart from the other candidates": lambda c: not {c.at - 1, c.at + 1} & places,
    }
    for sign, trait in traits.items() if len(columns) > 2 else ():
        values = list(map(trait, columns))
        (_, most), *odd = Counter(values).most_common()
        if len(odd) == 1 and most == len(columns) - 1 and odd[0][0]:  # noqa: SIM102
            if (at := values.index(odd[0][0])) in loose:
                is_telling = is_form if "question" in sign else len(columns) > 3 and n > 4
                yield at, f"{quoted(columns[at].name)} {sign}", is_telling, False


def _has_zeros(column: Column) -> bool:
    return column.content is Content.ANSWERS and not {NO, ZERO}.isdisjoint(
        map(vote_in, column.cells)
    )
