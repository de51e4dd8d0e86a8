"""The sweep's costs over those of an earlier release, with the paper's cube unchanged.

The release is taken from git, and runs on the same libraries. The two sides take turns, each with
its kernels compiled, and each side's best time counts.
"""

import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import sweep
from benchmarks import inputs
from benchmarks.measuring import at_least, at_most, require

RELEASE = "6d7ce0d"
_ROUNDS = 3
_FEW_CELLS = {"algorithm": ["greedy", "greedy-incomplete"], "k": 8, "M": 1, "seed": 2}
_LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        sides = {"release": unpacked_release(folder / "source"), "now": inputs.ROOT}
        paper, few, many = (folder / f"{name}.toml" for name in ("paper", "few", "many"))
        inputs.write_config(paper, inputs.PAPER["grid"], inputs.POLIS, inputs.SYNTHETIC)
        inputs.write_config(few, _FEW_CELLS, inputs.SYNTHETIC | {"count": 1})
        inputs.write_config(many, _FEW_CELLS, inputs.SYNTHETIC | {"count": 2000})
        works = [
            ("the paper's grid", 1.25, ["run", paper, "--no-plots", "--out", "{side}-{round}"]),
            ("its report", 1.7, ["plot", "{side}-{round}"]),
            ("a few cells", 1.3, ["run", few, "--no-plots", "--out", "few-{side}-{round}"]),
        ]
        for work, target, arguments in works:
            then, now = _best_seconds(sides, arguments, folder)
            yield at_most(f"{work}, {now:.1f} s against {then:.1f} s", now / then, target)
        before, after = (sweep.open_cube(folder / f"{side}-0") for side in sides)
        for name in before.variables:
            require(before[name].variable.equals(after[name].variable), f"the cubes' {name}")
        yield "the two cubes hold the same values"

        client, workers = {}, {}
        for side, source in sides.items():
            with _outside_cluster(source, folder / f"{side}.json") as (file, cluster):
                for config in (few, few, many, paper):  # the first loads the kernels
                    out, started = folder / f"{side}-{time.time_ns()}", _cpu(cluster)
                    command = ["run", config, "--scheduler", file, "--no-plots", "--out", out]
                    client[side, config] = _sweep(source, command, folder)
                    workers[side, config] = _cpu(cluster) - started
        then, now = (client[side, many] for side in sides)
        what = f"the client's CPU for 2,000 datasets, {now:.1f} s against {then:.1f} s"
        yield at_most(what, now / then, 0.5)
        for side in sides:
            ours, theirs = (
                (cpu[side, paper] - cpu[side, few]) / after.cc.size for cpu in (client, workers)
            )
            what = f"{side}: {ours * 1e6:.1f} µs a cell in the client, {theirs * 1e6:.0f} outside"
            yield at_least(f"{what}; workers that it keeps busy", theirs / ours, 50, "{:.0f}")


def unpacked_release(folder: Path) -> Path:
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=inputs.ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder


def _environment(source: Path) -> dict[str, str]:
    kept = {key: os.environ[key] for key in os.environ.keys() - {"PYTHONDONTWRITEBYTECODE"}}
    return kept | {"PYTHONPATH": str(source)}


def _sweep(source: Path, arguments: list[object], folder: Path) -> float:
    """Run the command, and return the CPU seconds of it and its children."""
    command, before = [sys.executable, "-m", "sweep", *map(str, arguments)], os.times()
    subprocess.run(command, cwd=folder, env=_environment(source), capture_output=True, check=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def _best_seconds(sides: dict[str, Path], arguments: list[object], folder: Path) -> list[float]:
    """Round 0 compiles, and does not count."""
    seconds: dict[str, list[float]] = {side: [] for side in sides}
    for number in range(1 + _ROUNDS):
        for side, source in sides.items():
            started = time.perf_counter()
            _sweep(
                source, [str(each).format(side=side, round=number) for each in arguments], folder
            )
            seconds[side].append(time.perf_counter() - started)
    return [min(each[1:]) for each in seconds.values()]


@contextmanager
def _outside_cluster(source: Path, file: Path) -> Iterator[tuple[Path, list[psutil.Process]]]:
    """The scheduler's file, and two workers."""
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    with ExitStack() as stack:
        processes = []
        for role in (["scheduler", "--port", "0", "--no-dashboard"], worker, worker):
            command = [sys.executable, "-m", "dask", *role, *_LOOPBACK, "--scheduler-file", file]
            options = {
                "cwd": file.parent,
                "env": _environment(source),
                "stderr": subprocess.DEVNULL,
            }
            process = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(process.kill)
            processes.append(psutil.Process(process.pid))
        while not (file.exists() and file.stat().st_size):
            time.sleep(0.1)
        yield file, processes[1:]


def _cpu(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)
