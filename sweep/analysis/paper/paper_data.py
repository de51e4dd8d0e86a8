"""Which of the cube's datasets are the paper's."""

import xarray as xr

import ccalgs
from sweep.analysis.cube_access import labels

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
    return {
        number: label
        for label, number in conversation_numbers(cube).items()
        if preprocess[label] == ("paper" if label in ccalgs.PAPER_CONVERSATIONS else "none")
    }


def paper_synthetic(cube: xr.Dataset) -> list[str]:
    """The datasets drawn from the paper's model, with its parameters."""
    if not all(name in cube.coords for name in SYNTHETIC):
        return []
    columns = (labels(cube, name) for name in ("dataset", *SYNTHETIC))
    return [label for label, *rest in zip(*columns, strict=True) if rest == [*SYNTHETIC.values()]]
