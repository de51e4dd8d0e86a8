"""Estimating unseen votes: committees and intervals on masked elections, time, and memory."""

import os
import platform
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
import pandas as pd

import ccalgs
from benchmarks import inputs, masked
from benchmarks.measuring import at_least, at_most, python, require


def run() -> Iterator[str]:
    yield from accuracy()
    yield from command_time()
    yield from scaling()
    yield from without_fma()


def accuracy() -> Iterator[str]:
    """Coverage is relative to greedy on all votes; errors are in shares of the voters."""
    table = pd.DataFrame(each for case in masked.blind_cases() for each in masked.outcomes(case))
    table["miss"] = table.error.abs()
    for k, rows in table.groupby("k"):
        yield f"k = {k}, {len(rows)} elections of the blind set"
        families = rows.groupby("family").mean()
        for name, mean in families.iterrows():
            yield (
                f"  {name}: {mean.estimated:.3f}, unseen as no {mean.unseen_as_no:.3f}; error "
                f"{mean.error:+.3f}, absolute {mean.miss:.3f}; interval {mean.interval_width:.3f} "
                f"wide, holds in {mean.interval_holds:.0%}"
            )
        least_lead = (families.estimated - families.unseen_as_no).min()
        yield at_least("  coverage", rows.estimated.mean(), 0.98, "{:.4f}")
        yield f"  coverage with unseen as no: {rows.unseen_as_no.mean():.4f}"
        yield at_least("  least lead over unseen as no", least_lead, -0.01, "{:+.3f}")
        yield at_most("  absolute error of the estimate", rows.miss.mean(), 0.02, "{:.3f}")
        yield at_least("  the 90% interval holds", rows.interval_holds.mean(), 0.8, "{:.0%}")


def command_time() -> Iterator[str]:
    command = ("-m", "ccalgs", "select", inputs.export(masked.TUNING_MASKS[0]), "-k", 8)
    rounds = [[python(*command), python(*command, "--unseen", "estimate")] for _ in range(5)]
    plain, estimating = np.min(rounds, axis=0)
    yield at_most("select on bowling-green, estimating over plain", estimating[0] / plain[0], 3)
    yield f"  {estimating[0]:.2f} s against {plain[0]:.2f} s; CPU {estimating[1] / plain[1]:.2f}×"


_TIMED_FIT = """
import ccalgs, hashlib, time
votes = ccalgs.hide_votes(ccalgs.generate("parties", n=1000, m=200))
ccalgs.estimate(votes.take(voters=range(50)), progress=False)
started, estimate = time.process_time(), ccalgs.estimate(votes, progress=False)
print(time.process_time() - started, hashlib.sha256(estimate.probabilities).hexdigest())
"""


def without_fma() -> Iterator[str]:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return
    (fast, digest), (slow, other_digest) = (
        subprocess.check_output([sys.executable, "-c", _TIMED_FIT], env=os.environ | each).split()
        for each in ({}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    )
    require(digest == other_digest, "the estimates")
    yield f"compiled without AVX and FMA: {float(slow) / float(fast):.1f}× the time, the same bits"


def scaling() -> Iterator[str]:
    (few, small), (many, large) = _cost(voters=2000), _cost(voters=20_000)
    yield f"{few:,} votes take {small[0]:.1f} CPU s and {small[1] / 1e6:.0f} MB"
    for what, ratio in zip(("CPU time", "memory"), large / small, strict=True):
        yield at_most(f"  {what} for {many / few:.1f}× the votes", ratio, 12, "{:.1f}×")


def _cost(voters: int) -> tuple[int, np.ndarray]:
    """The votes of a masked election, and the CPU seconds and peak bytes of estimating it."""
    visible = ccalgs.hide_votes(ccalgs.generate("parties", n=voters, m=500))
    ccalgs.estimate(visible.take(voters=range(300)))  # loads the kernels
    started = time.process_time()
    ccalgs.estimate(visible, progress=False)
    seconds = time.process_time() - started
    tracemalloc.start()
    ccalgs.estimate(visible, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return int(visible.seen.sum()), np.array([seconds, peak])
