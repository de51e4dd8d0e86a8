"""The design of an experiment, read from the cube: shared draws, sampled parameters, pairs."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sweep.analysis.coordinates import Labelled, format_label, is_absent, labels

SEED_IN_LABEL = re.compile(r"-(\d{3,})$")
"""A dataset that is one of several draws ends in its seed."""

_BINS_IN_A_TABLE = 4


def draws_of(data: xr.Dataset | xr.DataArray) -> np.ndarray:
    """A number for each dataset, the same for those that are not independent of each other.

    Generated elections share a draw if they have the same model and seed, whatever their
    parameters. Real ones do if they are maskings or completions of one conversation.
    """
    count = data.sizes["dataset"]
    if not (count and {"dataset", "model"} <= set(data.coords)):
        return np.arange(count)
    names = ("dataset", "model", "unseen", "fingerprint")
    columns = (column(data, name) for name in names)
    origins = [_origins(*described) for described in zip(*columns, strict=True)]
    # A conversation's completions share its name, and its maskings its fingerprint.
    nodes, distinct = pd.factorize(np.array(origins, object).ravel())
    links = coo_array((np.ones(count), (nodes[::2], nodes[1::2])), [len(distinct)] * 2)
    return connected_components(links, directed=False)[1][nodes[::2]]


def _origins(label: object, model: str, unseen: str, fingerprint: str) -> tuple[str, str]:
    name = str(label)
    if model:
        seed = SEED_IN_LABEL.search(name)
        return (f"model {model} {int(seed[1]) if seed else name}",) * 2
    if unseen:
        name = SEED_IN_LABEL.sub("", name)
    name = f"name {name.partition('-exposure=')[0]}"
    return name, f"fingerprint {fingerprint}" if fingerprint else name


def column(data: xr.Dataset | xr.DataArray, name: str) -> list:
    """A coordinate's value for each dataset; empty text if the cube does without it."""
    values = labels(data, name) if name in data.coords else [""]
    return values * (data.sizes["dataset"] // max(1, len(values)))


def scales_of(data: xr.Dataset | xr.DataArray, name: str) -> np.ndarray:
    """For each dataset, "linear" or "log" if this parameter was sampled, and else empty text."""
    texts = column(data, "sampled")
    scales = {text: _scale(text, name) for text in set(texts)}
    return np.array([scales[text] for text in texts])


def _scale(sampled: str, name: str) -> str:
    for word in sampled.split():
        parameter, _, scale = word.partition(":")
        if name in (parameter, f"dataset_{parameter}", f"parameter_{parameter}"):
            return scale or "linear"
    return ""


def is_sampled(data: xr.Dataset | xr.DataArray, name: str) -> bool:
    is_along = name in data.coords and data[name].dims == ("dataset",)
    return is_along and bool((scales_of(data, name) != "").any())


def described_datasets(data: xr.Dataset | xr.DataArray, names: Sequence[str]) -> pd.DataFrame:
    """A row for each dataset. A sampled parameter is binned: its column has ordered categories."""
    table = pd.DataFrame({name: labels(data, name) for name in names})
    for name in names:
        if (bins := _bins(data, name, _BINS_IN_A_TABLE)) is not None:
            values = table[name]
            ranges = values.groupby(bins).transform(_range_in_words)
            words = ranges.fillna(values.map(lambda v: None if is_absent(v) else format_label(v)))
            order = words[values.sort_values().index].dropna().unique()
            table[name] = pd.Categorical(words, order)
    return table


def _range_in_words(values: pd.Series) -> str:
    """With as many digits as keep its ends apart."""
    low, high = values.min(), values.max()
    if (values % 1 == 0).all():
        return " to ".join(dict.fromkeys([f"{low:.0f}", f"{high:.0f}"]))
    digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / ((high - low) or high or 1)) - 1))
    return " to ".join(dict.fromkeys([f"{low:.{digits}g}", f"{high:.{digits}g}"]))


def with_bin_centres(data: Labelled, names: Sequence[str], count: int) -> Labelled:
    """Put each sampled value of these parameters at the median of its bin, of `count`."""
    centred = {}
    for name in names:
        if (bins := _bins(data, name, count)) is not None:
            values = pd.Series(labels(data, name))
            centred[name] = "dataset", values.groupby(bins).transform("median").fillna(values)
    if not any(is_sampled(data, name) for name in names):
        return data
    rest = [
        " ".join(word for word in text.split() if not any(_scale(word, name) for name in names))
        for text in column(data, "sampled")
    ]
    return data.assign_coords(centred | {"sampled": ("dataset", rest)})


def _bins(data: xr.Dataset | xr.DataArray, name: str, count: int) -> pd.Series | None:
    """Each dataset's bin, all about equally full; NaN where the parameter was not sampled."""
    if not is_sampled(data, name):
        return None
    values = pd.Series(labels(data, name), dtype=float).where(scales_of(data, name) != "")
    if values.nunique() <= count:
        return None
    return (values.rank() - 0.5) * count // values.count()


def partners(asked: np.ndarray) -> np.ndarray | None:
    """Each row's one column that is asked for, if that pairs two axes, as k = [4, 8] with t."""
    is_paired = asked.sum(axis=1).max() == 1 and asked.any(axis=0).sum() > 1
    return asked.argmax(axis=1) if is_paired else None
