"""How soon the commands answer, and how fast a Polis export and a survey are read."""

import shutil
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import at_most, fastest, python, require


def run() -> Iterator[str]:
    export = inputs.export("american-assembly.bowling-green")
    select = min(python("-m", "ccalgs", "select", export, "-k", 8).seconds for _ in range(4))
    yield at_most("ccalgs select on bowling-green", select, 2, "{:.1f} s")
    for command in ("ccalgs", "sweep"):
        yield f"{command} --help: {min(python('-m', command, '--help') for _ in range(3))[0]:.2f} s"
    with TemporaryDirectory() as folder:
        shutil.copy(export / "comments.csv", folder)
        header, *rows = (export / "participants-votes.csv").read_text().splitlines()
        copies = [f"{number},{row.partition(',')[2]}" for number, row in enumerate(rows * 10)]
        Path(folder, "participants-votes.csv").write_text("\n".join([header, *copies]))
        small, large = fastest(partial(ccalgs.read, export), partial(ccalgs.read, folder), rounds=3)
        memory = _peak(Path(folder)) / _peak(export)
    yield f"reading it, {small:.2f} s: at 10× the rows {large / small:.1f}× the time"
    yield f"  and {memory:.1f}× the memory"
    yield from _survey()


def _survey() -> Iterator[str]:
    """Against pandas, which is told the columns and the answers that ccalgs has to work out."""
    scale = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    ideas = [f"Which ideas do you support? [Idea {number}]" for number in range(50)]
    for suffix, n in (("csv", 20_000), ("xlsx", 2_000)):
        frame = pd.DataFrame(np.random.default_rng(0).choice(scale, (n, len(ideas))), columns=ideas)
        frame.insert(0, "Timestamp", pd.date_range("2026-03-01", periods=n, freq="min"))
        frame["Any comments?"] = [f"Remark {voter}" for voter in range(n)]
        with TemporaryDirectory() as folder:
            path = Path(folder, f"survey.{suffix}")
            (frame.to_csv if suffix == "csv" else frame.to_excel)(path, index=False)
            load = pd.read_csv if suffix == "csv" else partial(pd.read_excel, engine="calamine")

            def by_hand(load=load, path=path) -> np.ndarray:
                return load(path)[ideas].isin(scale[3:]).to_numpy()

            require((ccalgs.read(path).to_numpy() == by_hand()).all(), f"the survey as {suffix}")
            ours, theirs = fastest(partial(ccalgs.read, path), by_hand, rounds=3)
        yield f"a survey of {n:,} × 50 as {suffix}, {ours:.2f} s: {ours / theirs:.1f}× pandas' time"


def _peak(export: Path) -> int:
    tracemalloc.start()
    ccalgs.read(export)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
