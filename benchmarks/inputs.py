"""The elections and grids that the benchmarks share."""

import json
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import ccalgs
from benchmarks.measuring import Usage, python

ROOT = Path(__file__).resolve().parents[1]
LOCAL_DATA = ROOT.parent / "shared" / "data"
PAPER = tomllib.loads((ROOT / "configs" / "paper.toml").read_text())
POLIS, SYNTHETIC = PAPER["datasets"]
if LOCAL_DATA.is_dir():
    POLIS = {"files": str(LOCAL_DATA / "paper-matrices" / "*.cat"), "group": "polis"}


@cache
def conversations() -> list[ccalgs.Election]:
    """The paper's 18: from beside the checkout if they are there, and otherwise downloaded."""
    if LOCAL_DATA.is_dir():
        return [ccalgs.read(path) for path in sorted(LOCAL_DATA.glob("paper-matrices/*.cat"))]
    return [ccalgs.read(path, preprocess="paper") for path in ccalgs.fetch_polis().values()]


def export(name: str) -> Path:
    return LOCAL_DATA / "polis" / name if LOCAL_DATA.is_dir() else ccalgs.fetch_polis(name)[name]


@cache
def synthetic(seed: int = 0, n: int = 1000, m: int = 400) -> ccalgs.Election:
    return ccalgs.generate(
        "resampling", seed=seed, n=n, m=m, q=SYNTHETIC["q"], phi=SYNTHETIC["phi"]
    )


def timed_sweep(out: Path, grid: dict[str, Any], *datasets: dict[str, Any], workers: int) -> Usage:
    """The whole `sweep run` command but for the figures, with its kernels already compiled."""
    for name in grid["algorithm"]:
        ccalgs.elect(synthetic(), name, 8, M=1, p=0.1)
    write_config(config := out.with_suffix(".toml"), grid, *datasets)
    return python("-m", "sweep", "run", config, "--out", out, "--workers", workers, "--no-plots")


def write_config(path: Path, grid: dict[str, Any], *datasets: dict[str, Any]) -> None:
    tables = [("[grid]", grid), *(("[[datasets]]", table) for table in datasets)]
    with path.open("w") as file:
        for heading, table in tables:
            lines = (f"{key} = {json.dumps(value)}" for key, value in table.items())
            print(heading, *lines, sep="\n", file=file)
