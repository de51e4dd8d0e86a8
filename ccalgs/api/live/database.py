"""A live election in an SQLite file that several processes share.

The file holds the state of `saving`: a row for each part and for each participant, with the
revision that last changed it. Each process keeps the conversation in memory. A call is one
transaction, which first reads the rows that others have changed and then writes its own changes.
So the processes together behave as one election would, given their calls in the order of commits.
"""

import json
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ccalgs.api.live import saving
from ccalgs.api.live.conversation import Conversation
from ccalgs.api.live.routers import OpenRouter
from ccalgs.core.errors import InputError
from ccalgs.output.atomic import draft_of

_APPLICATION_ID, _FORMAT_VERSION = int.from_bytes(b"ccal"), 1
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {_FORMAT_VERSION}",
    "CREATE TABLE parts (name TEXT PRIMARY KEY, revision INTEGER NOT NULL, json TEXT NOT NULL)",
    "CREATE TABLE participants"
    " (number INTEGER PRIMARY KEY, revision INTEGER NOT NULL, json TEXT NOT NULL)",
    "CREATE INDEX participants_by_revision ON participants (revision)",
)
_PARTS: dict[str, Callable[[Conversation], saving.State]] = {
    "beginning": lambda conversation: {"beginning": conversation.beginning},
    "settings": saving.settings_part,
    "statements": saving.statements_part,
    "steering": saving.steering_part,
    "turn": saving.turn_part,
}
_PATIENCE_SECONDS = 120
"""For another process's transaction, which may have to compile a kernel."""
_SECONDS_PER_TRY = 0.05
"""SQLite's own wait backs off until a busy writer starves it, and is deaf to Ctrl-C."""


class Rows(NamedTuple):
    """JSON texts for the two tables, each under its key."""

    parts: list[tuple[str, str]]
    participants: list[tuple[int, str]]


class Database:
    """An open file, and this process's copy of its conversation.

    `first_rows` is called only if the file is missing or empty.
    """

    def __init__(self, path: str | os.PathLike[str], first_rows: Callable[[], Rows]) -> None:
        self.name, self._path = os.fspath(path), _checked_path(path)
        self._connection: sqlite3.Connection | None = None
        self._conversation: Conversation | None = None
        self._pid = os.getpid()
        self._revision, self._is_closed, self._lock = 0, False, threading.Lock()
        with _fork_lock:
            _databases.add(self)
        try:
            with self._lock, _reporting(self.name, InputError):
                self._start(first_rows)
                with (connection := self._connect()):
                    connection.execute("BEGIN")
                    self._conversation, self._revision = _read(connection, self.name, None, 0)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[Conversation]:
        """The conversation as all processes have left it. Changes are committed at the end."""
        with self._lock, _reporting(self.name, OSError), self._connect() as connection:
            _patiently(connection, "BEGIN IMMEDIATE" if writes else "BEGIN")
            # If anything fails from here on, memory may differ from the file, so it is read afresh.
            known, self._conversation = self._conversation, None
            conversation, self._revision = _read(connection, self.name, known, self._revision)
            before = _sources(conversation)
            try:
                yield conversation
            except InputError:
                self._conversation = None if conversation.changed is not None else conversation
                raise
            if conversation.changed is not None:
                now, self._revision = _sources(conversation), self._revision + 1
                parts = [name for name in now if now[name] is not before[name]] + ["turn"]
                _write(connection, _rows(conversation, parts, conversation.changed), self._revision)
                conversation.changed = None
            connection.commit()
            self._conversation = conversation

    def scrub(self) -> None:
        """Rewrite the file and empty its log, so that nothing deleted is left in either."""
        with self._lock, _reporting(self.name, OSError):
            _patiently(connection := self._connect(), "VACUUM")
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while _patiently(connection, "PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
                if time.monotonic() > deadline:
                    raise OSError(
                        f"{self.name}: another program keeps reading it, so its log may still hold "
                        "the id; call forget again when that program is done"
                    )
                time.sleep(_SECONDS_PER_TRY)

    def close(self) -> None:
        with self._lock:
            self._disconnect()
            self._conversation, self._is_closed = None, True

    def _start(self, first_rows: Callable[[], Rows]) -> None:
        is_new = not self._path.exists() or _is_empty(self._connect(), self.name)
        rows = first_rows() if is_new else None  # before a file is made, as it may raise
        connection = self._connect()
        if _patiently(connection, "PRAGMA journal_mode = WAL") != [("wal",)]:
            raise InputError(f"{self.name}: SQLite cannot keep its log there; use a local disk")
        if rows:
            _create(connection, self.name, rows)

    def _connect(self) -> sqlite3.Connection:
        if self._is_closed:
            raise ValueError(f"{self.name}: this LiveElection is closed")
        if self._connection is not None and self._pid != os.getpid():
            raise OSError(
                f"{self.name}: this process was forked behind Python's back, as by uWSGI, and "
                "would lose votes; open the election in each worker"
            )
        if self._connection is None:
            self._pid = os.getpid()
            self._connection = _connection(self._path, "rwc" if self._revision == 0 else "rw")
            _patiently(self._connection, "PRAGMA synchronous = NORMAL")
        return self._connection

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


def read_database(path: Path) -> Conversation:
    """The conversation in a file, which stays as it is and may be in use."""
    real = path.resolve()
    # Without a log nobody has it open, and SQLite would create one that it cannot remove.
    mode = "ro" if Path(f"{real}-wal").exists() else "ro&immutable=1"
    with _reporting(str(path), InputError), closing(_connection(real, mode)) as connection:
        connection.execute("BEGIN")
        if _is_empty(connection, str(path)):
            raise InputError(f"{path}: is an empty SQLite database")
        return _read(connection, str(path), None, 0)[0]


def write_database(path: str | os.PathLike[str], rows: Rows) -> None:
    """A new file, which appears whole or not at all."""
    real, name = _checked_path(path), os.fspath(path)
    if real.exists() or Path(f"{real}-wal").exists():  # SQLite would apply a stray log to it
        raise InputError(f"{name}: exists already, or its log does; save to a new file")
    with (
        draft_of(real) as draft,
        _reporting(name, InputError),
        closing(_connection(draft, "rwc")) as connection,
    ):
        _create(connection, name, rows)


def all_rows(conversation: Conversation) -> Rows:
    return _rows(conversation, _PARTS, range(len(conversation.participants)))


def _checked_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or os.fspath(path) in ("", ":memory:"):
        raise InputError(f"path must name a file; got {path!r}")
    real = Path(path).expanduser().resolve()
    if real.is_dir() or not real.parent.is_dir():
        fault = "is a folder" if real.is_dir() else "its folder does not exist"
        raise InputError(f"{os.fspath(path)}: {fault}")
    return real


def _connection(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.as_uri()}?mode={mode}",
        timeout=_SECONDS_PER_TRY,
        isolation_level=None,
        check_same_thread=False,
        uri=True,
    )


