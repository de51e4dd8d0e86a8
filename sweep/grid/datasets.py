"""The config's datasets: labelled, and ready to load."""

import glob
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import ccalgs
from sweep.config import schema
from sweep.config.loading import Config
from sweep.errors import located


@dataclass(frozen=True)
class Dataset:
    label: str
    group: str
    place: str
    """Where the config defines it."""
    load: Callable[[], ccalgs.Election]
    categories: str | int | None
    preprocess: str = "none"
    model: str = ""
    parameters: dict[str, float] = field(default_factory=dict)

    def groups(self, election: ccalgs.Election) -> tuple[str | None, ...] | None:
        """Each candidate's group for quota, if the config gives this dataset any."""
        if isinstance(self.categories, int):
            return tuple(str(column % self.categories) for column in range(election.m))
        if self.categories and not election.categories:
            raise ccalgs.InputError("it has no categories of its own; give a number of groups")
        return election.categories if self.categories else None


def resolve_datasets(config: Config, data_dir: Path | None) -> list[Dataset]:
    """List the datasets, downloading what is missing but loading nothing."""
    by_table: dict[int, list[Dataset]] = {}
    # Downloads come last, so that a mistake in another table costs none.
    for index, table in sorted(
        enumerate(config.datasets), key=lambda item: isinstance(item[1], schema.PolisTable)
    ):
        place = f"{config.origin}: datasets[{index}]"
        with located(place):
            if isinstance(table, schema.ModelTable):
                by_table[index] = list(_generated(table, place))
            elif isinstance(table, schema.FilesTable):
                by_table[index] = list(_files(table, place, config.folder))
            else:
                by_table[index] = list(_conversations(table, place, config.folder, data_dir))
            _check_count(sum(map(len, by_table.values())))
    datasets: dict[str, Dataset] = {}
    for dataset in itertools.chain.from_iterable(by_table[index] for index in sorted(by_table)):
        if datasets.setdefault(dataset.label, dataset) is not dataset:
            fix = "give each table its own group" if dataset.model else "rename one, or drop it"
            raise ccalgs.InputError(
                f"{dataset.place}: two datasets are labelled {dataset.label!r}; {fix}"
            )
    return list(datasets.values())


def _check_count(count: int) -> None:
    if count > schema.MAX_DATASETS:
        raise ccalgs.InputError(f"{count:,} datasets is past the limit of {schema.MAX_DATASETS:,}")


def _conversations(
    table: schema.PolisTable, place: str, folder: Path, data_dir: Path | None
) -> Iterator[Dataset]:
    names = ccalgs.PAPER_CONVERSATIONS if table.polis == ["paper"] else table.polis
    for name, path in ccalgs.fetch_polis(names, data_dir).items():
        yield _from_path(path, name, table.group or "polis", table, place, folder)


def _files(table: schema.FilesTable, place: str, folder: Path) -> Iterator[Dataset]:
    for pattern in table.files:
        if pattern.startswith(("http://", "https://")):
            label = pattern.rstrip("/").rpartition("/")[2]
            yield _from_path(pattern, label, table.group or "files", table, place, folder)
            continue
        pattern = str(Path(pattern.replace("\\", "/")).expanduser())
        literal = [pattern] if (folder / pattern).exists() else []
        # Path.glob would take neither an absolute pattern nor "..".
        matches = literal or sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not matches:
            raise ccalgs.InputError(f"files = {pattern!r} matches nothing, seen from {folder}")
        for match in matches:
            path = folder / match
            label = path.resolve().name if path.is_dir() else path.stem
            yield _from_path(path, label, table.group or "files", table, place, folder)


def _from_path(
    path: Path | str,
    label: str,
    group: str,
    table: schema.PolisTable | schema.FilesTable,
    place: str,
    folder: Path,
) -> Dataset:
    options: dict[str, Any] = {"preprocess": table.preprocess}
    if isinstance(table, schema.FilesTable):
        options["approve"] = table.approve
    if table.categories == "data":
        options["categories"] = "data"
    elif isinstance(table.categories, str):
        options["categories"] = folder / table.categories.replace("{dataset}", label)
    load = partial(ccalgs.read, path, **options)
    return Dataset(label, group, place, load, table.categories, table.preprocess)


def _generated(table: schema.ModelTable, place: str) -> Iterator[Dataset]:
    if table.model not in ccalgs.MODELS:
        raise ccalgs.InputError.unknown("model", table.model, ccalgs.MODELS)
    if isinstance(table.categories, str) and table.categories != "data":
        raise ccalgs.InputError('a model\'s categories are "data" or a number of groups')
    given = table.model_extra or {}
    values = {name: _parameter_values(table.model, name, given[name]) for name in given}
    _check_count(table.count * math.prod(map(len, values.values())))
    varied = [name for name in sorted(given) if not isinstance(given[name], int | float)]
    group = table.group or table.model
    for combination in itertools.product(*values.values()):
        parameters = dict(zip(values, combination, strict=True))
        stem = "-".join([group, *(f"{name}={parameters[name]:.12g}" for name in varied)])
        for seed in range(table.seed, table.seed + table.count):
            load = partial(ccalgs.generate, table.model, seed=seed, **parameters)
            label = f"{stem}-{seed:03}"
            yield Dataset(
                label, group, place, load, table.categories, "none", table.model, parameters
            )


def _parameter_values(model: str, name: str, given: Any) -> list[float]:
    if name not in ccalgs.MODELS[model]:
        known = [*ccalgs.MODELS[model], *schema.ModelTable.model_fields]
        raise ccalgs.InputError.unknown("key", name, known)
    values = schema.listed(given)
    if not all(type(value) in (int, float) for value in values):
        raise ccalgs.InputError(f"{name} must be a number or a list of numbers; got {given!r}")
    try:
        return schema.distinct(values)
    except ValueError as error:
        raise ccalgs.InputError(f"{name} {error}") from None
