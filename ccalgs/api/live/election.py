"""`LiveElection`: what a platform calls."""

import json
import threading
from collections.abc import Iterable, Mapping
from typing import Any

from ccalgs.api.live import saving
from ccalgs.api.live.routers import Ballot, OpenRouter, PlannedRouter, Router, Said, Settings
from ccalgs.api.live.standings import Count, Standings
from ccalgs.api.live.statements import Statements, as_id
from ccalgs.core.errors import InputError, flag, positive_number, seed_number, whole_number
from ccalgs.core.matroids import Quota
from ccalgs.kernels.random import new_stream


class LiveElection:
    """Decides which statements to show each participant, and elects from their answers.

    Statements and participants may come at any time, and a participant may stop at any point.
    Every method is safe to call from several threads.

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
        least k statements, t > k, and participants who finish their sets. The first `add` or
        `withdraw` ends the plan, and the conversation goes on as an open one.
    M : float, default 1
        Nobody gets more than ceil(M) sets, however short, so raise it if people may come back for
        later statements. A plan expects n·M sets in all.
    t : int, default 20
        The most statements in one set.
    quota : Quota, optional
        Limits on the committee, with groups in the order of `statements`.
    ask_again : bool, default True
        Whether a plan may show someone a statement a second time: on their last set if M > 4, or
        once they have seen everything. An open conversation never does.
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
        seed: int = 0,
    ) -> None:
        self._settings = Settings(
            whole_number("k", k, 1),
            None if n is None else whole_number("n", n, 1),
            positive_number("M", M),
            whole_number("t", t, 1),
            flag("ask_again", ask_again),
        )
        self._statements = Statements(statements, self._settings.k, quota)
        stream, n = new_stream(0, seed_number(seed)), self._settings.n
        self._router: Router
        if n is None:
            self._router = OpenRouter(self._statements, self._settings, stream)
        else:
            try:
                self._router = PlannedRouter(self._statements, self._settings, n, stream)
            except InputError as error:
                raise type(error)(f"{error}; for an open conversation, leave out n") from None
        self._last_count: Count | None = None
        self._lock = threading.RLock()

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
        with self._lock:
            before = self._statements.eligible
            self._statements.add(ids, groups)
            if self._statements.eligible.sum() > before.sum():
                self._open_router().race.make_room(len(self._statements.ids))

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
        with self._lock:
            self._statements.withdraw(ids)
            if not self._statements.eligible.all():
                self._open_router()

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
        with self._lock:
            if resume and (unanswered := self.pending(name)):
                return unanswered
            self._last_count = None
            return self._statements.named(self._router.next_set(name))

    def pending(self, participant: object) -> tuple[str, ...]:
        """What a participant was dealt and has not answered. Reading it changes nothing.

        Parameters
        ----------
        participant : object
            Any id, new or known.

        Returns
        -------
        tuple of str
            The ids in the order in which they were dealt, without those withdrawn since.

        Examples
        --------
        >>> live = LiveElection(range(100), k=3, t=5)
        >>> first, *others = live.ask("ann")
        >>> live.record("ann", {first: True})
        >>> live.pending("ann") == tuple(others)
        True
        """
        with self._lock:
            unanswered = (
                column
                for ballot in self._router.ballots.get(str(participant), [])
                for column in ballot.shown()
                if column not in ballot.answers and self._statements.eligible[column]
            )
            return self._statements.named(dict.fromkeys(unanswered))

    def record(self, participant: object, answers: Mapping[Any, bool | None]) -> None:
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
        with self._lock:
            if not (ballots := self._router.ballots.get(str(participant))):
                raise InputError(f"participant {participant!r} has not been asked anything")
            for ballot, said in self._by_ballot(participant, ballots, answers).items():
                self._router.note(ballot, said)
            self._last_count = None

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
        with self._lock:
            if isinstance(self._router, PlannedRouter):
                return self._statements.named(self._router.race.committee())
            count = self._count()
        return self._statements.named(count.committee)

    def standings(self) -> Standings:
        """Each statement's answers, and the committee's coverage. Reading them changes nothing.

        Returns
        -------
        Standings
            It says so if there are no answers yet, or too few statements for a committee.

        Examples
        --------
        >>> live = LiveElection(["parks", "trams"], k=1)
        >>> for name, favourite in [("ann", "trams"), ("bob", "trams"), ("cat", "parks")]:
        ...     live.record(name, {shown: shown == favourite for shown in live.ask(name)})
        >>> standings = live.standings()
        >>> standings.committee, round(standings.coverage.mean, 2)
        (('trams',), 0.67)
        """
        with self._lock:
            count = self._count()
        return count.standings()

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
        with self._lock:
            return json.dumps(saving.saved(self._statements, self._settings, self._router))

    @classmethod
    def from_json(cls, text: str | bytes) -> "LiveElection":
        """Go on exactly where `to_json` was called.

        Parameters
        ----------
        text : str or bytes
            What `to_json` returned, in this version or an earlier one.

        Returns
        -------
        LiveElection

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
        try:
            saving.check_format(state := json.loads(text))
            saving.check_shape(state)
            quota = state["quota"] and Quota(**state["quota"])
            settings = Settings(**state["settings"])._asdict()
            live = cls(state["statements"], quota=quota, **settings)
            if isinstance(live._router, PlannedRouter):
                saving.restore_planned(state, live._router)
            else:
                saving.restore_open(state, live._statements, live._router)
        except _DAMAGE as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"this is not a saved LiveElection that can be read: {cause}"
            ) from None
        return live

    def __getstate__(self) -> str:
        """For `copy` and `pickle`, which cannot take a lock."""
        return self.to_json()

    def __setstate__(self, text: str) -> None:
        vars(self).update(vars(LiveElection.from_json(text)))

    def _open_router(self) -> OpenRouter:
        """The statements have changed, which ends any plan."""
        if isinstance(self._router, PlannedRouter):
            self._router = self._router.opened()
            self._settings = self._settings._replace(n=None)
        self._last_count = None
        return self._router

    def _count(self) -> Count:
        if self._last_count is None:
            self._last_count = Count(self._statements, self._router)
        return self._last_count

    def _by_ballot(
        self, participant: object, ballots: list[Ballot], answers: Mapping[Any, bool | None]
    ) -> dict[Ballot, Said]:
        """Check the answers, and give each to the first ballot that still waits for it."""
        if not isinstance(answers, Mapping):
            raise InputError(f"answers must map statement ids to True or False; got {answers!r}")
        shown = {ballot: set(ballot.shown()) for ballot in ballots}
        by_ballot: dict[Ballot, Said] = {ballot: {} for ballot in ballots}
        for id_, answer in answers.items():
            column = self._statements.columns.get(str(id_), -1)
            if not (showing := [ballot for ballot in ballots if column in shown[ballot]]):
                raise InputError(f"participant {participant!r} was not shown statement {id_!r}")
            if not _is_answer(answer):
                raise InputError(
                    f"the answer on {id_!r} must be True or False; got {answer!r} (None is a pass)"
                )
            ballot = next((each for each in showing if column not in each.answers), showing[-1])
            if column in by_ballot[ballot]:
                raise InputError(f"there are two answers on statement {str(id_)!r}")
            by_ballot[ballot][column] = None if answer is None else bool(answer)
        return by_ballot


def _is_answer(value: object) -> bool:
    try:
        return value in (True, False, None)
    except (TypeError, ValueError):  # an array, or the missing value of pandas
        return False


_DAMAGE = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)
"""What reading JSON of the wrong shape can raise."""
