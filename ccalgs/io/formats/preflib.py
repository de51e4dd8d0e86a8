"""PrefLib's categorical format, ``.cat``."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ccalgs.core.election import Election, bits_of
from ccalgs.core.errors import InputError
from ccalgs.core.packing import Indices, unpack, voter_batches
from ccalgs.io.ballots import check_size_of, from_votes
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.spelling import quoted
from ccalgs.output.atomic import write_atomically

FORMAT = "PrefLib .cat"

_APPROVING = {"yes", "approved", "approve", "approval", "agree", "agreed", "vote", "selected"}
_OPPOSING = re.compile(r"\b(no|not|dis\w+|rejected|against)\b")
_UNSEEN = re.compile(
    r"no (answer|response|vote|bid)|(un|not )(seen|shown|rated|answered)|missing|conflict.*|n/?a",
    re.IGNORECASE,
)
_PASSING = re.compile(
    r"(neutral|skip|pass|abst|maybe|unsure|indifferent|if.?need).*", re.IGNORECASE
)
_DISAGREEING = re.compile(r"no|dis\w+|rejected|against", re.IGNORECASE)
_KEY = r"(?:FILE +NAME|DATA +TYPE|NUMBER +(?:ALTERNATIVES|VOTERS|CATEGORIES)) *:"
_HEADER = re.compile(rf"^[ \t]*#[ \t]*{_KEY}", re.IGNORECASE | re.MULTILINE)
_NAME = re.compile(r"(ALTERNATIVE|CATEGORY) NAME ([0-9]{1,9})")
_GROUP = r"\s*+(?:[0-9]{1,9}+|\{\s*+(?:[0-9]{1,9}+\s*+(?:,\s*+[0-9]{1,9}+\s*+)*+)?\})\s*+"
_BALLOT = re.compile(rf"([0-9]{{1,18}})\s*+:({_GROUP}(?:,{_GROUP})*+)", re.ASCII)
_MEMBERS = re.compile(r"\{\s*+([^}]*+)\}|([0-9]++)")


def is_preflib(document: Document) -> bool:
    return _HEADER.search(document.text, 0, 10_000) is not None


def read_cat(document: Document, approve: Sequence[str]) -> Dataset:
    header, lines = _Header(document), []
    for number, line in enumerate(map(str.strip, document.lines()), 1):
        if line.startswith("#"):
            header.add(number, line[1:])
        elif line:
            lines.append((number, line))
    if (kind := header.fields.get("DATA TYPE", "cat")).lower() != "cat":
        raise document.error(
            f"is PrefLib data of type {quoted(kind)}; only categorical data (.cat) holds approvals",
            header.line_of["DATA TYPE"],
        )
    alternatives = header.names_of("ALTERNATIVE", "NUMBER ALTERNATIVES")
    categories = header.names_of("CATEGORY", "NUMBER CATEGORIES")
    approving = _approving(document, categories, approve)

    numbers, counts, groups = _parse_ballots(document, lines, len(categories))
    n = sum(counts)
    if header.count("NUMBER VOTERS") not in (None, n):
        raise header.mismatch("NUMBER VOTERS", f"the ballots add up to {n}; is the file cut short?")
    check_size_of(document, n, len(alternatives))

    sizes = [group.count(",") + 1 if group else 0 for group in groups]
    ballots, category = np.divmod(np.repeat(np.arange(len(groups)), sizes), len(categories))
    listed = np.fromstring(",".join(filter(None, groups)), np.int64, sep=",")
    columns = _columns(document, listed, sorted(alternatives), ballots, numbers)
    approved = np.array(approving)[category]
    ids = [str(number) for number in sorted(alternatives)]
    texts = [alternatives[number] for number in sorted(alternatives)]
    unseen, passed = (
        np.array([bool(words.fullmatch(name)) for name in categories.values()])[category]
        & ~approved
        for words in (_UNSEEN, _PASSING)
    )
    # Where voters had no way to say no, leaving an alternative out is how they said it.
    could_oppose = (~(approved | unseen)).any()
    election = from_votes(
        np.array(counts),
        ballots,
        columns,
        ids,
        texts if any(texts) else None,
        approves=approved,
        seen=~unseen if could_oppose else None,
        passed=passed,
    )
    dataset = Dataset(
        election=election,
        format=FORMAT,
        title=header.fields.get("TITLE", ""),
        records_disagreement=any(map(_DISAGREEING.fullmatch, categories.values())),
    )
    if len(categories) > 2:
        names = _labels(categories)
        chosen = [repr(name) for name, is_in in zip(names, approving, strict=True) if is_in]
        return dataset.noting(f"Of {', '.join(names)}, only {' or '.join(chosen)} approves.")
    return dataset


def write_cat(election: Election, path: str | os.PathLike[str]) -> None:
    """Save an election as a PrefLib ``.cat`` file, which abcvoting and preflibtools open.

    Equal ballots share a line, so the voters' order is lost. Alternatives are numbered from 1 in
    column order, and named by their id and text.

    Parameters
    ----------
    election : Election
        Only its approvals are saved, not who saw what.
    path : str or path-like
        The file to write. An existing one is replaced in one step.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_cat(Election([[1, 0, 1], [0, 1, 0], [1, 0, 1]]), path := Path(folder, "a.cat"))
    ...     path.read_text().splitlines()[-2:]
    ['2: {1, 3}', '1: 2']
    """
    if not isinstance(election, Election):
        raise InputError(f"write_cat takes an Election, then a path; got {type(election).__name__}")
    lines = _cat_lines(election, Path(path))
    write_atomically(Path(path), (f"{line}\n".encode(errors="replace") for line in lines))


class _Header:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._names: dict[str, dict[int, str]] = {"ALTERNATIVE": {}, "CATEGORY": {}}
        self.fields: dict[str, str] = {}
        self.line_of: dict[str, int] = {}

    def add(self, line: int, text: str) -> None:
        key, _, value = text.partition(":")
        key = " ".join(key.upper().split())
        if named := _NAME.fullmatch(key):
            names, number = self._names[named[1]], int(named[2])
            if number in names:
                raise self._document.error(f"{named[1].lower()} {number} is named twice", line)
            names[number] = value.strip()
        else:
            self.fields[key], self.line_of[key] = value.strip(), line

    def count(self, key: str) -> int | None:
        if key not in self.fields:
            return None
        if not re.fullmatch("[0-9]{1,18}", self.fields[key]):
            raise self.mismatch(key, "it must be a whole number")
        return int(self.fields[key])

    def names_of(self, kind: str, count_key: str) -> dict[int, str]:
        """Names by number. If the file gives none, numbers run from 1 and names are blank."""
        names, count = self._names[kind], self.count(count_key)
        if names and count not in (None, len(names)):
            raise self.mismatch(count_key, f"there are {len(names)} '{kind} NAME' lines")
        if names:
            return dict(sorted(names.items()))
        if not count:
            raise self._document.error(f"the header needs '# {count_key}:' with a number above 0")
        check_size_of(self._document, 1, count)
        return dict.fromkeys(range(1, count + 1), "")

    def mismatch(self, key: str, cause: str) -> InputError:
        stated = quoted(self.fields[key])
        return self._document.error(f"{key} is {stated}, but {cause}", self.line_of[key])


def _labels(categories: dict[int, str]) -> list[str]:
    return [name or str(number) for number, name in categories.items()]


def _approving(
    document: Document, categories: dict[int, str], approve: Sequence[str]
) -> list[bool]:
    labels = _labels(categories)
    folded = [label.casefold() for label in labels]
    if approve:
        for name in approve:
            if name.strip().casefold() not in folded:
                raise document.error(str(InputError.unknown("category", name, labels)))
        wanted = {name.strip().casefold() for name in approve}
        return [label in wanted for label in folded]
    if len(folded) == 1 and not _OPPOSING.search(folded[0]):
        return [True]
    approving = [label in _APPROVING for label in folded]
    if sum(approving) != 1:
        raise document.error(
            f"cannot tell which of the categories {', '.join(map(quoted, labels[:30]))} approves; "
            "name it with the option approve (--approve NAME)"
        )
    return approving


def _parse_ballots(
    document: Document, lines: list[tuple[int, str]], categories: int
) -> tuple[list[int], list[int], list[str]]:
    """Each ballot's line number and count, and the members of all its categories as text."""
    numbers, counts, groups = [], [], []
    for number, line in lines:
        if not (ballot := _BALLOT.fullmatch(line)):
            raise document.error(f"{quoted(line)} is not a ballot like '3: {{1, 2}}, 4'", number)
        members = [several or one for several, one in _MEMBERS.findall(ballot[2])]
        if len(members) != categories:
            raise document.error(
                f"the ballot has {len(members)} categories, but the header has {categories}", number
            )
        if count := int(ballot[1]):
            numbers.append(number)
            counts.append(count)
            groups.extend(members)
    return numbers, counts, groups


