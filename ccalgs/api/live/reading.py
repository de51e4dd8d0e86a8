"""A live election as a source of votes: the object, its database, or its JSON as file or text.

Every source that `read` gets passes through here, so the heavy imports wait for a live one.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccalgs.core.errors import InputError
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import read_bytes
from ccalgs.io.options import ReadOptions

if TYPE_CHECKING:
    from ccalgs.api.live.standings import Count

_SQLITE_MARK, _JSON_MARK = b"SQLite format 3\0", '"ccalgs-live"'
_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"
"""The bytes of byte-order marks and of white space, in any Unicode encoding."""


def live_dataset(source: Any, options: ReadOptions) -> Dataset | None:
    """None if the source is no live election."""
    if (count := live_count(source)) is None:
        return None
    options.refuse("a live election", "approve", "agree_sign", "layout", "sheet", "encoding")
    files = (
        () if is_saved_text(source) or hasattr(source, "to_election") else (os.fsdecode(source),)
    )
    try:
        election = count.election()
    except InputError as error:
        raise InputError(": ".join([*files, str(error)])) from None
    return Dataset(
        election=election,
        format="live election",
        voter_noun="participant",
        candidate_noun="statement",
        records_disagreement=True,
        left_out={"withdrawn": count.withdrawn} if count.withdrawn else {},
        voter_names=(count.voter_ids,),
        error_rate=count.error_rate or 0.0,
        files=files,
    )


def live_count(source: Any) -> "Count | None":
    """The answers of a live election, or None if the source is none."""
    if hasattr(type(source), "to_election"):
        from ccalgs.api.live.election import LiveElection, count_of

        return count_of(source) if isinstance(source, LiveElection) else None
    if is_saved_text(source):
        return _from_json(source)
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.fsdecode(source)
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    if (head := _head(path)) == _SQLITE_MARK:
        from ccalgs.api.live.database import read_database

        return read_database(path).count()
    if head.lstrip(_BEFORE_JSON).startswith(b"{") and is_saved_text(content := read_bytes(path)):
        try:
            return _from_json(content)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return None


def is_saved_text(source: Any) -> bool:
    if isinstance(source, bytes):
        source = source.lstrip(_BEFORE_JSON).replace(b"\0", b"").decode("latin-1")
    return isinstance(source, str) and source.lstrip().startswith("{") and _JSON_MARK in source


def _from_json(text: str | bytes) -> "Count":
    from ccalgs.api.live.saving import from_json

    return from_json(text).count()


def _head(path: Path) -> bytes:
    """The first bytes of a regular file. Any fault is left for the other readers to report."""
    try:
        if not path.is_file():
            return b""
        # Closing any handle on a database drops all of this process's locks on it, after which
        # votes can be lost. One that is open has a log, and is left to SQLite.
        if Path(f"{path.resolve()}-wal").exists():
            return _SQLITE_MARK
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MARK))
    except (OSError, ValueError):
        return b""
