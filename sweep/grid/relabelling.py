"""Turning a parameter into a list, or back, changes labels but not what they stand for."""

from collections.abc import Hashable, Mapping

import pandas as pd


def relabelled_datasets(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The `old` table, with the labels that its generated elections have in the `new` one."""

    def identities(table: pd.DataFrame) -> dict[str, Hashable]:
        seeds = [label.rpartition("-")[2] for label in table.index]
        drawn = zip(table.group, table.fingerprint, table.exposure, seeds, strict=True)
        rows = zip(table.index, table.model, drawn, strict=True)
        return {label: identity if model else label for label, model, identity in rows}

    return old.rename(index=_new_labels(identities(old), identities(new)))


def relabelled_algorithms(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The `old` table, with the labels that its algorithms have in the `new` one."""

    def identities(table: pd.DataFrame) -> dict[str, Hashable]:
        described = zip(table.get("family", table.index), table.rule, table.parameters, strict=True)
        return dict(zip(table.index, described, strict=True))

    return old.rename(index=_new_labels(identities(old), identities(new)))


def _new_labels(old: Mapping[str, Hashable], new: Mapping[str, Hashable]) -> dict[str, str]:
    """By old label, where it changes. A label that is given up may pass to something else.

    >>> _new_labels({"f": 1, "f(x=2)": 2}, {"f(x=1)": 1, "f": 2})
    {'f': 'f(x=1)', 'f(x=2)': 'f'}
    >>> _new_labels({"f": 1, "f(x=2)": 2}, {"f": 2})
    {}
    """
    gone = {identity: label for label, identity in old.items() if new.get(label) != identity}
    arrived = {identity: label for label, identity in new.items() if old.get(label) != identity}
    moves = {label: arrived[identity] for identity, label in gone.items() if identity in arrived}
    while blocked := {label for label, to in moves.items() if to in old and to not in moves}:
        moves = {label: to for label, to in moves.items() if label not in blocked}
    return moves
