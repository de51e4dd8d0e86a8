"""The numeric claims of the paper's experiments section, each computed from the cube."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

import ccalgs
from sweep.analysis.coordinates import labels
from sweep.analysis.holding import PAPER_ERROR_RATE, PAPER_SETTINGS
from sweep.analysis.measures import NOT_NEGATIVE, SHARE
from sweep.analysis.paper.samples import (
    COMPLETE,
    QUERYING_TRIALS,
    SYNTHETIC_COUNT,
    Runs,
    Sample,
    paper_conversations,
    paper_synthetic,
    shared_seeds,
)
from sweep.analysis.paper.verdicts import (
    MISSED,
    WITHIN_ERROR,
    Claim,
    Ours,
    Printed,
    above,
    between,
    rounded,
)
from sweep.analysis.study import Study

_QUERYING = ("greedy-incomplete", "local-search-incomplete")
_RIVALS = ("approval-voting", "local-search-pav")
_WORST_CASE = above(1 - 1 / math.e, "above 1 − 1/e")


def paper_claims(study: Study) -> list[Claim]:
    """Every claim if the cube holds some of the paper's grid; else what it has of the footnote."""
    conversations = paper_conversations(study.cube)
    count = len(ccalgs.PAPER_CONVERSATIONS)
    polis = Sample(study, list(conversations.values()), count, fixed=True)
    synthetic = Sample(study, paper_synthetic(study.cube), SYNTHETIC_COUNT, fixed=False)
    results = [
        *_gains(polis, "Polis", "6.3%", "8.6%"),
        *_gains(synthetic, "Synthetic", "1.3%", "0.67%"),
        *_counts(polis, conversations),
        *_leads(synthetic),
        *_querying(polis),
    ]
    footnote = list(_other_settings(study))
    if not any(claim.ours for claim in results):
        return [claim for claim in footnote if claim.ours]
    is_the_papers = any(claim.ours and not claim.obstacle for claim in results)
    examples = _worked_examples() if is_the_papers else ()
    return [*results, *footnote, *_about_the_data(polis), *examples]


def _gains(sample: Sample, name: str, *printed: str) -> Iterator[Claim]:
    for rule, text in zip(_RIVALS, printed, strict=True):
        # The paper leaves PAV's stopping rule open, so each variant in the cube gets its line.
        variants: list = [
            e.label for e in sample.study.algorithms if e.rule == rule and not e.quota
        ]
        for label in variants or [None]:
            subject = f"{name}: the better of greedy and local search, over {label or rule}"
            yield sample.claim(subject, rounded(text), sample.gain(label))


def _leads(synthetic: Sample) -> Iterator[Claim]:
    for rule, rival in product(COMPLETE, _RIVALS):
        lead = _minus(*(synthetic.scores(synthetic.label(name)) for name in (rule, rival)))
        yield synthetic.claim(f"Synthetic: CC score of {rule} minus {rival}", above(0), lead)


def _counts(polis: Sample, conversations: dict[int, str]) -> Iterator[Claim]:
    def ahead(subject: str, sample: Sample, rule: str, *rivals: str) -> Claim:
        everywhere = Printed("all", len(sample.datasets), len(sample.datasets))
        found = [sample.scores(sample.label(name)) for name in (rule, *rivals)]
        means = [runs.mean(axis=1) for runs in found if runs is not None]
        if len(means) < len(found):
            return Claim(subject, everywhere, None)
        leads = means[0] - np.max(means[1:], axis=0)
        missing = int(np.isnan(leads).sum())
        ours = Ours(int((leads > 0).sum()), datasets=len(leads) - missing, missing_cells=missing)
        return Claim(subject, everywhere, ours, polis.obstacle())

    for rule in COMPLETE:
        yield ahead(f"Polis: conversations where {rule} beats both rivals", polis, rule, *_RIVALS)
    named = [conversations[number] for number in (3, 10, 15) if number in conversations]
    subject = "Polis: of numbers 3, 10 and 15, those where approval voting beats PAV"
    yield ahead(subject, Sample(polis.study, named, 3, fixed=True), *_RIVALS)


