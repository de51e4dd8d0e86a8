"""The words on a figure: what its axes are called, and what its means rest on."""

import pandas as pd

from ccalgs.output.plurals import counted
from sweep.analysis.cube_access import CONDITIONS, is_absent, spelled

_AXIS_NAMES = {
    "M": "M, query sets per voter",
    "p": "p, error rate",
    "k": "k, seats",
    "t": "t, query set size",
    "m": "m, candidates",
    "n": "n, voters",
    "questions a voter": "questions per voter",
}
_SPEAK_FOR_THEMSELVES = ("algorithm", "dataset", "family", "group", "model", "noise", "rule")


def axis_name(name: str) -> str:
    return _AXIS_NAMES.get(name, name)


def value_name(name: str, label: object) -> str:
    """What to call one value of a coordinate. A column with a leading underscore is wording.

    >>> value_name("group", "polis"), value_name("p", 0.1), value_name("beta", float("nan"))
    ('polis', 'p = 0.1', 'beta n/a')
    """
    if is_absent(label):
        # "No shuffle" would read as shuffle = false.
        return f"no {name}" if name in CONDITIONS else f"{name} n/a"
    if name in _SPEAK_FOR_THEMSELVES or name.startswith("_"):
        return str(label)
    return f"{name} = {spelled(label)}"


def gaps_note(table: pd.DataFrame, marked: str = "Hollow points") -> str:
    """Own up to every mean that lacks cells, and to every one that is absent.

    >>> table = pd.DataFrame({"datasets": [3, 2, 0], "missing_cells": [0, 5, 15]})
    >>> gaps_note(table)
    'Hollow points lack cells, and rest on as few as 2 datasets. No result for 1 of 3 points.'
    """
    notes = []
    short = table["datasets"][(table["datasets"] > 0) & (table["missing_cells"] > 0)]
    if len(short):
        notes.append(
            f"{marked} lack cells, and rest on as few as {counted(short.min(), 'dataset')}."
        )
    if absent := (table["datasets"] == 0).sum():
        notes.append(f"No result for {absent:,} of {counted(len(table), 'point')}.")
    return " ".join(notes)
