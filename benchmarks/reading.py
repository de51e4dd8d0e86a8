"""How soon the commands answer, and reading a Polis export at ten times its size."""

import shutil
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import ccalgs
from benchmarks import inputs
from benchmarks.measuring import at_most, fastest, python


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


def _peak(export: Path) -> int:
    tracemalloc.start()
    ccalgs.read(export)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
