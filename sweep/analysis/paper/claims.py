"""The numeric claims of the paper's experiments section, each computed from the cube."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

import ccalgs
from sweep.analysis.cube_access import describing, labels
from sweep.analysis.paper.paper_data import SYNTHETIC_COUNT, paper_conversations, paper_synthetic
from sweep.analysis.paper.verdicts import Claim, Ours, Printed, above, between, rounded
from sweep.analysis.relative import over_baselines
from sweep.analysis.study import PAPER_ERROR_RATE, PAPER_SETTINGS, Study

_COMPLETE = ("greedy", "local-search")
_QUERYING = ("greedy-incomplete", "local-search-incomplete")
_RIVALS = ("approval-voting", "local-search-pav")
_WORST_CASE = above(1 - 1 / math.e, "above 1 − 1/e")
_SIMILAR = 0.05
"""Our reading of "similar": half the width of the ranges that the paper prints."""


def paper_claims(study: Study) -> list[Claim]:
    """Every claim if the cube holds some of the paper's grid; else what it has of the footnote."""
    conversations = paper_conversations(study.cube)
    polis = _Sample(study, list(conversations.values()), len(ccalgs.PAPER_CONVERSATIONS))
    synthetic = _Sample(study, paper_synthetic(study.cube), SYNTHETIC_COUNT)
    results = [
        *_gains(polis, "Polis", "6.3%", "8.6%"),
        *_gains(synthetic, "Synthetic", "1.3%", "0.67%"),
        *_counts(polis, conversations),
        *_leads(synthetic),
        *_querying(polis),
    ]
    footnote = list(_other_settings(_Sample(study, labels(study.cube, "dataset"), None)))
    if not any(claim.ours for claim in results):
        return [claim for claim in footnote if claim.ours]
    return [*results, *footnote, *_about_the_data(polis), *_worked_examples()]


class _Sample:
    """Some datasets, with the runs of the paper's algorithms on them."""

    def __init__(self, study: Study, datasets: list[str], out_of: int | None) -> None:
        self.study, self.datasets, self.out_of = study, datasets, out_of

    def claim(self, subject: str, printed: Printed, values: xr.DataArray | None) -> Claim:
        return Claim(
            subject, printed, None if values is None else Ours.mean_of(values), self.out_of
        )

    def label(self, rule: str) -> str | None:
        """The algorithm that runs this rule with its defaults, and no quota."""
        for entry in self.study.roster:
            if entry.rule == rule and not entry.quota:
                defaults = ccalgs.Algorithm(rule).parameters
                if defaults | entry.parameters == defaults:
                    return entry.label
        return None

    def runs(self, label: str | None, *, relative: bool = False, **at: Any) -> xr.DataArray | None:
        """Scores by dataset and seed, at the paper's settings but for `at`; None if absent."""
        if label is None or not self.datasets:
            return None
        cube, entry = self.study.cube, self.study.roster[label]
        scores = cube.cc.sel(algorithm=[label])
        if relative:
            complete = self.label(entry.complete_rule)
            if complete is None or 0 not in labels(cube, "p"):
                return None
            scores = over_baselines(cube, {label: self.study.roster[complete]})
        wanted = PAPER_SETTINGS | at
        ignored = {axis for axis in wanted if axis not in entry.axes}
        ignored |= set() if wanted["p"] else {"noise"}
        if any(wanted[axis] not in labels(cube, axis) for axis in wanted.keys() - ignored):
            return None
        asked = {axis: [wanted[axis]] for axis in wanted.keys() - ignored}
        wanted = self.study.typical(algorithm=[label], **asked)
        scores = scores.drop_vars(describing(scores, "algorithm"))
        return scores.sel({**wanted, "algorithm": label, "dataset": self.datasets}, drop=True)

    def means(self, label: str | None, **at: Any) -> xr.DataArray | None:
        """Each dataset's mean score; NaN unless all its seeds are done."""
        runs = self.runs(label, **at)
        return None if runs is None else runs.mean("seed", skipna=False)

    def gain(self, rival: str | None, **at: Any) -> xr.DataArray | None:
        """By what percentage the better of greedy and local search beats a rival."""
        greedy, local_search = (self.means(self.label(rule), **at) for rule in _COMPLETE)
        theirs = self.means(rival, **at)
        if greedy is None or local_search is None or theirs is None:
            return None
        better = xr.ufuncs.maximum(greedy, local_search)
        return 100 * (better / theirs.where(theirs > 0) - 1)


def _gains(sample: _Sample, name: str, *printed: str) -> Iterator[Claim]:
    for rule, text in zip(_RIVALS, printed, strict=True):
        # The paper leaves PAV's stopping rule open, so each variant in the cube gets its line.
        variants: list = [e.label for e in sample.study.roster if e.rule == rule and not e.quota]
        for label in variants or [None]:
            subject = f"{name}: the better of greedy and local search, over {label or rule}"
            yield sample.claim(subject, rounded(text), sample.gain(label))


def _leads(synthetic: _Sample) -> Iterator[Claim]:
    for rule, rival in product(_COMPLETE, _RIVALS):
        ours, theirs = (synthetic.means(synthetic.label(name)) for name in (rule, rival))
        lead = None if ours is None or theirs is None else ours - theirs
        yield synthetic.claim(f"Synthetic: CC score of {rule} minus {rival}", above(0), lead)


