"""Plain tables: a voter × candidate matrix, or voter, candidate, vote rows."""

from itertools import chain, islice

from ccalgs.io.dataset import Dataset
from ccalgs.io.tables.cell_values import folded, has_opposition, key_of, vote_in
from ccalgs.io.tables.decoding import quoted
from ccalgs.io.tables.delimited import Ids, Row, Sheet, Table, filled_width, rows_of
from ccalgs.io.tables.vote_log import read_log
from ccalgs.io.tables.vote_matrix import election_of, read_matrix


def _with_ids(*nouns: str) -> list[str]:
    return [noun + suffix for noun in nouns for suffix in ("id", "", "name", "s")]


VOTER_KEYS = _with_ids("voter", "participant", "respondent", "user", "person", "ballot")
CANDIDATE_KEYS = _with_ids(
    "candidate", "statement", "comment", "alternative", "project", "proposal", "option", "item"
)
_VOTE_KEYS = ["vote", "approves", "approve", "approved", "approval", "value", "answer", "response"]
_TIME_KEYS = ["timestamp", "time", "datetime", "date"]
_NAME_KEYS = [*VOTER_KEYS, "id", "name", "email", "emailaddress"]
_COUNT_KEYS = {"count", "weight", "multiplicity", "total", "sum"}
_LAYOUTS = (
    "; a table needs a column for each candidate, after any column 'voter', "
    "or else the columns 'voter', 'candidate' and 'vote'"
)


def read_sheet(sheet: Sheet) -> Dataset:
    if not sheet.top:
        next(rows_of(sheet.document, sheet.delimiter), None)  # raises if the first row is broken
        raise sheet.document.error("is empty")
    if table := sheet.table_with(VOTER_KEYS, CANDIDATE_KEYS):
        return read_table(table)
    top = _below_titles(sheet.top)
    line, first = top[0]
    if _is_header(first, [cells for _, cells in top[1:]]):
        return read_table(sheet.table_under(line, first))
    named = _holds_names([cells[0] for _, cells in top])
    header = ["voter"] * named + [str(column) for column in range(len(first) - named)]
    dataset = read_table(sheet.table_under(line - 1, header))
    return dataset.noting("The table has no header, so its candidates are numbered from 0.")


def read_table(table: Table) -> Dataset:
    """Read either layout, by what the header says."""
    if not (set(table.keys) & set(VOTER_KEYS) and set(table.keys) & set(CANDIDATE_KEYS)):
        return _from_matrix(table)
    voter, candidate = table.require(*VOTER_KEYS), table.require(*CANDIDATE_KEYS)
    vote, time = table.find(_VOTE_KEYS), table.find(_TIME_KEYS)
    others = [
        heading
        for column, heading in enumerate(table.header)
        if column not in (voter, candidate, time) and not table.is_index(column)
    ]
    if vote is None and others:
        raise table.error(
            f"no column is named 'vote'; rename {quoted(others[0])} if it holds the votes, or "
            "keep only the voter and the candidate if every row is an approval",
            table.line,
        )
    log = read_log(table, voter, candidate, vote, time)
    return Dataset(
        election=log.election(),
        format="table (voter, candidate, vote rows)",
        records_disagreement=has_opposition(log.votes),
        doubts=(*_lookalikes("voter", log.voter_ids), *_lookalikes("candidate", log.candidate_ids)),
    )


def _lookalikes(kind: str, ids: list[str]) -> list[str]:
    """A doubt about the first two ids that may be one name typed in two ways."""
    spellings: dict[str, str] = {}
    for id_ in ids:
        if (other := spellings.setdefault(folded(id_), id_)) != id_:
            return [f"{quoted(other)} and {quoted(id_)} count as two {kind}s."]
    return []


