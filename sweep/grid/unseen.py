"""The dataset keys about unseen votes: `unseen` fills them in, and `exposure` hides some."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import ccalgs
from sweep.config import schema
from sweep.grid.dataset import Dataset

_NO_EXPOSURE = "none"


def drawn_from(dataset: Dataset, table: schema.DatasetTable) -> Iterator[Dataset]:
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
            load = partial(_completed, dataset.load, seed, dataset.preprocess)
            draw = replace(draw, unseen="estimate", load=load)
        yield draw


def exposed(
    dataset: Dataset, table: schema.DatasetTable, patterns: dict[str, ccalgs.Election | str | None]
) -> Iterator[Dataset]:
    """The dataset under each of its table's `exposure_patterns`."""
    stem, dash, seed = dataset.label.rpartition("-")
    if dataset.seed is None:
        stem, dash, seed = dataset.label, "", ""
    for name, like in patterns.items():
        label = f"{stem}-exposure={name}{dash}{seed}"
        yield replace(
            dataset,
            label=label if isinstance(table.exposure, list) else dataset.label,
            exposure="" if like is None else name,
            hide=None if like is None else partial(_hidden, like, dataset.seed or 0),
        )


def exposure_patterns(
    table: schema.DatasetTable, folder: Path, data_dir: Path | None
) -> dict[str, ccalgs.Election | str | None]:
    """By name, what `ccalgs.hide_votes` imitates: a model, an export or an open conversation."""
    patterns: dict[str, ccalgs.Election | str | None] = {}
    for given in schema.listed(table.exposure):
        path = folder / Path(given.replace("\\", "/")).expanduser()
        name, like = given, None
        if given in ccalgs.EXPOSURE_MODELS:
            like = given
        elif given != _NO_EXPOSURE and path.exists():
            name, like = path.resolve().name if path.is_dir() else path.stem, ccalgs.read(path)
        elif given != _NO_EXPOSURE:
            like = ccalgs.read(_open_conversation(given, folder, data_dir))
        if name in patterns:
            raise ccalgs.InputError(f"two exposures are named {name!r}")
        patterns[name] = like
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


def _hidden(like: ccalgs.Election | str, seed: int, election: ccalgs.Election) -> ccalgs.Election:
    if not election.is_complete:
        raise ccalgs.InputError(
            "exposure needs a complete election to score on, but this one has unseen votes; add "
            'unseen = "estimate"'
        )
    return ccalgs.hide_votes(election, like, seed)
