"""Screening in plain Python, with a dictionary of answers and no running totals."""

import math
from collections import Counter


def weighted_rate(tallies):
    approvals = 0.01 + sum(yes / (count + 40) for yes, count in tallies)
    answers = 0.1 + sum(count / (count + 40) for _, count in tallies)
    return approvals / answers, answers


def priors(inside, outside, eligible):
    """Each eligible candidate's expected approval rate in the pool, from those outside it."""
    typical, _ = weighted_rate(outside.values())
    x = {
        c: (yes + 40 * typical) / (count + 40) / typical - 1 for c, (yes, count) in outside.items()
    }
    rate, total = weighted_rate([inside[c] for c in eligible])
    rows = [(x[c], *(value / (inside[c][1] + 40) for value in inside[c])) for c in eligible]
    mean = sum(value * count for value, _, count in rows) / total
    covariance = sum(value * (yes / rate - count) for value, yes, count in rows)
    variance = sum(value**2 * count for value, _, count in rows) - total * mean**2
    slope = min(max((covariance + 0.6) / (variance + 1), 0), 0.9)
    return {c: min(rate * (1 + slope * x[c]) / (1 + slope * mean), 0.9) for c in eligible}


class PlainScreening:
    """`put` takes (candidate, voter) pairs, and gives True, False or None for each."""

    def __init__(self, put, n, panel, candidates, budget, cap, confirm):
        self.put, self.n, self.panel, self.candidates = put, n, panel, candidates
        self.budget, self.cap, self.cost = budget, cap or math.inf, 1 + confirm
        self.pool, self.last = list(panel), panel[-1]
        self.said, self.burden, self.silences = {}, Counter(), Counter()

    def elect(self, k, may_sit):
        committee = []
        for seat in range(k):
            if committee:
                self.screen(committee[-1])
            eligible = [
                c for c in self.candidates if c not in committee and may_sit([*committee, c])
            ]
            room = sum(self.cap - self.burden[voter] for voter in self.pool)
            spare = min(self.budget - self.spent(), room) - 0.6 * len(self.pool) * (k - 1 - seat)
            weights = [1 / (later + 1.5) for later in range(seat, k)]
            end = self.spent() + spare * weights[0] / sum(weights)
            for stage, (weight, rest) in enumerate([(1.5, 4.5), (1, 3), (1, 2), (1, 1)]):
                field = round(3 * (len(eligible) / 3) ** (1 - stage / 3))
                count = int((end - self.spent()) * weight / rest)
                count = min(count, len(self.pool) * len(eligible))
                while count > 0:
                    now = count
                    if not self.spent():
                        now = min(count, max(self.budget // (10 * self.cost), 1))
                    self.ask(self.ranking(eligible, 1), field, now)
                    count -= now
            committee.append(self.ranking(eligible, -0.25)[0])
        return committee

    def spent(self):
        return self.burden.total()

    def tally(self, voters):
        said = {c: [self.said.get((c, voter)) for voter in voters] for c in self.candidates}
        return {c: (each.count(True), len(each) - each.count(None)) for c, each in said.items()}

    def ranking(self, eligible, errors):
        inside = self.tally(self.pool)
        prior = priors(inside, self.tally(set(self.panel) - set(self.pool)), eligible)

        def bound(c):
            yes, count = inside[c]
            unknown = len(self.pool) * self.n / len(self.panel) + 1 - count
            evidence = count + 1 / prior[c]
            rate = (yes + 1) / evidence
            variance = unknown * rate * (1 - rate) * (evidence + unknown) / evidence
            return round(yes + unknown * rate + errors * math.sqrt(variance), 9)

        return sorted(eligible, key=bound, reverse=True)

    def ask(self, ranking, field, count):
        count = min(count, (self.budget - self.spent()) // self.cost)
        questions, reserved, pool = [], self.burden.copy(), set(self.pool)
        for place, c in enumerate(ranking):
            share = math.ceil((count - len(questions)) / max(field - place, 1))
            start = self.panel.index(self.last) + 1
            free = [
                voter
                for voter in self.panel[start:] + self.panel[:start]
                if voter in pool
                and (c, voter) not in self.said
                and reserved[voter] + self.cost <= self.cap
            ]
            for voter in free[:share]:
                questions.append((c, voter))
                reserved[voter] += self.cost
                self.last = voter
        for question, answer in self.answers(questions):
            self.said[question], voter = answer, question[1]
            self.silences[voter] = self.silences[voter] + 1 if answer is None else 0
        if self.cost == 2:
            for question, answer in self.answers([q for q in questions if self.said[q]]):
                self.said[question] = answer is not False

    def answers(self, questions):
        self.burden.update(voter for _, voter in questions)
        return zip(questions, self.put(questions) if questions else [], strict=True)

    def screen(self, member):
        self.ask([member], 1, len(self.pool))
        self.pool = [
            voter
            for voter in self.pool
            if not self.said.get((member, voter)) and self.silences[voter] < 8
        ]
