"""Whether a list is an axis or one value."""

import enum
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal, NewType

import numpy as np
import numpy.typing as npt
import pytest

from ccalgs import InputError
from sweep.plugins.variants import Variants

Playlist = enum.StrEnum("Playlist", "subset all")
Weights = list[float]


def taking(annotation):
    def rule(mode):
        return [each for each in mode if mode in "subset"]  # looks like the use of a list

    rule.__annotations__ = {"mode": annotation}
    return rule


SINGLE = [
    *(str, str | None, Literal["subset", "all"], Annotated[str, "a list"], Playlist),
    *(NewType("Offset", int), Callable[[list], int], 'Literal["subset", "all"]', "Playlist"),
]
WHOLE = [
    *(list, Sequence[str], tuple[str, ...] | None, str | list[str], np.ndarray, npt.ArrayLike),
    *(npt.NDArray[np.str_], "Weights", "Collection[str]", Annotated[set[str], "str"]),
]


@pytest.mark.parametrize("annotation", SINGLE + WHOLE, ids=str)
def test_the_annotations_type_decides(annotation):
    for rule in (taking(annotation), partial(taking(annotation))):
        variants = Variants({"mode": ["subset", "all"]}, rule)
        assert (variants.count, variants.warnings) == (2 if annotation in SINGLE else 1, [])


def test_a_repeat_is_refused_where_one_value_is_declared():
    with pytest.raises(InputError, match=r"mode .*more than once"):
        Variants({"mode": ["some", "all", "all"]}, taking(str))


@pytest.mark.parametrize(
    ("rule", "value", "reason"),
    [
        (taking("Unknown"), ["a", "b"], "the function seems to use it as a list"),
        (lambda mode: None, ["a", "a"], "it repeats a value"),
        (lambda mode="a": None, [[1], [2]], "it holds more than single values"),
    ],
)
def test_a_guess_is_told_with_the_explicit_form(rule, value, reason):
    variants = Variants({"mode": value}, rule)
    assert variants.combinations() == [{"mode": value}]
    (warning,) = variants.warnings
    assert f"as {reason}. Write mode = {{ whole = [...] }}" in warning
    assert Variants({"mode": {"whole": value}}, rule).warnings == []