def _columns(
    document: Document, listed: Indices, known: list[int], ballots: Indices, lines: list[int]
) -> Indices:
    numbers = np.array(known)
    has_gaps = known[-1] - known[0] >= len(known)
    columns = np.searchsorted(numbers, listed) if has_gaps else listed - known[0]
    unknown = numbers.take(columns, mode="clip") != listed
    if unknown.any():
        at = unknown.argmax()
        raise document.error(f"the header has no alternative {listed[at]}", lines[ballots[at]])
    pairs = np.sort(ballots * len(known) + columns)
    repeated = pairs[1:][pairs[1:] == pairs[:-1]]
    if repeated.size:
        ballot, column = divmod(int(repeated[0]), len(known))
        raise document.error(f"alternative {known[column]} is listed twice", lines[ballot])
    return columns


def _cat_lines(election: Election, path: Path) -> Iterator[str]:
    ballots: Counter[bytes] = Counter()
    for voters in voter_batches(election.n, election.m):
        packed = np.packbits(np.ascontiguousarray(unpack(bits_of(election), voters)), axis=1)
        ballots.update(packed.view(f"V{packed.shape[1]}").ravel().tolist())
    fields = {
        "FILE NAME": path.name,
        "TITLE": path.stem,
        "DESCRIPTION": "Approval ballots",
        "DATA TYPE": "cat",
        "MODIFICATION TYPE": "induced",
        "NUMBER ALTERNATIVES": election.m,
        "NUMBER VOTERS": election.n,
        "NUMBER UNIQUE PREFERENCES": len(ballots),
        "NUMBER CATEGORIES": 1,
        "CATEGORY NAME 1": "Approved",
    }
    texts = election.texts or [""] * election.m
    for number, (id_, text) in enumerate(zip(election.ids, texts, strict=True), 1):
        name = (text or id_) if id_ == str(number) or not text else f"{id_}: {text}"
        fields[f"ALTERNATIVE NAME {number}"] = name
    for key, value in fields.items():
        yield f"# {key}: {' '.join(str(value).split())}"
    for ballot, count in ballots.most_common():
        approved = (np.flatnonzero(np.unpackbits(np.frombuffer(ballot, np.uint8))) + 1).tolist()
        members = ", ".join(map(str, approved))
        yield f"{count}: {members}" if len(approved) == 1 else f"{count}: {{{members}}}"
