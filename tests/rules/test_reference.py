"""Against values from other implementations."""

import csv
import json
from functools import cache

import numpy as np
import pytest

from ccalgs import Election, elect, generate


def mean_cc(election, algorithm, seeds, **settings):
    return np.mean([elect(election, algorithm, 8, seed=s, **settings).cc for s in range(seeds)])


def test_deterministic_rules_cover_exactly_the_reference_voters(conversations):
    for election, row in conversations:
        for algorithm in ("approval-voting", "greedy"):
            covered = int(row[f"{algorithm.replace('-', '_')}_covered"])
            assert elect(election, algorithm, 8).cc == covered / int(row["voters"]), row["dataset"]


def test_local_search_means(conversations):
    for election, row in conversations:
        for algorithm in ("local-search", "local-search-pav"):
            expected = float(row[f"{algorithm.replace('-', '_')}_mean_cc"])
            assert mean_cc(election, algorithm, 100) == pytest.approx(expected, abs=0.01)


def test_every_row_of_the_querying_figure(shared, conversations):
    model = {"n": 1000, "m": 400, "q": 0.0891, "phi": 0.693}
    groups = {
        "polis": [election for election, _ in conversations],
        "synthetic": [generate("resampling", seed=seed, **model) for seed in range(10)],
    }
    baseline = cache(mean_cc)
    with (shared / "reference" / "querying.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 40
    for row in rows:
        name, settings = row["algorithm"], {"p": float(row["p"]), "M": float(row["M"] or 1)}
        shares = [
            mean_cc(election, name, 50, **settings)
            / baseline(election, name.removesuffix("-incomplete"), 50)
            for election in groups[row["group"]]
        ]
        assert np.mean(shares) == pytest.approx(float(row["relative_cc"]), abs=0.01), row


def test_abcvoting_counts_our_committees_among_the_winners(shared):
    lines = (shared / "data" / "abcvoting-cases.jsonl").read_text().splitlines()
    assert len(lines) == 240
    for case in map(json.loads, lines):
        columns = range(case["candidates"])
        election = Election([[c in ballot for c in columns] for ballot in case["ballots"]])
        for ours, theirs in {"approval-voting": "av", "greedy": "seqcc", "optimal": "cc"}.items():
            committee = set(elect(election, ours, case["k"]).committee)
            assert committee in map(set, case["winners"][theirs]), (case["name"], ours)
