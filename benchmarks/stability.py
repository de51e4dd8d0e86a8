"""`select --stability`: how near the held-out coverage comes to the truth, and what it costs."""

from collections.abc import Iterator
from itertools import product

import numpy as np

import ccalgs
from benchmarks import inputs, masked
from benchmarks.measuring import at_most, python
from ccalgs.io.dataset import Dataset
from ccalgs.selection.choosing import choose
from ccalgs.selection.constraints import Constraints
from ccalgs.selection.method import method_from_options

_SAMPLES = 5
_SEATS = (3, 6)


def run() -> Iterator[str]:
    yield from counted()
    yield from estimated()
    yield from speed()


def counted() -> Iterator[str]:
    elections = [ccalgs.read(path) for path in sorted(inputs.LOCAL_DATA.glob("complete/*.csv"))]
    elections += [ccalgs.generate(model, n=2000, m=200) for model in ("parties", "euclidean")]
    elections.append(inputs.synthetic())
    cases = product(elections, _SEATS, range(_SAMPLES))
    errors = np.array([_errors(each, each, 100, k, seed) for each, k, seed in cases])
    yield from _report("complete elections cut to 100 voters", errors)
    yield at_most("  held out, mean error", abs(errors[:, 1].mean()), 0.02, "{:.3f}")


def estimated() -> Iterator[str]:
    """On both sides of the size from which the model is fitted to halves only."""
    for voters in (200, 1000):
        errors = []
        for seed, model in enumerate(("parties", "euclidean") * 3):
            complete = ccalgs.generate(model, seed=seed, n=4000, m=100)
            mask = masked.conversation(masked.BLIND_MASKS[2 * seed])
            visible = ccalgs.hide_votes(complete, mask, seed)
            errors.append(_errors(complete, visible, voters, _SEATS[seed // 3], seed))
        yield from _report(f"unseen votes estimated, {voters:,} voters", np.array(errors))


def speed() -> Iterator[str]:
    command = ("-m", "ccalgs", "select", inputs.export(masked.TUNING_MASKS[0]), "-k", 8)
    plain = python(*command, "--unseen", "estimate")
    tested = python(*command, "--unseen", "estimate", "--stability")
    yield at_most("bowling-green with the estimate", tested.seconds, 30, "{:.0f} s")
    yield f"  {tested.cpu:.0f} s of CPU time, {tested.cpu / plain.cpu:.1f}× that without the flag"
    yield f"bowling-green by the count: {python(*command, '--stability').cpu:.1f} s of CPU time"


def _errors(
    complete: ccalgs.Election, visible: ccalgs.Election, voters: int, k: int, seed: int
) -> tuple[float, float]:
    """The coverage among a sample, and held out, each minus the true one among all the others."""
    sample, others = np.split(np.random.default_rng(seed).permutation(complete.n), [voters])
    dataset = Dataset(election=visible.take(voters=sample), format="array")
    method = method_from_options(unseen="estimate")  # which counts, if nothing is unseen
    selection = choose(dataset, k, Constraints(), method, stability=True)
    committee = [complete.ids.index(member.id) for member in selection.members]
    truth = ccalgs.cc_score(complete.take(voters=others), committee)
    return selection.shares.selection - truth, selection.stability.cc - truth


def _report(what: str, errors: np.ndarray) -> Iterator[str]:
    yield f"{what}, {len(errors)} lists, minus the coverage among the other voters:"
    for name, column in zip(("those who chose", "held out"), errors.T, strict=True):
        yield f"  {name}: {column.mean():+.3f} on average, {abs(column).mean():.3f} in size"
