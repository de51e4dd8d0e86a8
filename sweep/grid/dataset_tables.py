"""From the config's `[[datasets]]` tables to labelled datasets that are ready to load."""

import glob
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ccalgs
from sweep.config import schema
from sweep.config.loading import Config, misplaced
from sweep.config.python_values import plain_number
from sweep.errors import located
from sweep.grid.dataset import Dataset
from sweep.grid.generators import Generator
from sweep.grid.parameters import Variants
from sweep.grid.unseen import drawn_from, exposed, exposure_patterns
from sweep.user_code.child_process import ChildProcess
from sweep.user_code.function import UserFunction, is_user_function


def resolve_datasets(config: Config, data_dir: Path | None, child: ChildProcess) -> list[Dataset]:
    """List the datasets, downloading what is missing. Users' generators will run in `child`."""
    by_table: dict[int, list[Dataset]] = {}
    # Downloads come last, so that a mistake in another table costs none.
    for index, table in sorted(
        enumerate(config.datasets), key=lambda item: isinstance(item[1], schema.PolisTable)
    ):
        place = f"{config.origin}: datasets[{index}]"
        with located(place):
            if isinstance(table, schema.ModelTable):
                whole = list(_generated(table, place, config.folder, child))
            else:
                real = list(_real(table, place, config.folder, data_dir))
                _check_count(len(real) * table.count)
                whole = [draw for dataset in real for draw in drawn_from(dataset, table)]
            patterns = exposure_patterns(table, config.folder, data_dir)
            _check_count(sum(map(len, by_table.values())) + len(whole) * len(patterns))
            by_table[index] = [each for one in whole for each in exposed(one, table, patterns)]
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


def _real(
    table: schema.DatasetTable, place: str, folder: Path, data_dir: Path | None
) -> Iterator[Dataset]:
    if isinstance(table, schema.PolisTable):
        names = ccalgs.PAPER_CONVERSATIONS if table.polis == ["paper"] else table.polis
        for name, path in ccalgs.fetch_polis(names, data_dir).items():
            yield _from_path(path, name, table.group or "polis", table, place, folder)
    elif isinstance(table, schema.FilesTable):
        yield from _files(table, place, folder)
    elif isinstance(table, schema.ElectionTable):
        yield _in_memory(table, place)


def _in_memory(table: schema.ElectionTable, place: str) -> Dataset:
    election = table.election
    if not isinstance(election, ccalgs.Election):
        raise ccalgs.InputError(
            f"election must be a ccalgs.Election, not {type(election).__name__}; name a file under "
            "the key files"
        )
    _check_no_categories_file(table)
    label = table.label or f"election-{election.fingerprint[:8]}"
    return Dataset(label, table.group or "elections", place, lambda: election, table.categories)


def _check_no_categories_file(table: schema.DatasetTable) -> None:
    if isinstance(table.categories, str) and table.categories != "data":
        raise ccalgs.InputError('its categories are "data" or a number of groups')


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
    table: schema.ReadTable,
    place: str,
    folder: Path,
) -> Dataset:
    not_for_reading = {*schema.DatasetTable.model_fields, *schema.DATASET_TABLES}
    options = {key: getattr(table, key) for key in table.model_fields_set - not_for_reading}
    if table.unseen == "estimate":
        options.pop("preprocess", None)  # it is for the completed draws, whose counts differ
    if table.categories == "data":
        options["categories"] = "data"
    elif isinstance(table.categories, str):
        options["categories"] = folder / table.categories.replace("{dataset}", label)
    load = partial(ccalgs.read, path, **options)
    return Dataset(label, group, place, load, table.categories, table.preprocess)


def _generated(
    table: schema.ModelTable, place: str, folder: Path, child: ChildProcess
) -> Iterator[Dataset]:
    given = table.model_extra or {}
    if strays := sorted(given.keys() & schema.TopTable.model_fields):
        raise ccalgs.InputError(misplaced(strays[0]))
    if table.unseen == "estimate":
        raise ccalgs.InputError('unseen = "estimate" is for real data; a model takes exposure')
    _check_no_categories_file(table)
    own = UserFunction(table.model, folder) if is_user_function(table.model) else None
    model = own.name if own else str(table.model)
    if not own:
        _check_built_in(model, given)
    variants = Variants(given, own.function if own else None)
    _check_count(table.count * variants.count)
    group = table.group or (own.short_name if own else model)
    for parameters in variants.combinations():
        draw: Callable[..., ccalgs.Election] = (
            Generator(own, parameters, child).draw
            if own
            else partial(ccalgs.generate, model, **parameters)
        )
        stem = "-".join([group, *variants.settings(parameters)])
        for seed in range(table.seed, table.seed + table.count):
            yield Dataset(
                f"{stem}-{seed:03}",
                group,
                place,
                partial(draw, seed=seed),
                table.categories,
                model=model,
                parameters=parameters,
                seed=seed,
                doubts=own.doubts if own else (),
            )


def _check_built_in(model: str, given: dict[str, Any]) -> None:
    if model not in ccalgs.MODELS:
        unknown = ccalgs.InputError.unknown("model", model, ccalgs.MODELS)
        raise ccalgs.InputError(f'{unknown}; your own is "module:function"')
    for name, value in given.items():
        if name not in ccalgs.MODELS[model]:
            known = [*ccalgs.MODELS[model], *schema.ModelTable.model_fields]
            raise ccalgs.InputError.unknown("key", name, known)
        if not all(type(plain_number(each)) in (int, float) for each in schema.listed(value)):
            raise ccalgs.InputError(f"{name} must be a number or a list of numbers; got {value!r}")