def _below_titles(top: list[Row]) -> list[Row]:
    """The rows from the header on. A title holds no vote, and is narrower than what follows."""
    for at, (_, cells) in enumerate(top[:-1]):
        filled = [cell for cell in cells if cell.strip()]
        if any(vote_in(cell) is not None for cell in filled):
            return top[at:]
        below = [cells for _, cells in top[at + 1 :]]
        wider = next((row for row in below if filled_width(row) > filled_width(cells)), None)
        if wider is None or not (filled_width(cells) == 1 or _is_header(wider, [])):
            return top[at:]
    return top[-1:]


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    first = first[: filled_width(first)]
    if any(vote_in(cell) is None for cell in first[1:]) or key_of(first[0]) in _NAME_KEYS:
        return True
    column = [cells[0] for cells in below]
    if vote_in(first[0]) is None:
        return not _holds_names(column)
    if not first[0].strip():
        counts_rows = len(below) > 1 and column == [str(row) for row in range(len(below))]
        return counts_rows or _holds_names(column)
    # Candidates may be called x and y, which are also ways to vote.
    used = {cell.strip() for cells in below for cell in cells} - {""}
    is_numeric = bool(used) and not any(map(str.isalpha, used))
    return is_numeric and len(set(first)) == len(first) and all(map(str.isalpha, first))


def _holds_names(column: list[str]) -> bool:
    """Whether a column names voters. One stray value among votes is a mistake, not a name."""
    names = sum(vote_in(cell) is None for cell in column)
    return names > 0 and (names == len(column) or (names > 1 and 2 * names >= len(column)))


def _from_matrix(table: Table) -> Dataset:
    rows = iter(table)
    top = list(islice(rows, 40))
    label_columns, voter = _label_columns(table, top)
    candidates = Ids(table.document, "candidate")
    for column, heading in enumerate(table.header):
        if column in label_columns:
            continue
        if table.keys[column] in _COUNT_KEYS:
            raise table.error(
                f"the column {quoted(heading)} looks like a count, not a candidate; remove or "
                "rename it (each row is one voter)",
                table.line,
            )
        candidates.add(heading, table.line)
    if not candidates:
        raise table.error(f"there is no column of votes{_LAYOUTS}", table.line)
    votes, labels = read_matrix(table, chain(top, rows), label_columns, _LAYOUTS)
    election = election_of(votes, candidates)
    dataset = Dataset(
        election=election,
        format="table (voter × candidate matrix)",
        records_disagreement=has_opposition(votes),
    )
    if voter is None:
        return dataset
    return dataset.doubting(*_check_voters(table, {line: cells[voter] for line, cells in labels}))


def _check_voters(table: Table, names: dict[int, str]) -> list[str]:
    """Refuse a total or a repeated voter, and doubt a nameless row among named ones."""
    voters, nameless = Ids(table.document, "voter"), []
    for line, name in names.items():
        if key_of(name) in ("total", "totals", "sum"):
            raise table.error("this row is a total, not a voter; remove it", line)
        if name.strip():
            voters.add(name.strip(), line)
        else:
            nameless.append(line)
    if not (voters and nameless):
        return []
    return [f"A row with no name counts as a voter ({table.document.unit} {nameless[0]})."]


def _label_columns(table: Table, top: list[Row]) -> tuple[set[int], int | None]:
    """The columns that describe the voter, and the one of them that must not repeat.

    Before the first candidate, a column is known by its heading or by its cells. After it, a
    column of words is more likely a candidate with misspelt votes, so only its heading counts.
    """
    labels: set[int] = set()
    named: list[int] = []
    for column, (heading, key) in enumerate(zip(table.header, table.keys, strict=True)):
        values = [cells[column].strip() for _, cells in top]
        is_leading, holds_names = column == len(labels), _holds_names(values)
        if key in _TIME_KEYS:
            is_label, is_name = holds_names, False
        elif table.is_index(column):
            is_label = holds_names or is_leading
            is_name = holds_names and not all(map(str.isdigit, values))
        elif not heading:
            is_label, is_name = not any(values), False
        elif key in _NAME_KEYS:
            is_label = is_name = holds_names or not any(values) or (is_leading and not named)
        else:
            is_label = is_name = is_leading and holds_names and not named and key not in _COUNT_KEYS
        if is_label:
            labels.add(column)
        if is_name:
            named.append(column)
    return labels, named[0] if named else None
