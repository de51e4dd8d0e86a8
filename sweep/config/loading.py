"""Finding and parsing a config, and putting its mistakes into words."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

import ccalgs
from sweep.config import schema
from sweep.config.python_values import as_json, as_tables
from sweep.errors import located

ConfigSource = str | os.PathLike[str] | Mapping[str, Any]
AnyTable = TypeVar("AnyTable", bound=schema.Table)

MAX_BYTES = 10_000_000
_INNER_TABLES: dict[str, type[schema.Table]] = {
    "quota": schema.QuotaTable,
    "metrics": schema.MetricTable,
}


@dataclass(frozen=True)
class Config:
    name: str
    origin: str
    """What to call the config in a message."""
    folder: Path
    """What its paths are relative to."""
    text: str
    grids: dict[str, schema.GridTable]
    """By their place in the config. The wanted cells are the union of theirs."""
    listed_axes: frozenset[str]
    """Those that a grid gives as a list or a table, rather than as one plain value."""
    datasets: list[schema.DatasetTable]
    metrics: list[schema.MetricTable]
    records: list[str]
    cluster: schema.ClusterTable | None
    max_queries: int
    cell_timeout: float | None


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel holds the configs inside the package, a checkout beside it.
    folder = package / "shipped" if (package / "shipped").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_config(source: ConfigSource) -> Config:
    """A file, the name of a shipped config, or the same tables as a mapping."""
    if isinstance(source, Mapping):
        tables = as_tables(source)
        return _validated(tables, "sweep", "config", Path.cwd(), as_json(tables))
    path = _find(os.fspath(source))
    if path.stat().st_size > MAX_BYTES:
        raise ccalgs.InputError(f"{path}: a config may hold at most {MAX_BYTES:,} bytes")
    text = ccalgs.read_text(path)
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ccalgs.InputError(f"{path}: not valid TOML: {error}{_toml_hint(text)}") from None
    return _validated(tables, path.stem, str(path), path.absolute().parent, text)


def _find(name: str) -> Path:
    path, shipped = Path(name).expanduser(), shipped_configs()
    if path.is_file():
        return path
    if name in shipped:
        return shipped[name]
    if path.is_dir():
        raise ccalgs.InputError(f"{name} is a folder, not a config file")
    with located(f"there is no file {name}"):
        raise ccalgs.InputError.unknown("shipped config", name, shipped)


def _toml_hint(text: str) -> str:
    if "\N{NO-BREAK SPACE}" in text:
        return ". The file holds no-break spaces, as text from a web page does; retype them"
    if text.lstrip().startswith("```"):
        return ". Remove the lines with ```"
    if "\\" in text:
        return ". Write a Windows path with / or between single quotes"
    if any(quote in text for quote in "“”„"):
        return '. Use straight quotes (")'
    return ""


def _validated(tables: dict[str, Any], name: str, origin: str, folder: Path, text: str) -> Config:
    with located(origin):
        top = validated_table(schema.TopTable, tables, ())
        given = _grid_tables(top.grid)
        grids = {at: validated_table(schema.GridTable, grid, (at,)) for at, grid in given.items()}
        datasets = [_dataset_table(table, place) for place, table in enumerate(top.datasets)]
    listed_axes = frozenset(
        axis
        for grid in given.values()
        for axis, value in grid.items()
        if not isinstance(value, str | int | float)
    )
    return Config(
        name=name,
        origin=origin,
        folder=folder,
        text=text,
        grids=grids,
        listed_axes=listed_axes,
        datasets=datasets,
        metrics=top.metrics,
        records=sorted(set(top.records)),
        cluster=top.cluster,
        max_queries=int(top.max_queries),
        cell_timeout=top.cell_timeout,
    )


def _grid_tables(given: Any) -> dict[str, Any]:
    if not isinstance(given, list):
        return {"grid": given}
    if not given:
        raise ccalgs.InputError("grid: needs at least one table")
    return {f"grid[{place}]": table for place, table in enumerate(given)}


def _dataset_table(table: dict[str, Any], place: int) -> schema.DatasetTable:
    kinds = [kind for kind in schema.DATASET_TABLES if kind in table]
    if len(kinds) != 1:
        raise ccalgs.InputError(
            f"datasets[{place}] needs exactly one of the keys polis, files and model; it has "
            f"{', '.join(table) or 'no keys'}"
        )
    return validated_table(schema.DATASET_TABLES[kinds[0]], table, ("datasets", place))


def misplaced(key: str) -> str:
    """In TOML, a key belongs to the last table opened above it."""
    return f"{key} is a top-level key: write it at the top of the file, above [grid]"


def validated_table(kind: type[AnyTable], given: Any, at: tuple[str | int, ...]) -> AnyTable:
    """Raises InputError with the place of the mistake; `at` is the place of the table."""
    try:
        return kind.model_validate(given)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling is the more useful to hear of.
        error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    steps = [*at, *error["loc"]]
    if error["type"] == "extra_forbidden":
        key = steps.pop()
        names = [step for step in steps if isinstance(step, str)]
        known = _INNER_TABLES.get(names[-1], kind) if names else kind
        cause = str(ccalgs.InputError.unknown("key", key, known.model_fields))
        if known is not schema.TopTable and key in schema.TopTable.model_fields:
            cause = misplaced(str(key))
    elif error["type"] == "missing":
        cause = f"the key {steps.pop()!r} is missing"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif steps[-1:] == ["between"]:
        cause = f"should be two numbers, [low, high]; got {error['input']!r:.60}"
    elif error["type"] == "too_short":
        cause = "needs at least one value"
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"should be a table; got {error['input']!r:.60}"
    elif steps == ["datasets"]:
        cause = "write each one as [[datasets]], with double brackets"
    else:
        cause = f"{error['msg'].removeprefix('Input ')}; got {error['input']!r:.60}"
    # pydantic also names the member of a union that it tried.
    place = "".join(
        f"[{step}]" if isinstance(step, int) else f".{step}"
        for step in steps
        if step not in ("str", "constrained-str")
    )
    raise ccalgs.InputError(f"{place[1:]}: {cause}" if place else cause)
