"""Cost at ten times the voters or the candidates, and memory at a million voters."""

from collections.abc import Iterator
from functools import partial

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import at_most, fastest, python

_HUGE = """
import ccalgs, sys
election = ccalgs.generate("resampling", n=1_000_000, m=5000, q=0.0891, phi=0.693)
assert ccalgs.elect(election, sys.argv[1], 8, M=1).cc > 0.97
"""


def run() -> Iterator[str]:
    sizes = [(10_000, 400), (100_000, 400), (10_000, 4000)]
    for name in (
        "greedy",
        "local-search",
        "greedy-incomplete",
        "local-search-incomplete",
        "racing",
    ):
        trials = (partial(ccalgs.elect, inputs.synthetic(0, *size), name, 8, M=3) for size in sizes)
        base, voters, candidates = fastest(*trials)
        yield (
            f"{name}, {base * 1e3:.2f} ms at 10,000 × 400: {voters / base:.1f}× at 10× the voters, "
            f"{candidates / base:.1f}× at 10× the candidates"
        )
    for name in ("greedy", "racing"):
        usage = python("-c", _HUGE, name)
        what = f"{name} on 1,000,000 × 5,000, {usage.seconds:.0f} s with generating them"
        yield at_most(what, usage.gigabytes, 4, "{:.1f} GB")
