"""Describe the importable ccalgs and sweep: names, signatures, commands, config keys and results.

`interface.json` is this script's output at the latest release. Write it again for the next one, but
only while the tests pass on the old file:

    python tests/released/recording.py > tests/released/interface.json
"""

import importlib
import inspect
import json

import numpy as np
import typer

import ccalgs
import sweep

SEEDS = (0, 1, 2)
NOISE = ("persistent", "heterogeneous", "fatigue", "asymmetric")
NOISE += ("divisive", "clicking", "passing", "leaving")


def parameters_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception without a constructor of its own
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in parameters
    ]


def signatures():
    found = {}
    for package in (ccalgs, sweep):
        for name in package.__all__:
            value, dotted = getattr(package, name), f"{package.__name__}.{name}"
            found[dotted] = parameters_of(value) if callable(value) else []
            if inspect.isclass(value):
                for key in sorted({*vars(value), *getattr(value, "__annotations__", ())}):
                    if not key.startswith("_"):
                        member = getattr(value, key, None)
                        found[f"{dotted}.{key}"] = parameters_of(member) if callable(member) else []
    return found


def flags():
    """Each command's arguments by their place, and its options by every spelling."""
    found = {}
    for package in ("ccalgs", "sweep"):
        app = importlib.import_module(f"{package}.cli").app
        for name, command in typer.main.get_command(app).commands.items():
            found[f"{package} {name}"] = {
                spelling if spelling.startswith("-") else f"argument {place}": each.required
                for place, each in enumerate(command.params)
                for spelling in each.opts + each.secondary_opts
            }
    return found


def config_keys():
    schema = importlib.import_module("sweep.config.schema")
    tables = ("Top", "Grid", "Algorithm", "Quota", "Polis", "Files", "Model", "Cluster")
    return {name: sorted(getattr(schema, f"{name}Table").model_fields) for name in tables}


def drawn(model, seed):
    own = {"resampling": {"q": 0.1, "phi": 0.7}, "lower-bound-non-adaptive": {"seats": 3}}
    return ccalgs.generate(model, seed=seed, n=300, m=40, **own.get(model, {}))


def own_rule(oracle, k, rng):
    sets = np.resize(rng.permutation(oracle.m), (3, oracle.t))
    answers = oracle.ask(sets, voters_per_set=oracle.budget // 3)
    counts = np.bincount(sets.ravel(), answers.sum(axis=1).ravel(), oracle.m)
    return np.argsort(-counts, kind="stable")[:k]


def committees(name):
    """Under true answers, every noise model and a quota, with the questions that each took."""
    algorithm = ccalgs.Algorithm(own_rule if name == "own" else name)
    election = drawn("euclidean", 0)
    cases = {"true": {}, "independent": {"p": 0.1}}
    cases |= {noise: {"p": 0.1, "noise": noise} for noise in NOISE}
    if algorithm.respects_matroids:
        cases["quota"] = {"matroid": ccalgs.Quota([0, 1, 2, 3] * 10, lower=1, upper={"0": 1})}
    found = {}
    for case, settings in cases.items():
        results = (ccalgs.elect(election, algorithm, 8, M=2, seed=s, **settings) for s in SEEDS)
        found[case] = [f"{list(each.committee)} {each.queries}" for each in results]
    return found


def live_run(seed):
    """The sets that the first and last participants are shown, and the committee."""
    approvals = drawn("parties", 0).to_numpy()
    live = ccalgs.LiveElection(range(40), 4, n=300, t=10, seed=seed)
    shown = []
    for voter, ballot in enumerate(approvals):
        shown.append(list(live.ask(str(voter))))
        live.record(str(voter), {each: bool(ballot[int(each)]) for each in shown[-1]})
    return [" ".join(map(str, each)) for each in (shown[0], shown[-1], live.committee())]


if __name__ == "__main__":
    record = {
        "signatures": {name: json.dumps(each) for name, each in signatures().items()},
        "flags": flags(),
        "config_keys": config_keys(),
        "parameters": {name: ccalgs.Algorithm(name).parameters for name in ccalgs.ALGORITHMS},
        "elections": {
            model: [drawn(model, seed).fingerprint for seed in SEEDS] for model in ccalgs.MODELS
        },
        "committees": {name: committees(name) for name in (*ccalgs.ALGORITHMS, "own")},
        "live": [live_run(seed) for seed in SEEDS],
    }
    print(json.dumps(record, indent=1))
