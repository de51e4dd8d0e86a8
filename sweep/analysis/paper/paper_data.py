"""Which of the cube's datasets are the paper's."""

import xarray as xr

import ccalgs
from sweep.analysis.cube_access import CONDITIONS, labels

SYNTHETIC = {"model": "resampling", "n": 1000, "m": 400, "q": 0.0891, "phi": 0.693}
SYNTHETIC_COUNT = 100


def conversation_numbers(cube: xr.Dataset) -> dict[str, int]:
    """The paper's number for each dataset named after one of its conversations.

    A file may carry that number in front, as in ``16-brexit-consensus``.
    """
    numbers = {}
    for number, name in enumerate(ccalgs.PAPER_CONVERSATIONS, start=1):
        numbers[name] = numbers[f"{number:02}-{name}"] = number
    return {label: numbers[label] for label in labels(cube, "dataset") if label in numbers}


def paper_conversations(cube: xr.Dataset) -> dict[int, str]:
    """The label of each conversation that is pre-processed as in the paper, by its number.

    A numbered file is taken to be so already.
    """
    preprocess = dict(zip(labels(cube, "dataset"), labels(cube, "preprocess"), strict=True))
    altered = _altered(cube)
    return {
        number: label
        for label, number in conversation_numbers(cube).items()
        if preprocess[label] == ("paper" if label in ccalgs.PAPER_CONVERSATIONS else "none")
        and label not in altered
    }


def paper_synthetic(cube: xr.Dataset) -> list[str]:
    """The datasets drawn from the paper's model, with its parameters."""
    if not all(name in cube.coords for name in SYNTHETIC):
        return []
    columns = (labels(cube, name) for name in ("dataset", *SYNTHETIC))
    alike = [label for label, *rest in zip(*columns, strict=True) if rest == [*SYNTHETIC.values()]]
    # One election that two groups both hold is still one draw from the model.
    altered = _altered(cube)
    fingerprints = dict(zip(labels(cube, "dataset"), labels(cube, "fingerprint"), strict=True))
    return list({fingerprints[label]: label for label in alike if label not in altered}.values())


def _altered(cube: xr.Dataset) -> set[str]:
    """The datasets with votes hidden or filled in, which the paper does not do."""
    return {
        label
        for name in CONDITIONS
        if name in cube.coords
        for label, condition in zip(labels(cube, "dataset"), labels(cube, name), strict=True)
        if condition
    }
