"""A config from Python, which may hold NumPy values, paths, functions and elections."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

import ccalgs
from sweep.config import schema


def as_tables(config: Mapping[str, Any]) -> dict[str, Any]:
    """The tables that TOML would give. Users' own parameters keep their arrays and tuples."""
    tables = {key: _plain(value) for key, value in config.items()}
    if isinstance(grid := config.get("grid"), Mapping):
        tables["grid"] = _grid(grid)
    elif isinstance(grid, list | tuple):
        tables["grid"] = [_grid(each) if isinstance(each, Mapping) else each for each in grid]
    datasets = config.get("datasets")
    _refuse_electorates(datasets)
    if isinstance(datasets, Mapping) and all(map(_is_election, datasets.values())):
        datasets = [{"election": each, "label": label} for label, each in datasets.items()]
    if isinstance(datasets, list | tuple) or _is_election(datasets):
        tables["datasets"] = [_dataset(each) for each in schema.listed(datasets)]
    return tables


def as_json(tables: dict[str, Any]) -> str:
    """For the record that the store keeps of its config."""

    def described(value: Any) -> Any:
        if isinstance(value, range) or hasattr(value, "tolist"):
            return schema.listed(value)
        return getattr(value, "__name__", str(value))

    return json.dumps(tables, indent=2, default=described, skipkeys=True)


def plain_number(value: Any) -> Any:
    """A NumPy scalar as Python's own; anything else as it is."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))  # float32's 0.1 is meant as 0.1
    return value.item() if isinstance(value, np.generic) else value


def _plain(value: Any) -> Any:
    value = plain_number(value)
    if isinstance(value, Mapping):
        return {plain_number(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _grid(given: Mapping[str, Any]) -> dict[str, Any]:
    grid = _plain(given)
    for key, kind in (("algorithm", schema.AlgorithmTable), ("noise", schema.NoiseTable)):
        if key in given and (key == "algorithm" or not isinstance(grid[key], str)):
            grid[key] = [_table(each, kind) for each in schema.listed(given[key])]
    return dict(grid)


def _table(given: Any, kind: type[schema.Table]) -> Any:
    if not isinstance(given, Mapping):
        return plain_number(given)
    return {
        key: _plain(value) if key in kind.model_fields else plain_number(value)
        for key, value in given.items()
    }


def _dataset(given: Any) -> Any:
    if _is_election(given):
        return {"election": given}
    if not isinstance(given, Mapping):
        return given
    table = {
        "election" if key in ("model", "files") and _is_election(value) else key: value
        for key, value in given.items()
    }
    return _table(table, schema.ModelTable) if "model" in table else _plain(table)


def _refuse_electorates(given: Any, depth: int = 2) -> None:
    if isinstance(given, Mapping | list | tuple):
        for each in (given.values() if isinstance(given, Mapping) else given) if depth else ():
            _refuse_electorates(each, depth - 1)
    elif hasattr(given, "answer") and isinstance(given, ccalgs.Electorate):
        raise ccalgs.InputError(
            "config: datasets: an Electorate cannot be a dataset, since committees are scored on "
            "true ballots. Give its Election here, and under noise a voter model, a function "
            "(rng, election, p) that returns the Electorate"
        )


def _is_election(value: Any) -> bool:
    return not isinstance(value, dict | list | str) and isinstance(value, ccalgs.Election)
