"""The three kinds of `Call`: a trial of an algorithm, metrics of a committee, and a draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from numbers import Real
from reprlib import repr as short_repr
from typing import Any

import numpy as np

import ccalgs
from sweep.child_process import off_the_clock
from sweep.grid.elections import Elections, Inspector
from sweep.plugins.payload import Payload
from sweep.store.variables import Status, Variable, all_variables

_Record = tuple[Any, ...]


@dataclass(frozen=True)
class Trial:
    """`ccalgs.elect` with one algorithm. Its record has the cube's variables but the metrics."""

    label: str
    kind: str
    is_users: bool
    algorithm: Payload
    quota: dict[str, Any] | None
    matroid: Payload | None
    keywords: tuple[str, ...]
    """The fields of a row that go to `ccalgs.elect`."""
    voter_models: tuple[tuple[str, Payload | None], ...]
    """Each one's label and, if it is the user's, its code. A row's `noise` is a position here."""
    seats: int
    max_queries: int
    records: tuple[str, ...]

    @property
    def dtype(self) -> np.dtype:
        return _trial_dtype(self.records, self.seats)

    def bind(self, elections: Elections, rows: np.ndarray) -> Callable[[int], _Record]:
        arguments = rows[list(self.keywords)].tolist()
        variables = all_variables({}, self.records).values()
        getters = [_getter(variable, self.seats) for variable in variables]
        # Loaded within a call, so that code that cannot be loaded fails only its own cells.
        elect = cache(partial(self._load, elections))

        def trial(row: int) -> _Record:
            keywords = dict(zip(self.keywords, arguments[row], strict=True))
            result = elect(keywords.pop("noise"))(**keywords)
            return tuple([get(result) for get in getters])

        return trial

    def blank(self, status: Status) -> _Record:
        variables = all_variables({}, self.records)
        fills = {name: variable.blank((), self.seats) for name, variable in variables.items()}
        return tuple((fills | {"status": status}).values())

    def describe(self, row: np.void) -> str:
        values = {name: row[name].item() for name in self.keywords}
        values["noise"] = self.voter_models[values["noise"]][0]
        return ", ".join(
            f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in values.items()
        )

    @off_the_clock()
    def _load(self, elections: Elections, voter_model: int) -> Callable[..., "ccalgs.Result"]:
        rule, parameters = self.algorithm.load()
        matroid = self.matroid.load()[0] if self.matroid else None
        if self.quota:
            matroid = ccalgs.Quota(elections.groups or (), **self.quota)
        noise: Any
        noise, users_model = self.voter_models[voter_model]
        if users_model:
            model, model_parameters = users_model.load()
            noise = partial(model, **model_parameters)
        return partial(
            ccalgs.elect,
            elections.true,
            ccalgs.Algorithm(rule, **parameters),
            noise=noise,
            matroid=matroid,
            max_queries=self.max_queries,
            visible=elections.visible,
            records=self.records,
        )


@lru_cache(maxsize=8)
def _trial_dtype(records: tuple[str, ...], seats: int) -> np.dtype:
    variables = all_variables({}, records).items()
    return np.dtype([(name, each.dtype, each.extra_shape(seats)) for name, each in variables])


def _getter(variable: Variable, seats: int) -> Callable[["ccalgs.Result"], Any]:
    get = variable.from_result
    assert get
    if variable.extra_dimension != "seat":
        return get
    padding = (variable.fill,) * seats
    return lambda result: (*get(result), *padding)[:seats]


@dataclass(frozen=True)
class Measurement:
    """Built-in metrics, or one of the user's. A row has a `committee`, padded with -1."""

    names: tuple[str, ...]
    function: Payload | None

    @property
    def label(self) -> str:
        return f"the metric {', '.join(self.names)}"

    @property
    def kind(self) -> str:
        return self.label

    @property
    def is_users(self) -> bool:
        return self.function is not None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype([(name, np.float64) for name in self.names])

    def bind(self, elections: Elections, rows: np.ndarray) -> Callable[[int], _Record]:
        election, committees = elections.true, np.ascontiguousarray(rows["committee"])
        if self.function:
            load = cache(off_the_clock()(self.function.load))
            return lambda row: (_one_number(load()[0](election, _members(committees[row]))),)

        @cache
        def measure_all() -> list[_Record]:
            """The kernels are quickest on many committees at once."""
            columns = [ccalgs.measure(election, committees, name).tolist() for name in self.names]
            return list(zip(*columns, strict=True))

        return lambda row: measure_all()[row]

    def blank(self, status: Status) -> _Record:
        return (math.nan,) * len(self.names)

    def describe(self, row: np.void) -> str:
        return f"committee {' '.join(map(str, _members(row['committee'])))}"


def _members(padded: np.ndarray) -> tuple[int, ...]:
    return tuple(column for column in padded.tolist() if column >= 0)


def _one_number(value: Any) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or math.isnan(value):
        raise ccalgs.InputError(f"a metric must return one number; got {short_repr(value)}")
    return float(value)


@dataclass(frozen=True)
class Draw:
    """Makes a generated election, only to give its `facts`. A row has a `label` and a `recipe`."""

    inspector: Inspector

    label = kind = "drawing"
    is_users = False
    dtype = np.dtype([("facts", object)])

    def bind(self, elections: None, rows: np.ndarray) -> Callable[[int], _Record]:
        return lambda row: (self.inspector.facts(rows["recipe"][row].make()),)

    def blank(self, status: Status) -> _Record:
        return (None,)

    def describe(self, row: np.void) -> str:
        return str(row["label"])