def _querying(polis: Sample) -> Iterator[Claim]:
    def claim(rule: str, printed: Printed, *, relative: bool = True, **at: float) -> Claim:
        settings = ", ".join(f"{axis} = {value:g}" for axis, value in at.items())
        subject = f"Polis: {'relative' if relative else 'CC'} score of {rule} at {settings}"
        runs = polis.relative(rule, **at) if relative else polis.scores(polis.label(rule), **at)
        limits = NOT_NEGATIVE if relative else SHARE
        return polis.claim(subject, printed, runs, QUERYING_TRIALS, limits)

    def above_the_worst_case(rule: str, **at: float) -> Claim:
        """The ratio is to the optimum. That is at most 1, so a CC score cannot disprove it."""
        found = claim(rule, _WORST_CASE, relative=False, **at)
        if found.verdict in (MISSED, WITHIN_ERROR):
            return found._replace(obstacle="the ratio is to the optimum, which may be below 1")
        return found

    noisy = PAPER_ERROR_RATE
    for rule in COMPLETE:
        yield claim(rule, rounded("0.8"), relative=False, p=0)
        yield claim(rule, between(0.95, 0.97), p=noisy)
        yield above_the_worst_case(rule, p=noisy)
    for rule in _QUERYING:
        yield claim(rule, between(0.85, 0.95), p=0, M=1)
        yield claim(rule, between(0.85, 0.95), p=0, M=5)
        yield claim(rule, between(0.7, 0.8), p=noisy, M=1)
        yield claim(rule, between(0.85, 0.95), p=noisy, M=5)
        yield claim(rule, _WORST_CASE, relative=False, p=0, M=1)
        yield above_the_worst_case(rule, p=noisy, M=1)
    example = claim("local-search-incomplete", rounded("0.95"), p=0, M=5)
    yield example._replace(subject=f"{example.subject} (the worked example)")


def _other_settings(study: Study) -> Iterator[Claim]:
    """The footnote names neither its settings nor its numbers, so ours are shown, not judged."""
    cube = study.cube
    sample = Sample(study, labels(cube, "dataset"), cube.sizes["dataset"], fixed=False)
    least, most = min(labels(cube, "M")), max(labels(cube, "M"))
    other_p = [p for p in labels(cube, "p") if p not in (0, PAPER_ERROR_RATE)]
    other_k = [k for k in labels(cube, "k") if k != PAPER_SETTINGS["k"]]

    def claim(subject: str, word: str, runs: Runs) -> Claim:
        found = sample.claim(f"Footnote, {subject}", Printed(word, math.nan, math.nan), runs)
        return found._replace(obstacle="the paper gives no settings or numbers")

    for rule in _QUERYING:
        for p in other_p if least < most else ():
            rise = _minus(*(sample.relative(rule, p=p, M=budget) for budget in (most, least)))
            subject = f"p = {p:g}: what {rule} gains from M = {least:g} to {most:g}"
            yield claim(subject, "consistent", rise)
        for k in other_k:
            change = _minus(sample.relative(rule, M=most, k=k), sample.relative(rule, M=most))
            subject = f"k = {k}: relative score of {rule} at M = {most:g}, minus that at k = 8"
            yield claim(subject, "similar", change)
    for k in other_k:
        subject = f"k = {k}: the better of greedy and local search, in % over approval-voting"
        yield claim(subject, "similar", sample.gain(sample.label("approval-voting"), k=k))
    for axis, others in (("p", other_p), ("k", other_k)):
        if not others:
            yield claim(f"other values of {axis}", "alike", None)


def _about_the_data(polis: Sample) -> Iterator[Claim]:
    sizes = polis.study.datasets("n", "m").loc[polis.datasets]
    for subject, printed, values in (
        ("Polis: candidates per voter, m/n", rounded("0.4"), sizes["m"] / sizes["n"]),
        ("Polis: voters", rounded("1e3")._replace(text="about 1000"), sizes["n"]),
    ):
        yield polis.claim(subject, printed, values.to_numpy(float)[:, None] if len(sizes) else None)
    for name, text in (("q", "0.0891"), ("phi", "0.693")):
        subject = f"Polis: fitted {name}, which takes the ballots (ccalgs.fit_resampling)"
        yield Claim(subject, rounded(text), None)


def _worked_examples() -> Iterator[Claim]:
    """These follow from the theorems alone, at the size that the paper gives for vtaiwan.uberx."""
    n, m = 1921, 197
    budget = ccalgs.local_search_bound(n=n, m=m, k=8, t=20, gamma=0.95, delta=0.05).M
    repeats = ccalgs.inaccurate_bound(n=n, m=m, p=PAPER_ERROR_RATE, delta=0.05).U
    yield Claim(
        "vtaiwan.uberx: the M of Theorem 2",
        rounded("7.109e8"),
        Ours(budget or math.nan),
        "the paper omits the constants C2 and xi",
    )
    yield Claim("vtaiwan.uberx: the repeats of Theorem 3", rounded("32"), Ours(repeats))


def _minus(first: Runs, second: Runs) -> Runs:
    return None if first is None or second is None else np.subtract(*shared_seeds(first, second))
