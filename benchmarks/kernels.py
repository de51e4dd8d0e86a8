"""How near each hot kernel comes to a bare compiled loop that only counts or only draws."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
from numba.extending import intrinsic

from benchmarks import inputs
from benchmarks.measuring import fastest
from ccalgs.core.election import bits_of
from ccalgs.core.scores import alpha_steps, cc_steps
from ccalgs.kernels import answering, coverage, dealing, flipping, samples, tallies
from ccalgs.kernels.random import draw_indices, half_word_at, new_stream


@intrinsic
def _popcount(typing_context, word):  # type: ignore[no-untyped-def]
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@numba.njit
def _count_words(left: np.ndarray, right: np.ndarray) -> np.uint64:
    total = np.uint64(0)
    for i in range(left.size):
        total += _popcount(left[i] & right[i])
    return total


@numba.njit
def _draw_halves(out: np.ndarray, low: np.uint32) -> None:
    for i in range(out.size):
        out[i] = half_word_at(low, low, i)


@numba.njit
def _look_up(table: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.size):
        out[i] = table[places[i]]


def run() -> Iterator[str]:
    nobody, stream = np.zeros(0, np.int64), new_stream(0, 0)
    for n in (1000, 30_000):
        bits = bits_of(inputs.synthetic(n=n))
        ours = partial(coverage.addition_gains, bits, nobody, cc_steps(8))
        bare = partial(_count_words, bits.ravel(), bits.ravel())
        yield _rate(f"gains of {n:,} voters", "words", bits.size, ours, bare)

    bits = bits_of(inputs.synthetic())
    sets, voters = dealing.deal(stream, 400, np.arange(8), 20), draw_indices(stream, 1000, 33, 18)
    answers, octets = answering.true_answers(bits, sets, voters), bits.view(np.uint8).ravel()
    size, halves = answers.size, np.empty(answers.size, np.uint32)
    places = np.random.default_rng(0).integers(octets.size, size=size, dtype=np.uint32)
    look_up = partial(_look_up, octets, places, np.empty(size, np.uint8))
    draw = partial(_draw_halves, halves, np.uint32(7))
    sample, no_totals = samples.pack_answers(answers), np.zeros(0)
    any_swap = np.ones((8, 400), np.bool_)
    ask = partial(samples.simulate_sample, bits, 1000)
    addition = partial(tallies.best_sampled_addition, sample, no_totals, sets, 8, any_swap[0])
    swap = partial(
        tallies.best_sampled_swap, sample, no_totals, sets, alpha_steps(8), any_swap, 0.0
    )
    for name, ours, bare in [
        ("true answers, packed", partial(ask, 0.0, stream, sets, 18), look_up),
        ("noisy answers, packed", partial(ask, 0.1, stream, sets, 18), look_up),
        ("true answers, as booleans", partial(answering.true_answers, bits, sets, voters), look_up),
        ("noise", partial(answering.flip_by_truth, answers.copy(), stream, 0.1, 0.1), draw),
        ("greedy's tally", addition, look_up),
        ("local search's tally", swap, look_up),
    ]:
        yield _rate(name, "answers", size, ours, bare)
    ours = partial(flipping.flipped_profile, bits, 1000, stream, 0.1)
    draw = partial(_draw_halves, np.empty(400_000, np.uint32), np.uint32(7))
    yield _rate("noise on a whole profile", "answers", 400_000, ours, draw)

    # A cached kernel keeps no assembly, so this one is compiled again.
    fresh = numba.njit(coverage.count_covered.py_func)  # type: ignore[attr-defined]
    fresh(bits, nobody)
    found = set(re.findall(r"\b(vpopcntq|vpshufb|cnt)\s", fresh.inspect_asm(fresh.signatures[0])))
    yield f"vector instructions that count bits: {', '.join(sorted(found)) or 'NONE'}"


def _rate(name: str, unit: str, size: int, ours: Callable, bare: Callable) -> str:
    seconds, limit = fastest(ours, bare)
    return f"{name}: {size / seconds / 1e9:.2f} G {unit}/s, {limit / seconds:.0%} of the bare loop"