def _patiently(connection: sqlite3.Connection, sql: str, values: Sequence[Any] = ()) -> list[Any]:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return connection.execute(sql, values).fetchall()
        except sqlite3.OperationalError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.001)


@contextmanager
def _reporting(name: str, kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        is_foreign = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_NOTADB
        hint = "; to move saved JSON into one, use from_json and then save" if is_foreign else ""
        raise kind(f"{name}: {error}{hint}") from None


def _is_empty(connection: sqlite3.Connection, name: str) -> bool:
    """It refuses a database that holds anything but an election that this version can read."""
    ((tables, application, version),) = _patiently(
        connection,
        "SELECT (SELECT count(*) FROM sqlite_master), application_id, user_version"
        " FROM pragma_application_id, pragma_user_version",
    )
    if tables and application != _APPLICATION_ID:
        raise InputError(f"{name}: is an SQLite database, but not that of a LiveElection")
    if tables and version != _FORMAT_VERSION:
        raise InputError(f"{name}: has format {version}, which needs a newer version of ccalgs")
    return not tables


def _read(
    connection: sqlite3.Connection, name: str, known: Conversation | None, revision: int
) -> tuple[Conversation, int]:
    """Bring what is `known` as of a revision up to date, or read everything."""
    since = [0 if known is None else revision]
    parts = _patiently(connection, "SELECT revision, json FROM parts WHERE revision > ?", since)
    if known is not None and not parts:
        return known, revision
    rows = _patiently(connection, "SELECT number, json FROM participants WHERE revision > ?", since)
    with saving.refusing_damage(f"{name}: is damaged"):
        state = {key: value for _, part in parts for key, value in json.loads(part).items()}
        entries = ((number, json.loads(entry)) for number, entry in sorted(rows))
        if known is None:
            conversation = saving.restored(state, entries)
            conversation.beginning = dict(state["beginning"])
            return conversation, max(parts)[0]
        if "settings" not in state:
            saving.catch_up(known, state, entries)
            return known, max(parts)[0]
    return _read(connection, name, None, 0)  # the plan has ended


def _rows(conversation: Conversation, parts: Iterable[str], numbers: Iterable[int]) -> Rows:
    as_text = json.JSONEncoder(separators=(",", ":")).encode
    return Rows(
        [(name, as_text(_PARTS[name](conversation))) for name in parts],
        [(each, as_text(saving.entry_of(conversation.participants[each]))) for each in numbers],
    )


def _write(connection: sqlite3.Connection, rows: Rows, revision: int) -> None:
    for table, texts in rows._asdict().items():
        values = ((key, revision, text) for key, text in texts)
        connection.executemany(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", values)


def _create(connection: sqlite3.Connection, name: str, rows: Rows) -> None:
    with connection:
        _patiently(connection, "BEGIN IMMEDIATE")
        if _is_empty(connection, name):  # another process may have been faster
            for statement in _SCHEMA:
                connection.execute(statement)
            _write(connection, rows, 1)


def _sources(conversation: Conversation) -> dict[str, object]:
    """For the parts that seldom change, an object that is replaced whenever they do."""
    router = conversation.router
    return {
        "settings": conversation.settings,
        "statements": conversation.statements.eligible,
        "steering": router.race.steering if isinstance(router, OpenRouter) else None,
    }


# Web servers often open an election and then fork their workers. A child that inherits a connection
# believes that it holds its parent's locks, and loses votes. So none is left open across a fork.
_databases: weakref.WeakSet[Database] = weakref.WeakSet()
_fork_lock = threading.Lock()


def _before_fork() -> None:
    _fork_lock.acquire()
    for database in _databases:
        database._lock.acquire()
        database._disconnect()


def _after_fork() -> None:
    for database in _databases:
        database._lock.release()
    _fork_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
