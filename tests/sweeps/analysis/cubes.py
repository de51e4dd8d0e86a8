"""Cubes with chosen scores, which take no sweep to make."""

import json

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs

DIMS = ("dataset", "algorithm", "M", "p", "k", "seed")


def datasets(group, count, model="parties", **described):
    common = {"group": group, "n": 100, "m": 40, "model": model, "preprocess": "none"}
    return [
        common | {"dataset": f"{group}-{i:03}", "fingerprint": f"{group}{i}"} | described
        for i in range(count)
    ]


def made_cube(rows, algorithms, score, *, M=(1,), p=(0.0,), k=(8,), seed=2):
    """`score` gets an array for each dimension, with places for datasets and algorithms' labels.

    An algorithm is a rule's name, or a rule and its listed parameters. NaN is a pending cell.
    """
    pairs = [(each, {}) if isinstance(each, str) else each for each in algorithms]
    names = [
        rule + "".join(f"({name}={value})" for name, value in listed.items())
        for rule, listed in pairs
    ]
    axes = [np.arange(len(rows)), np.array(names), M, p, k, np.arange(seed)]
    grids = dict(zip(DIMS, np.meshgrid(*axes, indexing="ij"), strict=True))
    cc = np.broadcast_to(score(**grids), grids["p"].shape).astype(float)
    done = ~np.isnan(cc)
    seats = np.where(done[..., None], np.arange(max(k)), -1)
    variables = {
        "cc": (DIMS, cc),
        "status": (DIMS, done.astype(np.int8)),
        "queries": (
            DIMS,
            done * 2000 * np.where(np.char.find(grids["algorithm"], "-in") > 0, 1, 2),
        ),
        "upper_bound": (DIMS, np.full(cc.shape, np.nan)),
        "time_limited": (DIMS, np.zeros(cc.shape, bool)),
        "committee": ((*DIMS, "seat"), seats),
    }
    coords = {name: ("dataset", column.to_numpy()) for name, column in pd.DataFrame(rows).items()}
    coords |= {"algorithm": names, "M": list(M), "p": list(p), "k": list(k), "seed": range(seed)}
    coords |= {"t": 20, "noise": "independent"}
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
    return xr.Dataset(variables, coords)


def with_metric(cube, name, values):
    return cube.assign({name: values.drop_attrs().assign_attrs(metric=name)})


def by_label(algorithm, **scores):
    """Each algorithm's score, by its label with underscores for hyphens."""
    chosen = [algorithm == name.replace("_", "-") for name in scores]
    return np.select(chosen, list(scores.values()), np.nan)
