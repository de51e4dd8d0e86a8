"""`LiveElection`: what a platform calls."""

import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Self

from ccalgs.api.live import saving
from ccalgs.api.live.conversation import Conversation
from ccalgs.api.live.database import Database, Rows, all_rows, write_database
from ccalgs.api.live.routers import ErrorRate, PlannedRouter, Settings
from ccalgs.api.live.standings import Count, Standings
from ccalgs.api.live.statements import as_id, as_ids, distinct_ids
from ccalgs.core.election import Election
from ccalgs.core.errors import InputError, flag, seed_number
from ccalgs.core.matroids import Quota


class LiveElection:
    """Decides which statements to show each participant, and elects from their answers.

    Statements and participants may come at any time, and a participant may stop at any point.
    Every method is safe to call from several threads. The state lives in memory; `open` keeps it
    in a file, which several processes can share.

    Parameters
    ----------
    statements : iterable
        The ids of the statements so far. Ids of statements and of participants are compared, and
        returned, as text. None is no id.
    k : int
        The number of seats.
    n : int, optional
        Leave it out for an open conversation. If given, it is how many participants are expected,
        and the election follows the plan of the `racing` algorithm, which needs a fixed list of at
        least k statements, t > k, and participants who finish their sets. The first `add`,
        `withdraw`, `retract`, `forget` or vote that was not dealt ends the plan, and the
        conversation goes on as an open one.
    M : float, default 1
        Nobody gets more than ceil(M) sets, however short, so raise it if people may come back for
        later statements; ``math.inf`` sets no limit. A plan expects n·M sets in all.
    t : int, default 20
        The most statements in one set.
    quota : Quota, optional
        Limits on the committee, with groups in the order of `statements`.
    ask_again : bool, default True
        Whether a plan may show someone a statement a second time: on their last set if M > 4, or
        once they have seen everything. An open conversation does so only to estimate p.
    p : float or "estimate", default 0
        The chance, below 0.5, that an answer says the opposite of the participant's opinion,
        independently of all others. `standings` then estimates true opinions, which takes longer.
        At 0, answers are taken as true. With "estimate", `ask` repeats 4 in 100 answered
        questions, even past M sets, and the rate follows from how often the answer changes.
    seed : int, default 0
        The same seed and the same calls give the same sets and the same committee.

    Raises
    ------
    InputError
        If an id is repeated, or an argument is of the wrong kind or out of range.
    InfeasibleError
        If the lower quota need more than k seats. With `n`, also if the statements cannot fill
        the seats, or n·M sets cannot show them all.

    Examples
    --------
    >>> live = LiveElection(["parks", "taxes"], k=1)
    >>> live.add(["trams"])
    >>> for name in ("ann", "bob"):
    ...     live.record(name, {shown: shown == "trams" for shown in live.ask(name)})
    >>> live.committee()
    ('trams',)
    """

    def __init__(
        self,
        statements: Iterable[object],
        k: int,
        *,
        n: int | None = None,
        M: float = 1,
        t: int = 20,
        quota: Quota | None = None,
        ask_again: bool = True,
        p: ErrorRate = 0.0,
        seed: int = 0,
    ) -> None:
        settings = Settings(k, n, M, t, ask_again, p)
        self._home: _Memory | Database
        self._home = _Memory(Conversation(statements, quota, settings, seed_number(seed)))

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        statements: Iterable[object] | None = None,
        k: int | None = None,
        **settings: Any,
    ) -> Self:
        """Open an election that is kept in an SQLite file, or start one there.

        Every change is in the file when its call returns, so a killed process loses none. Any
        number of processes on one machine may have the file open. If the disk fails or is full, a
        call raises OSError and changes nothing.

        Parameters
        ----------
        path : path
            A file on a local disk. While it is open, SQLite keeps two more beside it.
        statements, k, **settings
            As for `LiveElection`. The first two are needed to start an election. If there is one,
            whatever is given must be what it began with or has now, and the rest is as saved.

        Returns
        -------
        LiveElection
            `close` it, or use it in a ``with`` block, to leave the election in the one file.

        Raises
        ------
        InputError
            If a setting differs from the file's, or the file is missing, damaged or something else.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     with LiveElection.open(f"{folder}/votes.db", ["parks"], k=1) as live:
        ...         live.record("ann", dict.fromkeys(live.ask("ann"), True))
        ...     with LiveElection.open(f"{folder}/votes.db") as live:
        ...         live.standings().answers
        1
        """
        given = settings if k is None else {"k": k} | settings
        for name in given.keys() - {*Settings._fields, "quota", "seed"}:
            raise InputError.unknown("setting", name, [*Settings._fields, "quota", "seed"])
        if statements is not None:
            given["statements"] = distinct_ids("statements", statements)

        def first_rows() -> Rows:
            if statements is None or k is None:
                raise InputError(
                    f"{os.fspath(path)}: there is no election there; to start one, give the "
                    "statements and k"
                )
            _check_not_json(path)
            with cls(**given)._reading() as conversation:
                return all_rows(conversation)

        live = cls._at(Database(path, first_rows))
        try:
            with live._reading() as conversation:
                conversation.check_arguments(given)
        except InputError as error:
            live.close()
            raise InputError(f"{os.fspath(path)}: {error}") from None
        return live

    @classmethod
    def from_election(
        cls,
        election: "Election | LiveElection",
        k: int,
        *,
        participants: Iterable[object] | None = None,
        **settings: Any,
    ) -> Self:
        """Go on from earlier votes, as to change k or p. They use up nobody's sets.

        Parameters
        ----------
        election : Election or LiveElection
            Its ids become the statements. Unseen votes stay unanswered, and passes stay passes.
            A live election gives the votes of its `to_election` and its participants' ids, but
            none of its settings.
        k, **settings
            As for `LiveElection`, but for `n`: the conversation is an open one.
        participants : iterable, optional
            The voters' ids, in order, by which they can come back or be forgotten. An `Election`
            has none, so by default its voters become "voter 0", "voter 1" and so on.

        Returns
        -------
        LiveElection
            In memory. `save` puts it in a file.

        Raises
        ------
        InputError
            If there is not one distinct id for each voter, or as for `LiveElection`.

        Examples
        --------
        >>> earlier = Election([[1, 0]], ids=["parks", "trams"], seen=[[1, 0]])
        >>> LiveElection.from_election(earlier, k=1, participants=["ann"]).ask("ann")
        ('trams',)
        """
        if isinstance(election, LiveElection):
            count = count_of(election)
            election = count.election()
            participants = count.voter_ids if participants is None else participants
        if not isinstance(election, Election):
            kind = type(election).__name__
            raise InputError(f"election must be an Election, not a {kind}; ccalgs.read makes one")
        if settings.get("n") is not None:
            raise InputError("a plan cannot start from votes that it did not deal; leave out n")
        if participants is None:
            participants = (f"voter {row}" for row in range(election.n))
        if len(names := distinct_ids("participants", participants, "participant")) != election.n:
            raise InputError(f"there are {len(names)} participants for {election.n} voters")
        live = cls(election.ids, k, **settings)
        with live._writing() as conversation:
            conversation.take_votes(election, names)
        return live

    def add(self, ids: Iterable[object], groups: Iterable[object] | Quota | None = None) -> None:
        """Enter statements. Each is shown often until it has had a fair hearing.

        Parameters
        ----------
        ids : iterable
            New ids, or those of withdrawn statements, which come back with their answers.
        groups : iterable, mapping or Quota, optional
            Needed for new statements if the election has a quota: each one's group, in order or by
            id, or None where no limit applies. To start a group or change a limit, give a `Quota`
            over these statements; its limits hold for the whole election from then on.

        Raises
        ------
        InputError
            If a statement is in the election already, or its group is missing or unknown.
            Then none is added.
        InfeasibleError
            If the lower quota would need more than k seats.

        Examples
        --------
        >>> live = LiveElection(["parks"], k=2, quota=Quota(["green"], upper=1))
        >>> live.add(["trees"], groups=["green"])
        >>> live.add(["trams"], groups=Quota(["transport"], upper=1))
        >>> live.committee()
        ('parks', 'trams')
        """
        ids = distinct_ids("ids", ids)
        groups = list(groups) if isinstance(groups, Iterator) else groups
        with self._writing() as conversation:
            conversation.add(ids, groups)

    def withdraw(self, ids: Iterable[object]) -> None:
        """Take statements out, so that they are never shown or elected again.

        This always works, even if too few are left for a committee. Answers on them are still
        accepted, and still help to tell which participants think alike.

        Parameters
        ----------
        ids : iterable
            The statements. Withdrawing one twice does no harm.

        Raises
        ------
        InputError
            If an id was never in the election. Then none is withdrawn.

        Examples
        --------
        >>> live = LiveElection(["parks", "spam"], k=1)
        >>> live.withdraw(["spam"])
        >>> live.ask("ann")
        ('parks',)
        """
        ids = as_ids("ids", ids)  # before the lock, as a generator may call this election
        with self._writing() as conversation:
            conversation.withdraw(ids)

    def ask(self, participant: object, *, resume: bool = False) -> tuple[str, ...]:
        """Deal a participant their next set of statements.

        Parameters
        ----------
        participant : object
            Any id, new or known.
        resume : bool, default False
            Give what is `pending` for them instead, if anything is. A web handler wants this: a
            reload, or two requests at once, then use up no further set.

        Returns
        -------
        tuple of str
            The ids in the order in which to show them; a new set has up to t. It is empty if the
            participant has had all their sets, or nothing is left to show them.

        Raises
        ------
        InputError
            If the participant is None, which would make all anonymous visitors one person.

        Examples
        --------
        >>> live = LiveElection(range(100), k=3, t=5)
        >>> len(live.ask("ann")), len(live.ask("ann"))
        (5, 0)
        >>> live.ask("bob", resume=True) == live.ask("bob", resume=True)
        True
        """
        name, resume = as_id("participant", participant), flag("resume", resume)
        with self._writing() as conversation:
            return conversation.statements.named(conversation.ask(name, resume))

    def pending(self, participant: object) -> tuple[str, ...]:
        """What a participant was dealt and has not answered. Reading it changes nothing.

        Parameters
        ----------
        participant : object
            Any id, new or known.

        Returns
        -------
        tuple of str
            The ids in the order in which they were dealt, without those withdrawn since. Repeated
            questions come first.

        Examples
        --------
        >>> live = LiveElection(range(100), k=3, t=5)
        >>> first, *others = live.ask("ann")
        >>> live.record("ann", {first: True})
        >>> live.pending("ann") == tuple(others)
        True
        """
        with self._reading() as conversation:
            return conversation.statements.named(conversation.pending(str(participant)))

    def record(
        self, participant: object, answers: Mapping[Any, bool | None], *, dealt: bool = True
    ) -> None:
        """Note what a participant says of some of the statements that they were dealt.

        Answers may come late, in part or never. A further answer on the same statement replaces
        the earlier one.

        Parameters
        ----------
        participant : object
            The id that was given to `ask`.
        answers : mapping
            For each statement's id, True if they approve, False if they do not, and None if they
            pass. A pass is an answer, and does not approve.
        dealt : bool, default True
            False takes votes that `ask` did not deal, such as an author's on their own statement.
            The participant may be new. They are not dealt those statements afterwards.

        Raises
        ------
        InputError
            If a statement was not dealt to them or is named twice, or an answer is anything else,
            such as -1. Then none is recorded.

        Examples
        --------
        >>> live = LiveElection(["parks", "trams"], k=1)
        >>> _ = live.ask("ann")
        >>> live.record("ann", {"parks": None, "trams": True})
        >>> live.standings().statements["parks"].passes
        1
        """
        name, dealt = as_id("participant", participant), flag("dealt", dealt)
        with self._writing() as conversation:
            (conversation.record if dealt else conversation.record_undealt)(name, answers)

    def retract(self, participant: object, statement: object) -> bool:
        """Take back one answer. If the statement was dealt to them, it is pending again.

        Parameters
        ----------
        participant, statement : object
            Their ids.

        Returns
        -------
        bool
            Whether there was such an answer.

        Raises
        ------
        InputError
            If the statement was never in the election.

        Examples
        --------
        >>> live = LiveElection(["parks"], k=1)
        >>> live.record("ann", dict.fromkeys(live.ask("ann"), True))
        >>> live.retract("ann", "parks"), live.pending("ann")
        (True, ('parks',))
        """
        name, id_ = as_id("participant", participant), as_id("statement", statement)
        with self._writing() as conversation:
            return conversation.retract(name, id_)

    def forget(self, participant: object) -> bool:
        """Erase a participant's id, sets and answers. If they come again, they are new.

        A database is then rewritten, so that the id is nowhere in its files. Copies made earlier
        are not touched. If the call is interrupted, repeat it.

        Parameters
        ----------
        participant : object
            Their id.

        Returns
        -------
        bool
            Whether they were known.

        Examples
        --------
        >>> live = LiveElection(["parks"], k=1)
        >>> live.record("ann", dict.fromkeys(live.ask("ann"), True))
        >>> live.forget("ann"), "ann" in live.to_json()
        (True, False)
        """
        name = as_id("participant", participant)
        with self._writing() as conversation:
            was_known = conversation.forget(name)
        if isinstance(self._home, Database):
            self._home.scrub()
        return was_known

    def committee(self) -> tuple[str, ...]:
        """The best committee by the answers so far. Reading it changes nothing.

        Returns
        -------
        tuple of str
            The ids of k statements within the quota. Before the first answer they are arbitrary.

        Raises
        ------
        InfeasibleError
            While the statements are too few to fill the seats within the quota.

        Examples
        --------
        >>> live = LiveElection(["parks", "trams"], k=1)
        >>> live.record("ann", {shown: shown == "trams" for shown in live.ask("ann")})
        >>> live.committee()
        ('trams',)
        """
        with self._reading() as conversation:
            statements = conversation.statements
            if isinstance(conversation.router, PlannedRouter):
                return statements.named(conversation.router.race.committee())
            count = conversation.count()
        return statements.named(count.committee)

    def standings(self) -> Standings:
        """Each statement's answers, and the committee's coverage. Reading them changes nothing.

        Returns
        -------
        Standings
            It says so if there are no answers yet, or too few statements for a committee.

        Raises
        ------
        InputError
            If there is an error rate, and the election is past a limit of `estimate`.

        Examples
        --------
        >>> live = LiveElection(["parks", "trams"], k=1)
        >>> for name, favourite in [("ann", "trams"), ("bob", "trams"), ("cat", "parks")]:
        ...     live.record(name, {shown: shown == favourite for shown in live.ask(name)})
        >>> standings = live.standings()
        >>> standings.committee, round(standings.coverage.mean, 2)
        (('trams',), 0.67)
        """
        return count_of(self).standings()

    def to_election(self) -> Election:
        """The votes so far, for `elect`, `estimate` or `measure`.

        Returns
        -------
        Election
            Its voters are those who have answered anything, in the order in which they came. Its
            candidates are the statements that are not withdrawn, with a quota's groups as their
            categories. What was not answered is unseen. It lacks the participants' ids, so give
            `from_election` the live election itself.

        Raises
        ------
        InputError
            If there are no answers, or all statements are withdrawn.

        Examples
        --------
        >>> live = LiveElection(["parks", "trams"], k=1)
        >>> live.record("ann", {"trams": True}, dealt=False)
        >>> live.to_election().seen.tolist()
        [[False, True]]
        """
        return count_of(self).election()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Copy the election to a new SQLite file, for `open`. Later changes do not reach the copy.

        This backs up a database while it is in use, or moves an election from memory into one.

        Parameters
        ----------
        path : path
            It must not exist.

        Raises
        ------
        InputError
            If the file exists, cannot be written, or has a name that ends in ".json".

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     LiveElection(["parks"], k=1).save(f"{folder}/votes.db")
        ...     with LiveElection.open(f"{folder}/votes.db") as live:
        ...         live.ask("ann")
        ('parks',)
        """
        _check_not_json(path)
        with self._reading() as conversation:
            rows = all_rows(conversation)
        write_database(path, rows)

    def close(self) -> None:
        """Let go of the file, if there is one. No call works on it afterwards.

        Examples
        --------
        >>> LiveElection(["parks"], k=1).close()
        """
        if isinstance(self._home, Database):
            self._home.close()

    def to_json(self) -> str:
        """Save the whole state.

        Returns
        -------
        str
            JSON for `from_json`. It holds every participant's id and answers.

        Examples
        --------
        >>> '"parks"' in LiveElection(["parks", "trams"], k=1).to_json()
        True
        """
        with self._reading() as conversation:
            return saving.to_json(conversation)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Go on exactly where `to_json` was called.

        Parameters
        ----------
        text : str or bytes
            What `to_json` returned, in this version or an earlier one.

        Returns
        -------
        LiveElection
            In memory. `save` puts it in a file.

        Raises
        ------
        InputError
            If the text is damaged, is something else, or has a newer format.

        Examples
        --------
        >>> live = LiveElection(range(100), k=3)
        >>> LiveElection.from_json(live.to_json()).ask("ann") == live.ask("ann")
        True
        """
        return cls._at(_Memory(saving.from_json(text)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __getstate__(self) -> str:
        """For `copy` and `pickle`, which cannot take a lock."""
        if isinstance(self._home, Database):
            raise TypeError(
                f"votes given to a copy would not reach {self._home.name}; open that file in each "
                "process, or use to_json for a copy in memory"
            )
        return self.to_json()

    def __setstate__(self, text: str) -> None:
        self._home = _Memory(saving.from_json(text))

    @classmethod
    def _at(cls, home: "_Memory | Database") -> Self:
        live = cls.__new__(cls)
        live._home = home
        return live

    def _reading(self) -> AbstractContextManager[Conversation]:
        return self._home.transaction(writes=False)

    def _writing(self) -> AbstractContextManager[Conversation]:
        return self._home.transaction(writes=True)


class _Memory:
    """Where a conversation lives that has no `Database`."""

    def __init__(self, conversation: Conversation) -> None:
        self._conversation, self._lock = conversation, threading.RLock()

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[Conversation]:
        with self._lock:
            yield self._conversation


def _check_not_json(path: object) -> None:
    if isinstance(path, str | os.PathLike) and os.fsdecode(path).lower().endswith(".json"):
        raise InputError(
            f"{os.fsdecode(path)}: this would be an SQLite database; end its name in .db, or for "
            "JSON write the text that to_json returns"
        )


def count_of(live: LiveElection) -> Count:
    with live._reading() as conversation:
        return conversation.count()
