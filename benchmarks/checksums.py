"""What checksums and syncing cost on the paper's grid.

Two runs differ by more than that cost, so it is timed within one run, and from above: all the time
in which the client makes, encodes, checks, writes or syncs the store counts, though the workers go
on meanwhile. The store is in the temporary folder; TMPDIR chooses another disk.
"""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import sweep
from benchmarks import inputs
from benchmarks.measuring import at_most, require
from sweep import running
from sweep.store.folder import OutputFolder
from sweep.store.store import Store


def run() -> Iterator[str]:
    spent: list[float] = []

    def timed(owner: object, name: str) -> Any:
        function: Callable[..., Any] = getattr(owner, name)

        def timing(*arguments: Any, **options: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments, **options)
            spent.append(time.perf_counter() - started)
            return result

        return patch.object(owner, name, timing)

    config = {"grid": inputs.PAPER["grid"], "datasets": [inputs.POLIS, inputs.SYNTHETIC]}
    with TemporaryDirectory() as name:
        few_cells = {"grid": config["grid"], "datasets": [inputs.SYNTHETIC | {"count": 1}]}
        sweep.run(few_cells, Path(name, "compiling"), plots=False, progress=False)
        with timed(running, "prepare_store"), timed(Store, "write"), timed(Store, "read"):
            started = time.perf_counter()
            sweep.run(config, Path(name, "out"), workers=2, plots=False, progress=False)
            whole = time.perf_counter() - started
        what = f"the store's {sum(spent):.2f} s of a run's {whole:.1f} s"
        yield at_most(what, sum(spent) / whole, 0.05, "{:.1%}")

        started = time.perf_counter()
        damage = Store.open(OutputFolder.at(Path(name, "out"))).verify()
        require(not damage, "the store is damaged")
        yield f"checking every file of it: {time.perf_counter() - started:.2f} s"
