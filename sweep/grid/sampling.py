"""A model's parameters that are sampled, as with ``q = {between = [0.05, 0.3]}``."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import ccalgs
from sweep.config.loading import validated_table
from sweep.config.schema import RangeTable

MAX_SEED = 2**24
"""An election's seed is its place in the sequence, which takes time to reach."""

_COUNTS = ("parties", "seats", "decoys", "support", "altered")
"""The built-in models' parameters that are whole numbers, apart from n and m."""


def sampled_ranges(given: Mapping[str, Any], is_built_in: bool) -> dict[str, RangeTable]:
    """Those of a table's parameters that are sampled, in the order of their names."""
    ranges = {}
    for name in sorted(given):
        if isinstance(value := given[name], dict) and "between" in value:
            table = validated_table(RangeTable, value, (name,))
            if is_built_in and name in _COUNTS and not table.integer:
                raise ccalgs.InputError(f"{name}: add integer = true to sample whole numbers")
            table = table.model_copy(update={"integer": table.integer or name in ("n", "m")})
            low, high = table.between
            if low >= high:
                raise ccalgs.InputError(f"{name}.between: {low:g} is not below {high:g}")
            if table.log and low <= 0:
                raise ccalgs.InputError(f"{name}.between: a log scale needs numbers above 0")
            if table.integer and (low % 1 or high % 1):
                raise ccalgs.InputError(f"{name}.between: needs whole numbers")
            ranges[name] = table
    return ranges


def sample(ranges: Mapping[str, RangeTable], seeds: range) -> list[dict[str, Any]]:
    """For each seed, that point of one scrambled Sobol sequence over all the ranges."""
    if not ranges:
        return [{} for _ in seeds]
    if seeds.stop > MAX_SEED:
        raise ccalgs.InputError(f"with sampled parameters, seeds must stay below {MAX_SEED:,}")
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(ranges), rng=np.random.default_rng(0))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # it prefers powers of 2
        if seeds.start:
            sequence.fast_forward(seeds.start)
        points = sequence.random(len(seeds)).tolist()
    return [
        {name: _scaled(share, ranges[name]) for name, share in zip(ranges, point, strict=True)}
        for point in points
    ]


def describe_ranges(ranges: Mapping[str, RangeTable]) -> str:
    """The coordinate `sampled`, such as "n:log q"."""
    return " ".join(f"{name}:log" if table.log else name for name, table in ranges.items())


def _scaled(share: float, table: RangeTable) -> float | int:
    low, high = table.between
    top = high + 1 if table.integer else high  # each whole number gets the stretch above it
    value = low * (top / low) ** share if table.log else low + (top - low) * share
    # Six digits, so that the last bits of `**` on another machine make no other election.
    return min(math.floor(value), int(high)) if table.integer else float(f"{value:.6g}")
