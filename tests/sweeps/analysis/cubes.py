"""Cubes with chosen scores, which take no sweep to make."""

import json

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs

UNWANTED = -999.0


def datasets(group, count, model="parties", **described):
    common = {"group": group, "n": 100, "m": 40, "model": model, "preprocess": "none"}
    return [
        common | {"dataset": f"{group}-{i:03}", "fingerprint": f"{group}{i}"} | described
        for i in range(count)
    ]


def made_cube(rows, algorithms, score, *, M=(1,), p=(0.0,), k=(8,), seed=2, **more):
    """`score` gets an array for each dimension, with places for datasets and algorithms' labels.

    An algorithm is a rule's name, or a rule and its listed parameters. NaN is a pending cell,
    and `UNWANTED` one that nobody asked for. `more` makes t or noise a dimension.
    """
    pairs = [(each, {}) if isinstance(each, str) else each for each in algorithms]
    names = [
        rule + "".join(f"({name}={value})" for name, value in listed.items())
        for rule, listed in pairs
    ]
    axes = [np.arange(len(rows)), np.array(names), M, p, k, *more.values(), np.arange(seed)]
    dims = ("dataset", "algorithm", "M", "p", "k", *more, "seed")
    grids = dict(zip(dims, np.meshgrid(*axes, indexing="ij"), strict=True))
    cc = np.broadcast_to(score(**grids), grids["p"].shape).astype(float)
    unwanted = cc == UNWANTED
    cc[unwanted] = np.nan
    done = ~np.isnan(cc)
    seats = np.where(done[..., None], np.arange(max(k)), -1)
    variables = {
        "cc": (dims, cc),
        "status": (dims, (done + 4 * unwanted).astype(np.int8)),
        "queries": (
            dims,
            done * 2000 * np.where(np.char.find(grids["algorithm"], "-in") > 0, 1, 2),
        ),
        "upper_bound": (dims, np.full(cc.shape, np.nan)),
        "time_limited": (dims, np.zeros(cc.shape, bool)),
        "committee": ((*dims, "seat"), seats),
    }
    coords = {name: ("dataset", column.to_numpy()) for name, column in pd.DataFrame(rows).items()}
    coords |= {"algorithm": names, "M": list(M), "p": list(p), "k": list(k), "seed": range(seed)}
    coords |= {"t": 20, "noise": "independent"} | more
    described = pd.DataFrame(
        {
            "rule": rule,
            "parameters": json.dumps(listed),
            "axes": " ".join(ccalgs.Algorithm(rule).axes(0.1)),
        }
        | ({"family": rule} | listed if any(listed for _, listed in pairs) else {})
        for rule, listed in pairs
    )
    coords |= {name: ("algorithm", column.to_numpy()) for name, column in described.items()}
    return xr.Dataset(variables, coords, {"has_unwanted": 1} if unwanted.any() else {})


def with_metric(cube, name, values):
    return cube.assign({name: values.drop_attrs().assign_attrs(metric=name)})


def by_label(algorithm, **scores):
    """Each algorithm's score, by its label with underscores for hyphens."""
    chosen = [algorithm == name.replace("_", "-") for name in scores]
    return np.select(chosen, list(scores.values()), np.nan)


def with_values(rows, **listed):
    """The datasets once for each value of a listed parameter, labelled as a sweep would."""
    ((name, values),) = listed.items()
    return [
        row | {name: value, "dataset": f"-{name}={value}-".join(row["dataset"].rsplit("-", 1))}
        for value in values
        for row in rows
    ]
