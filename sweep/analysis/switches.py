"""Parameters that are true or false. The cube holds them as 1 and 0, to leave room for NaN."""

import re

from sweep.analysis.cube_access import Labelled, is_absent, labels, listed_parameters

SWITCH_WORDS = {0: "false", 1: "true"}


def with_switches_in_words(data: Labelled, *axes: str) -> Labelled:
    """For people to read: "true", "false", and empty text where the parameter does not apply."""
    worded = {
        name: (axis, [SWITCH_WORDS.get(value, "") for value in labels(data, name)])
        for axis in axes or ("dataset", "algorithm")
        for name in listed_parameters(data, axis)
        if _is_switch(data, axis, name)
    }
    return data.assign_coords(worded) if worded else data


def _is_switch(data: Labelled, axis: str, name: str) -> bool:
    """Only the labels tell ``[true, false]`` from ``[1, 0]``."""
    setting = re.compile(rf"\b{re.escape(name.removeprefix(f'{axis}_'))}=(true|false)\b")
    values = (value for value in labels(data, name) if not is_absent(value))
    return all(value in SWITCH_WORDS for value in values) and any(
        setting.search(label) for label in labels(data, axis)
    )