def _counts(polis: _Sample, conversations: dict[int, str]) -> Iterator[Claim]:
    def ahead(subject: str, sample: _Sample, rule: str, *rivals: str) -> Claim:
        everywhere = Printed("all", len(sample.datasets), len(sample.datasets))
        found = [sample.means(sample.label(name)) for name in (rule, *rivals)]
        means = [values.values for values in found if values is not None]
        if len(means) < len(found):
            return Claim(subject, everywhere, None)
        leads = means[0] - np.max(means[1:], axis=0)
        missing = int(np.isnan(leads).sum())
        ours = Ours(int((leads > 0).sum()), datasets=len(leads) - missing, missing_cells=missing)
        return Claim(subject, everywhere, ours, sample.out_of)

    for rule in _COMPLETE:
        yield ahead(f"Polis: conversations where {rule} beats both rivals", polis, rule, *_RIVALS)
    named = [conversations[number] for number in (3, 10, 15) if number in conversations]
    subject = "Polis: of numbers 3, 10 and 15, those where approval voting beats PAV"
    yield ahead(subject, _Sample(polis.study, named, 3), *_RIVALS)


def _querying(polis: _Sample) -> Iterator[Claim]:
    def claim(rule: str, printed: Printed, *, relative: bool = True, **at: float) -> Claim:
        settings = ", ".join(f"{axis} = {value:g}" for axis, value in at.items())
        subject = f"Polis: {'relative' if relative else 'CC'} score of {rule} at {settings}"
        return polis.claim(subject, printed, polis.runs(polis.label(rule), relative=relative, **at))

    noisy = PAPER_ERROR_RATE
    for rule in _COMPLETE:
        yield claim(rule, rounded("0.8"), relative=False, p=0)
        yield claim(rule, between(0.95, 0.97), p=noisy)
        yield claim(rule, _WORST_CASE, relative=False, p=noisy)
    for rule in _QUERYING:
        yield claim(rule, between(0.85, 0.95), p=0, M=1)
        yield claim(rule, between(0.85, 0.95), p=0, M=5)
        yield claim(rule, between(0.7, 0.8), p=noisy, M=1)
        yield claim(rule, between(0.85, 0.95), p=noisy, M=5)
        yield claim(rule, _WORST_CASE, relative=False, p=0, M=1)
        yield claim(rule, _WORST_CASE, relative=False, p=noisy, M=1)
    example = claim("local-search-incomplete", rounded("0.95"), p=0, M=5)
    yield example._replace(subject=f"{example.subject} (the worked example)")


def _other_settings(sample: _Sample) -> Iterator[Claim]:
    """The footnote has no numbers, so the tests of "consistent" and "similar" are ours."""
    cube = sample.study.cube
    least, most = min(labels(cube, "M")), max(labels(cube, "M"))
    other_p = [p for p in labels(cube, "p") if p not in (0, PAPER_ERROR_RATE)]
    other_k = [k for k in labels(cube, "k") if k != PAPER_SETTINGS["k"]]

    def change(rule: str, start: dict[str, Any], **end: Any) -> xr.DataArray | None:
        before, after = (
            sample.runs(sample.label(rule), relative=True, **at) for at in (start, start | end)
        )
        return None if before is None or after is None or start == start | end else after - before

    similar = Printed(f"similar: within {_SIMILAR}", -_SIMILAR, _SIMILAR)
    for rule in _QUERYING:
        for p in other_p:
            subject = f"Footnote, p = {p:g}: what {rule} gains from M = {least:g} to {most:g}"
            rise = change(rule, {"p": p, "M": least}, M=most)
            yield sample.claim(subject, above(0, "consistent: above 0"), rise)
        for k in other_k:
            subject = f"Footnote, k = {k}: relative score of {rule} at M = {most:g}, against k = 8"
            yield sample.claim(subject, similar, change(rule, {"p": 0, "M": most}, k=k))
    for k in other_k:
        subject = f"Footnote, k = {k}: the better of greedy and local search, over approval-voting"
        gain = sample.gain(sample.label("approval-voting"), k=k)
        yield sample.claim(subject, above(0, "similar: above 0%"), gain)
    for axis, others in (("p", other_p), ("k", other_k)):
        if not others:
            yield Claim(f"Footnote: other values of {axis}", Printed("alike", 0, 0), None)


def _about_the_data(polis: _Sample) -> Iterator[Claim]:
    sizes = polis.study.cube[["n", "m"]].sel(dataset=polis.datasets)
    for subject, printed, values in (
        ("Polis: candidates a voter, m/n", rounded("0.4"), sizes.m / sizes.n),
        ("Polis: voters", rounded("1e3")._replace(text="about 1000"), sizes.n.astype(float)),
    ):
        yield polis.claim(subject, printed, values if polis.datasets else None)
    for name, text in (("q", "0.0891"), ("phi", "0.693")):
        subject = f"Polis: fitted {name}, which takes the ballots (ccalgs.fit_resampling)"
        yield Claim(subject, rounded(text), None)


def _worked_examples() -> Iterator[Claim]:
    """These follow from the theorems alone, at the size that the paper gives for vtaiwan.uberx."""
    n, m = 1921, 197
    budget = ccalgs.local_search_bound(n=n, m=m, k=8, t=20, gamma=0.95, delta=0.05).M
    repeats = ccalgs.inaccurate_bound(n=n, m=m, p=PAPER_ERROR_RATE, delta=0.05).U
    subject = "vtaiwan.uberx: the M of Theorem 2, whose constants the paper does not give"
    yield Claim(subject, rounded("7.109e8"), Ours(budget or math.nan))
    yield Claim("vtaiwan.uberx: the repeats of Theorem 3", rounded("32"), Ours(repeats))
