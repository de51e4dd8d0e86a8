"""From the config's `[[datasets]]` tables to labelled datasets that are ready to load."""

import glob
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import ccalgs
from sweep.config import schema
from sweep.config.loading import Config, misplaced
from sweep.config.python_values import plain_number
from sweep.errors import located
from sweep.grid.elections import Recipe
from sweep.grid.generators import Generator
from sweep.grid.sampling import describe_ranges, sample, sampled_ranges
from sweep.plugins.plugin import Plugin, is_user_function
from sweep.plugins.variants import Variants

_NO_EXPOSURE = "none"


@dataclass(frozen=True)
class Dataset:
    """One label along the cube's dataset dimension, and how to get its election."""

    label: str
    group: str
    place: str
    """Where the config defines it."""
    recipe: Recipe
    seed: int | None = None
    """If it is one of several draws; its label then ends in this number."""
    parameters: dict[str, Any] = field(default_factory=dict)
    preprocess: str = "none"
    model: str = ""
    sampled: str = ""
    unseen: str = ""
    exposure: str = ""

    @property
    def is_portable(self) -> bool:
        """Whether a worker can make it from a small recipe, with none of the user's files."""
        return self.model in ccalgs.MODELS and isinstance(self.recipe.exposure, str | None)


def resolve_datasets(
    config: Config, data_dir: Path | None, log: Callable[[str], None], warn: Callable[[str], None]
) -> dict[str, Dataset]:
    """The datasets by label. This downloads what is missing, but draws no election."""
    by_table: dict[int, list[Dataset]] = {}
    # Downloads come last, so that a mistake in another table costs none.
    for index, table in sorted(
        enumerate(config.datasets), key=lambda item: isinstance(item[1], schema.PolisTable)
    ):
        place = f"{config.origin}: datasets[{index}]"
        with located(place):
            if isinstance(table, schema.ModelTable):
                whole = list(_generated(table, place, config, log, warn))
            else:
                real = list(_real(table, place, config.folder, data_dir))
                _check_count(len(real) * table.count)
                whole = [draw for dataset in real for draw in _draws_of(dataset, table)]
            patterns = _exposure_patterns(table, config.folder, data_dir)
            _check_count(sum(map(len, by_table.values())) + len(whole) * len(patterns))
            by_table[index] = [each for one in whole for each in _exposed(one, table, patterns)]
    datasets: dict[str, Dataset] = {}
    for dataset in itertools.chain.from_iterable(by_table[index] for index in sorted(by_table)):
        if datasets.setdefault(dataset.label, dataset) is not dataset:
            fix = "give each table its own group" if dataset.model else "rename one, or drop it"
            raise ccalgs.InputError(
                f"{dataset.place}: two datasets are labelled {dataset.label!r}; {fix}"
            )
    return datasets


def _check_count(count: int) -> None:
    if count > schema.MAX_DATASETS:
        raise ccalgs.InputError(f"{count:,} datasets is past the limit of {schema.MAX_DATASETS:,}")


def _check_no_categories_file(table: schema.DatasetTable) -> None:
    if isinstance(table.categories, str) and table.categories != "data":
        raise ccalgs.InputError('its categories are "data" or a number of groups')


def _real(
    table: schema.DatasetTable, place: str, folder: Path, data_dir: Path | None
) -> Iterator[Dataset]:
    if isinstance(table, schema.PolisTable):
        names = ccalgs.PAPER_CONVERSATIONS if table.polis == ["paper"] else table.polis
        for label, path in ccalgs.fetch_polis(names, data_dir).items():
            recipe = _reading(path, label, table, folder)
            yield Dataset(label, table.group or "polis", place, recipe, preprocess=table.preprocess)
    elif isinstance(table, schema.FilesTable):
        for label, source in _files(table.files, folder):
            recipe = _reading(source, label, table, folder)
            yield Dataset(label, table.group or "files", place, recipe, preprocess=table.preprocess)
    elif isinstance(table, schema.ElectionTable):
        if not isinstance(election := table.election, ccalgs.Election):
            raise ccalgs.InputError(
                f"election must be a ccalgs.Election, not {type(election).__name__}; name a file "
                "under the key files"
            )
        _check_no_categories_file(table)
        label = table.label or f"election-{election.fingerprint[:8]}"
        recipe = Recipe(lambda: election, table.categories)
        yield Dataset(label, table.group or "elections", place, recipe)


