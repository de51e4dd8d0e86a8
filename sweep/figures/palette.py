"""How each series looks. The colours are Paul Tol's, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex

from sweep.analysis.roster import Roster


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: str = "-"


BLUE, YELLOW, RED, BLACK = "#004488", "#DDAA33", "#BB5566", "#000000"  # his high-contrast scheme

# A querying algorithm of the paper shares the colour of the complete one that it imitates.
_BY_RULE = {
    "greedy": (BLUE, "D"),
    "greedy-incomplete": (BLUE, "o"),
    "local-search": (RED, "d"),
    "local-search-incomplete": (RED, "s"),
    "approval-voting": (YELLOW, "v"),
    "local-search-pav": (BLACK, "^"),
    "racing": ("#009988", "P"),
    "non-adaptive": ("#EE7733", "<"),
    "optimal": ("#777777", "*"),
    "greedy-swap": ("#33BBEE", ">"),
    "greedy-epsilon": ("#AA4499", "p"),
    "greedy-inaccurate": ("#999933", "h"),
    "local-search-inaccurate": ("#882255", "X"),
}
_SPARE_COLOURS = ("#117733", "#EE3377", "#6699CC", "#997700", "#332288", "#CC3311", "#44AA99")
_MARKERS = "osD^vPX<>p"


def algorithm_looks(roster: Roster) -> dict[str, Look]:
    """One look for each label. Lines are dashed for algorithms that ask everything."""
    spare = zip(cycle(_SPARE_COLOURS), cycle(_MARKERS))
    looks = {}
    for entry in roster:
        owner = roster.running(entry.rule) or roster.running(entry.rule, entry.quota)
        colour, marker = (owner is entry and _BY_RULE.get(entry.rule)) or next(spare)
        looks[entry.label] = Look(colour, marker, "-" if "t" in entry.axes else "--")
    return looks


def value_looks(values: Sequence[Any]) -> dict[Any, Look]:
    """Looks for the values of any other coordinate: dark to light for numbers."""
    if all(isinstance(value, str) for value in values):
        colours = list(_SPARE_COLOURS)
    else:
        values, last = sorted(values), max(1, len(values) - 1)
        colours = [to_hex(colormaps["viridis"](0.85 * i / last)) for i in range(len(values))]
    return dict(zip(values, map(Look, cycle(colours), cycle(_MARKERS)), strict=False))
