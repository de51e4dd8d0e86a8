"""Elections with hidden votes, each against the same election with every vote seen."""

from typing import Any, NamedTuple

import pandas as pd

from sweep.analysis.cube_access import labels
from sweep.analysis.measures import NOT_NEGATIVE
from sweep.analysis.pooling import mean_of_present
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate


class HidingCost(NamedTuple):
    table: pd.DataFrame
    """The summary of the relative score by group, exposure, k and algorithm."""
    held: dict[str, Any]
    yardstick: str
    """Whose score with every vote seen is 1."""


def twins(study: Study) -> dict[str, str]:
    """For each dataset with hidden votes, the one that is the same election with none hidden."""
    if "exposure" not in study.cube.coords:
        return {}
    datasets = study.datasets("fingerprint", "exposure")
    is_hidden = datasets["exposure"] != ""
    whole = {fingerprint: label for label, fingerprint in datasets[~is_hidden].fingerprint.items()}
    hidden = datasets[is_hidden].fingerprint.items()
    return {label: whole[fingerprint] for label, fingerprint in hidden if fingerprint in whole}


def cost_of_hiding(study: Study) -> HidingCost | None:
    """Scores over the baseline's on the twin or, with no baseline, over the algorithm's own."""
    if not (pairs := twins(study)):
        return None
    held = study.typical("k", p=labels(study.cube, "p")[:1])
    hidden, whole = (at(study.cube.cc, held, dataset=each) for each in (pairs, pairs.values()))
    runs = whole.variable
    if study.baseline:
        runs = runs.isel(algorithm=labels(whole, "algorithm").index(study.baseline.label))
    mean = mean_of_present(runs, "seed")
    shares = (hidden.variable / mean.where(mean > 0)).where(runs.notnull())
    relative = hidden.copy(data=shares.data).assign_coords(group=whole.group.variable)
    table = tabulate(relative, ["group", "exposure", "k", "algorithm"], NOT_NEGATIVE)
    if table["mean"].isna().all():
        return None
    return HidingCost(table, held, study.baseline.label if study.baseline else "the same algorithm")
