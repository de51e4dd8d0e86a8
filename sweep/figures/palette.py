"""Each series' style. Most colours are Paul Tol's, which colour-blind readers can tell apart."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from sweep.analysis.algorithms import AlgorithmTable
from sweep.analysis.coordinates import labels, labels_without
from sweep.figures.drawing.plot import Style

BLUE, YELLOW, RED, BLACK = "#004488", "#DDAA33", "#BB5566", "#000000"  # his high-contrast scheme

# A querying algorithm of the paper has a lighter shade of the complete one that it imitates.
_BY_RULE = {
    "greedy": (BLUE, "D"),
    "greedy-incomplete": ("#6699CC", "o"),
    "local-search": (RED, "d"),
    "local-search-incomplete": ("#EE99AA", "s"),
    "approval-voting": (YELLOW, "v"),
    "local-search-pav": (BLACK, "^"),
    "racing": ("#009988", "P"),
    "non-adaptive": ("#EE7733", "<"),
    "optimal": ("#777777", "*"),
    "greedy-swap": ("#33BBEE", ">"),
    "greedy-epsilon": ("#AA4499", "p"),
    "greedy-inaccurate": ("#999933", "h"),
    "local-search-inaccurate": ("#882255", "X"),
    "greedy-pav": ("#663333", "H"),
    "greedy-estimated": ("#228833", "X"),
    "polis-routing": ("#CC3311", "v"),
    "sampled-approval": ("#BBAA22", "^"),
    "screening": ("#AA3377", "*"),
    "greedy-debiased": ("#8866DD", "8"),
    "local-search-pav-incomplete": ("#AAAAAA", "<"),
    "equal-shares": ("#997700", "s"),
    "seq-phragmen": ("#332288", "P"),
}
_SPARE_COLOURS = (
    "#117733",
    "#33BBEE",
    "#EE7733",
    "#AA4499",
    "#997700",
    "#332288",
    "#CC3311",
    "#44AA99",
    "#EE3377",
)
_MARKERS = "osD^vPX<>p"


def algorithm_styles(known: AlgorithmTable) -> dict[str, Style]:
    """One style for each label. Lines are dashed for algorithms that ask everything."""
    styles = {}
    for entry in known:
        owner = known.running(entry.rule) or known.running(entry.rule, entry.quota)
        if owner is entry and entry.rule in _BY_RULE:
            styles[entry.label] = _BY_RULE[entry.rule]
    for entry in known:
        if entry.label not in styles:
            styles[entry.label] = _most_unlike(list(styles.values()))
    return {e.label: Style(*styles[e.label], "-" if "t" in e.axes else "--") for e in known}


def _most_unlike(taken: list[tuple[str, str]]) -> tuple[str, str]:
    """The colour that is furthest from those in use, and the least used marker."""
    colours, markers = Counter(c for c, _ in taken), Counter(marker for _, marker in taken)

    def room(colour: str) -> tuple[int, float]:
        distances = (math.dist(_channels(colour), _channels(other)) for other in colours)
        return -colours[colour], min(distances, default=0.0)

    return max(_SPARE_COLOURS, key=room), min(_MARKERS, key=markers.__getitem__)


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def styles_without(
    known: AlgorithmTable, values: xr.Dataset | xr.DataArray, shown: Sequence[str]
) -> dict[str, Style]:
    """By the algorithms' labels without the `shown` parameters: each has its first variant's."""
    styles = algorithm_styles(known)
    pairs = zip(labels_without(values, shown), labels(values, "algorithm"), strict=True)
    return {short: styles[label] for short, label in reversed(list(pairs))}


def value_styles(values: Sequence[Any], in_order: bool = False) -> dict[Any, Style]:
    """For the values of any other coordinate: dark to light for numbers, or if `in_order`."""
    if all(isinstance(value, str) for value in values) and not in_order:
        colours = [BLUE, RED, YELLOW, *_SPARE_COLOURS]
    else:
        if not in_order:  # words, which stand where a number does not apply, come last
            values = sorted(values, key=lambda value: (isinstance(value, str), value))
        colours = [_shade(place / max(2, len(values) - 1)) for place in range(len(values))]
    return dict(zip(values, map(Style, cycle(colours), cycle(_MARKERS)), strict=False))


def _shade(share: float) -> str:
    """From blue through red to yellow, which also runs from dark to light in grey.

    >>> _shade(0) == BLUE, _shade(0.5) == RED, _shade(1) == YELLOW
    (True, True, True)
    """
    channels = zip(*map(_channels, (BLUE, RED, YELLOW)), strict=True)
    return "#" + "".join(f"{round(np.interp(share, (0, 0.5, 1), each)):02X}" for each in channels)
