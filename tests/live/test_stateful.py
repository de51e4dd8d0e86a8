"""Any order of calls keeps the promises, checked against plain bookkeeping and a twin."""

import json
import math
import tempfile
from collections import Counter, defaultdict
from itertools import combinations
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from ccalgs import InfeasibleError, LiveElection, Quota

K, T, LOWER, UPPER = 3, 4, {"a": 1}, {"b": 1}
PEOPLE = st.sampled_from(["ann", "bob", "cat", "dan", "eve"])


def group_of(id_):
    return ("a", "b", None)[int(id_) % 3]


class Conversation(RuleBasedStateMachine):
    """Two handles on one database take the calls in any order, and are read and reopened.

    A twin in memory gets the same changes, is saved and loaded, and must deal alike.
    """

    handles = ()

    @initialize(
        plan=st.sampled_from([(None, 1), (None, 3), (None, math.inf), (3, 1), (3, 3)]),
        has_quota=st.booleans(),
    )
    def start(self, plan, has_quota):
        n, M = plan
        self.ids, self.M, self.has_quota = [str(number) for number in range(7)], M, has_quota
        quota = Quota(map(group_of, self.ids), lower=LOWER, upper=UPPER) if has_quota else None
        # So that these few answers bring updates.
        with mock.patch("ccalgs.rules.racing_open._MIN_ANSWERS_BETWEEN_UPDATES", 2):
            self.options = {"n": n, "M": M, "t": T, "quota": quota, "ask_again": False}
            self.folder, self.first_ids = tempfile.TemporaryDirectory(), self.ids
            self.handles = [self.opened(), self.opened()]
            self.twin = LiveElection(self.ids, K, **self.options)
        self.withdrawn, self.sets, self.answers = set(), defaultdict(list), defaultdict(dict)
        self.is_planned = n is not None

    def opened(self):
        return LiveElection.open(f"{self.folder.name}/votes.db", self.first_ids, K, **self.options)

    def teardown(self):
        for handle in self.handles:
            handle.close()
        if self.handles:
            self.folder.cleanup()

    @property
    def live(self):
        return self.handles[0]

    @rule()
    def use_the_other_handle(self):
        self.handles.reverse()

    @rule()
    def reopen(self):
        self.handles[0].close()
        self.handles[0] = self.opened()

    def both(self, method, *arguments, **options):
        with mock.patch("ccalgs.rules.racing_open._MIN_ANSWERS_BETWEEN_UPDATES", 2):
            first, second = (
                getattr(each, method)(*arguments, **options) for each in (self.live, self.twin)
            )
        assert first == second
        return first

    def standing(self):
        return [id_ for id_ in self.ids if id_ not in self.withdrawn]

    def shown(self, person):
        return [id_ for ids in self.sets[person] for id_ in ids]

    def is_allowed(self, committee):
        seats = Counter(map(group_of, committee))
        return not self.has_quota or (seats["a"] >= LOWER["a"] and seats["b"] <= UPPER["b"])

    @rule(count=st.integers(1, 3))
    def add(self, count):
        new = [str(len(self.ids) + number) for number in range(count)]
        self.both("add", new, [*map(group_of, new)] if self.has_quota else None)
        self.ids, self.is_planned = self.ids + new, False

    @rule(data=st.data())
    def withdraw(self, data):
        ids = data.draw(st.lists(st.sampled_from(self.ids), min_size=1, max_size=4, unique=True))
        self.both("withdraw", ids)
        self.withdrawn, self.is_planned = self.withdrawn | set(ids), False

    @precondition(lambda self: self.withdrawn)
    @rule(data=st.data())
    def bring_back(self, data):
        id_ = data.draw(st.sampled_from(sorted(self.withdrawn)))
        self.both("add", [id_])
        self.withdrawn.remove(id_)

    @rule(person=PEOPLE)
    def ask(self, person, resume=False):
        unseen = set(self.standing()) - {*self.shown(person), *self.answers[person]}
        size = min(T, len(unseen)) if len(self.sets[person]) < self.M else 0
        ids = self.both("ask", person, resume=resume)
        assert len(ids) == len(set(ids) & unseen) == size
        if ids:
            self.sets[person].append(ids)

    @rule(person=PEOPLE)
    def reload(self, person):
        if unanswered := self.twin.pending(person):
            assert self.both("ask", person, resume=True) == unanswered
        else:
            self.ask(person, resume=True)

    @precondition(lambda self: any(self.sets.values()))
    @rule(data=st.data())
    def record(self, data):
        person = data.draw(st.sampled_from(sorted(each for each in self.sets if self.sets[each])))
        ids, answers = st.sampled_from(self.shown(person)), st.sampled_from([True, False, None])
        said = data.draw(st.dictionaries(ids, answers))
        self.both("record", person, said)
        self.answers[person] |= said

    @rule(person=PEOPLE, data=st.data())
    def ask_and_record(self, person, data):
        self.ask(person)
        if any(self.sets.values()):
            self.record(data)

    @rule(person=PEOPLE, data=st.data(), answer=st.sampled_from([True, False, None]))
    def record_undealt(self, person, data, answer):
        said = {data.draw(st.sampled_from(self.ids)): answer}
        self.both("record", person, said, dealt=False)
        self.answers[person] |= said
        self.is_planned = False

    @rule(person=PEOPLE, data=st.data())
    def retract(self, person, data):
        id_ = data.draw(st.sampled_from([*self.answers[person], "0"]))
        if id_ in self.answers[person]:
            del self.answers[person][id_]
            self.is_planned = False
            assert self.both("retract", person, id_)
        else:
            assert not self.both("retract", person, id_)

    @rule(person=PEOPLE)
    def forget(self, person):
        if self.both("forget", person):
            self.is_planned = False
        else:
            assert (self.sets[person], self.answers[person]) == ([], {})
        self.sets[person], self.answers[person] = [], {}
        assert f'"{person}"' not in self.live.to_json()

    @rule()
    def save_and_load(self):
        text = self.live.to_json()
        assert self.twin.to_json() == text
        self.twin = LiveElection.from_json(text)
        assert self.twin.to_json() == text
        assert ("open_race" in json.loads(text)) != self.is_planned

    @rule()
    def the_twin_stands_alike(self):
        assert self.live.standings() == self.twin.standings()

    @invariant()
    def pending_is_what_was_shown_and_not_answered(self):
        for person in list(self.sets):
            done = self.withdrawn | set(self.answers[person])
            assert list(self.live.pending(person)) == [
                id_ for id_ in self.shown(person) if id_ not in done
            ]

    @invariant()
    def there_is_an_allowed_committee_whenever_one_exists(self):
        if any(map(self.is_allowed, combinations(self.standing(), K))):
            committee = self.live.committee()
            assert len(committee) == len(set(committee) & set(self.standing())) == K
            assert self.is_allowed(committee)
        else:
            with pytest.raises(InfeasibleError):
                self.live.committee()

    @invariant()
    def the_standings_count_every_answer_once(self):
        standings, ballots = self.live.standings(), [each for each in self.answers.values() if each]
        assert (standings.participants, standings.answers) == (len(ballots), sum(map(len, ballots)))
        assert list(standings.statements) == self.standing()
        for id_, row in standings.statements.items():
            said = [ballot[id_] for ballot in ballots if id_ in ballot]
            assert row[:3] == (len(said), said.count(True), said.count(None))
            assert 0 <= row.support <= 1 if said else row.support is None
        if ballots and self.standing():
            election = self.live.to_election()
            rows = zip(election.seen.tolist(), election.to_numpy().tolist(), strict=True)
            assert list(election.ids) == self.standing()
            assert sorted(rows) == sorted(
                (
                    [id_ in ballot for id_ in election.ids],
                    [bool(ballot.get(i)) for i in election.ids],
                )
                for ballot in ballots
            )
            passes = [row.passes for row in standings.statements.values()]
            assert election.vote_counts.passed.tolist() == passes
        if standings.committee:
            assert standings.committee == self.live.committee()
            surely = sum(any(map(ballot.get, standings.committee)) for ballot in ballots)
            mean, low, high = standings.coverage
            assert surely / len(ballots) <= low <= mean <= high <= 1


TestConversation = Conversation.TestCase
TestConversation.settings = settings(max_examples=40, stateful_step_count=25)