def _files(patterns: list[str], folder: Path) -> Iterator[tuple[str, Path | str]]:
    """Each file, folder or URL, after its label."""
    for pattern in patterns:
        if pattern.startswith(("http://", "https://")):
            # A topic may follow the report's id, as in /topicStats/ID/topic.
            yield (
                re.sub(r"(/topicStats/[^/]+)/.*", r"\1", pattern).rstrip("/").rpartition("/")[2],
                pattern,
            )
            continue
        pattern = str(Path(pattern.replace("\\", "/")).expanduser())
        literal = [pattern] if (folder / pattern).exists() else []
        # Path.glob would take neither an absolute pattern nor "..".
        matches = literal or sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not matches:
            raise ccalgs.InputError(f"files = {pattern!r} matches nothing, seen from {folder}")
        yield from ((_label_of(folder / match), folder / match) for match in matches)


def _label_of(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _reading(source: Path | str, label: str, table: schema.ReadTable, folder: Path) -> Recipe:
    not_for_reading = {*schema.DatasetTable.model_fields, *schema.DATASET_TABLES}
    options = {key: getattr(table, key) for key in table.model_fields_set - not_for_reading}
    if table.unseen == "estimate":
        options.pop("preprocess", None)  # it is for the completed draws, whose counts differ
    if table.categories == "data":
        options["categories"] = "data"
    elif isinstance(table.categories, str):
        options["categories"] = folder / table.categories.replace("{dataset}", label)
    return Recipe(partial(ccalgs.read, source, **options), table.categories)


def _generated(
    table: schema.ModelTable,
    place: str,
    config: Config,
    log: Callable[[str], None],
    warn: Callable[[str], None],
) -> Iterator[Dataset]:
    is_users = is_user_function(table.model, config.folder)
    own = Plugin.load(table.model, config.folder) if is_users else None
    model = own.name if own else str(table.model)
    ranges = sampled_ranges(table.model_extra or {}, is_built_in=not is_users)
    given = {key: value for key, value in (table.model_extra or {}).items() if key not in ranges}
    _check_model_table(table, model, given, is_users)
    variants = Variants(given, own.function if own else None)
    _check_count(table.count * variants.count)
    for warning in variants.warnings:
        warn(warning)

    group = table.group or (own.short_name if own else model)
    seeds = range(table.seed, table.seed + table.count)
    points = sample(ranges, seeds)
    for parameters in variants.combinations():
        draw: Callable[..., ccalgs.Election] = partial(ccalgs.generate, model, **parameters)
        if own:
            sizes, others = _split_sizes(model, parameters | points[0])
            plugin = own.with_parameters(others)
            plugin.check_call("rng", "n", "m")
            for warning in plugin.warnings:
                warn(warning)
            draw = partial(Generator(plugin, config.cell_timeout, log).draw, **sizes)
        stem = "-".join([group, *variants.settings(parameters)])
        for seed, point in zip(seeds, points, strict=True):
            yield Dataset(
                f"{stem}-{seed:03}",
                group,
                place,
                Recipe(partial(draw, seed=seed, **point), table.categories),
                seed=seed,
                parameters=parameters | point,
                model=model,
                sampled=describe_ranges(ranges),
            )


def _check_model_table(
    table: schema.ModelTable, model: str, unsampled: dict[str, Any], is_users: bool
) -> None:
    # A generator's own parameter could be called `records` before that was a top-level key.
    top_level = schema.TopTable.model_fields.keys() - ({"records"} if is_users else set())
    if strays := sorted(unsampled.keys() & top_level):
        raise ccalgs.InputError(misplaced(strays[0]))
    if table.unseen == "estimate":
        raise ccalgs.InputError('unseen = "estimate" is for real data; a model takes exposure')
    _check_no_categories_file(table)
    if is_users:
        return
    if model not in ccalgs.MODELS:
        unknown = ccalgs.InputError.unknown("model", model, ccalgs.MODELS)
        raise ccalgs.InputError(f'{unknown}; your own is "module:function"')
    for name in table.model_extra or {}:
        if name not in ccalgs.MODELS[model]:
            known = [*ccalgs.MODELS[model], *schema.ModelTable.model_fields]
            raise ccalgs.InputError.unknown("key", name, known)
    for name, value in unsampled.items():
        if not all(type(plain_number(each)) in (int, float) for each in schema.listed(value)):
            raise ccalgs.InputError(
                f"{name} must be a number, a list of numbers or {{ between = [low, high] }}; got "
                f"{value!r}"
            )


def _split_sizes(model: str, given: dict[str, Any]) -> tuple[dict[str, int], dict[str, Any]]:
    """A generator's n and m, and its other parameters."""
    others = dict(given)
    sizes = {name: others.pop(name, None) for name in ("n", "m")}
    for name, size in sizes.items():
        if size is None:
            raise ccalgs.InputError(f"the generator {model} needs a value for {name}")
        if type(size) is not int or size < 1:
            raise ccalgs.InputError(f"{name} must be a whole number, at least 1; got {size!r}")
    return sizes, others


def _draws_of(dataset: Dataset, table: schema.DatasetTable) -> Iterator[Dataset]:
    """A real election as it is, or `count` times: completed anew, or to be hidden anew."""
    if table.unseen == "no" and not {"count", "seed"} & table.model_fields_set:
        yield dataset
        return
    if table.unseen == "no" and table.exposure == _NO_EXPOSURE:
        raise ccalgs.InputError(
            'count and seed need a model, unseen = "estimate" or an exposure; without them, every '
            "draw would be the same election"
        )
    for seed in range(table.seed, table.seed + table.count):
        draw = replace(dataset, label=f"{dataset.label}-{seed:03}", seed=seed)
        if table.unseen == "estimate":
            load = partial(_completed, dataset.recipe.load, seed, dataset.preprocess)
            draw = replace(draw, unseen="estimate", recipe=replace(dataset.recipe, load=load))
        yield draw


def _completed(load: Callable[[], ccalgs.Election], seed: int, preprocess: str) -> ccalgs.Election:
    return ccalgs.read(_fitted(load).sample(seed), preprocess=preprocess)


@lru_cache(maxsize=1)  # a conversation's draws follow one another
def _fitted(load: Callable[[], ccalgs.Election]) -> "ccalgs.Estimate":
    election = load()
    if election.is_complete:
        raise ccalgs.InputError(
            'unseen = "estimate" has nothing to estimate: every vote is known, or the file does '
            "not say who saw what"
        )
    return ccalgs.estimate(election, progress=False)


def _exposed(
    dataset: Dataset, table: schema.DatasetTable, patterns: dict[str, ccalgs.Election | str | None]
) -> Iterator[Dataset]:
    """The dataset under each of its table's patterns of exposure."""
    stem, dash, seed = dataset.label.rpartition("-")
    if dataset.seed is None:
        stem, dash, seed = dataset.label, "", ""
    for name, pattern in patterns.items():
        label = f"{stem}-exposure={name}{dash}{seed}"
        yield replace(
            dataset,
            label=label if isinstance(table.exposure, list) else dataset.label,
            exposure="" if pattern is None else name,
            recipe=replace(dataset.recipe, exposure=pattern, exposure_seed=dataset.seed or 0),
        )


def _exposure_patterns(
    table: schema.DatasetTable, folder: Path, data_dir: Path | None
) -> dict[str, ccalgs.Election | str | None]:
    """By name, what `ccalgs.hide_votes` imitates: a model, an export or an open conversation."""
    patterns: dict[str, ccalgs.Election | str | None] = {}
    for given in schema.listed(table.exposure):
        path = folder / Path(given.replace("\\", "/")).expanduser()
        name, pattern = given, None
        if given in ccalgs.EXPOSURE_MODELS:
            pattern = given
        elif given != _NO_EXPOSURE and path.exists():
            name, pattern = _label_of(path), ccalgs.read(path)
        elif given != _NO_EXPOSURE:
            pattern = ccalgs.read(_open_conversation(given, folder, data_dir))
        if name in patterns:
            raise ccalgs.InputError(f"two exposures are named {name!r}")
        patterns[name] = pattern
    return patterns


def _open_conversation(name: str, folder: Path, data_dir: Path | None) -> Path:
    try:
        return next(iter(ccalgs.fetch_polis([name], data_dir).values()))
    except ccalgs.InputError as error:
        models = ", ".join(map(repr, (_NO_EXPOSURE, *ccalgs.EXPOSURE_MODELS)))
        raise ccalgs.InputError(
            f"exposure = {name!r} is not one of {models}, nor a file seen from {folder}; as a "
            f"conversation of the open data: {error}"
        ) from None
