"""A cube made ready for figures and tables, with the defaults that they share."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import dask
import pandas as pd
import xarray as xr

from sweep.analysis.algorithms import AlgorithmInfo, AlgorithmTable
from sweep.analysis.cells import (
    DONE,
    INFEASIBLE,
    STATUSES,
    UNWANTED,
    asked_settings,
    blanked,
    repeated_everywhere,
    snapshot,
)
from sweep.analysis.coordinates import (
    CONDITIONS,
    as_dimensions,
    distinct,
    families,
    format_label,
    labels,
    truthful_noises,
)
from sweep.analysis.designs import is_sampled
from sweep.analysis.holding import PAPER_ERROR_RATE, Held, at, choose_held, nearest
from sweep.analysis.measures import NOT_NEGATIVE, score_names
from sweep.analysis.pooling import SeedMeans, coordinates_without, over_seeds, rescaled
from sweep.analysis.relative import Baselines, means_over_baselines
from sweep.grid.axes import SETTING_AXES
from sweep.store.variables import record_names

CELLS_IN_MEMORY = 2_000_000
"""A larger cube stays lazy."""

_BYTES_OF_MEANS = 200_000_000
"""More than this, from a huge cube with few seeds, stay lazy too: slower, but in little memory."""
_MOST_GROUPS = 8
_DRAWN_RECORDS = ("anytime", "max_per_voter")


class Study:
    """The cube, `repeated_everywhere`, with each axis a dimension. A small one is read once."""

    def __init__(self, cube: xr.Dataset) -> None:
        if isinstance(cube, xr.Dataset):
            cube = cube.drop_vars(["committee", "seat"], errors="ignore")
            if "status" in cube and cube.status.size <= CELLS_IN_MEMORY:
                cube = snapshot(cube)
        axes = ("dataset", "algorithm", *SETTING_AXES, "seed")
        self._stored = as_dimensions(blanked(cube), *axes)
        self.cube = repeated_everywhere(self._stored)
        self.algorithms = AlgorithmTable(self.cube)

    def regrouped(self) -> "Study":
        """The same, with groups that suit a panel each.

        Too many groups become one. Datasets whose votes were hidden or filled in differently
        never share a group, since their mean would describe none of them.
        """
        groups = labels(self.cube, "group")
        if (count := len(set(groups))) > _MOST_GROUPS:
            groups = [f"all {count} groups"] * len(groups)
        groups = self.with_conditions(groups)
        if groups == labels(self.cube, "group"):
            return self
        return Study(self._stored.assign_coords(group=("dataset", groups)))

    def with_conditions(self, names: list[str]) -> list[str]:
        """A name for each dataset, with its `conditions` if those of that name differ in them."""
        conditions = self.conditions
        mixed = pd.Series(conditions).groupby(names).transform("nunique") > 1
        return [
            f"{name}, {condition}" if is_mixed and condition else name
            for name, condition, is_mixed in zip(names, conditions, mixed, strict=True)
        ]

    def asked(self, among: xr.DataArray) -> xr.Variable | None:
        """`asked_settings`, for those that a selection of the cells has."""
        if (asked := asked_settings(self._stored)) is None:
            return None
        flags = xr.DataArray(
            asked.compute(), {a: labels(self.cube, a) for a in SETTING_AXES}, asked.dims
        )
        return at(flags, {}, **{axis: labels(among, axis) for axis in SETTING_AXES}).variable

    @cached_property
    def means(self) -> dict[str, SeedMeans]:
        """Each measure of the standard figures over its seeds, from one reading of the cube."""
        cube = self.cube
        names = [*score_names(cube), "queries", *set(_DRAWN_RECORDS) & set(record_names(cube))]
        names += ["upper_bound"] * any(entry.rule == "optimal" for entry in self.algorithms)
        means = [over_seeds(cube[name]) for name in names]
        if sum(each.nbytes for each in means) <= _BYTES_OF_MEANS:
            means = list(dask.compute(*means))
        return dict(zip(names, means, strict=True))

    @cached_property
    def infeasible(self) -> xr.DataArray:
        """Whether any seed is."""
        flags = (self.cube.status.variable == INFEASIBLE).any("seed").compute()
        return xr.DataArray(flags, coordinates_without(self.cube.cc, "seed"))

    @cached_property
    def counts(self) -> pd.DataFrame:
        """How many of each algorithm's cells have each status, and how many ran out of time."""
        status = self._stored.status.variable
        flags = {name: status == code for code, name in enumerate(STATUSES) if code != UNWANTED}
        flags["time-limited"] = self._stored.time_limited.variable
        counts = xr.Dataset(flags, {"algorithm": labels(self.cube, "algorithm")})
        counts = counts.sum([axis for axis in status.dims if axis != "algorithm"])
        return counts.compute().to_dataframe().reset_index()

    @property
    def conditions(self) -> list[str]:
        """For each dataset, how its votes were hidden or filled in; empty if they were not."""
        columns = {name: labels(self.cube, name) for name in CONDITIONS if name in self.cube.coords}
        return [
            ", ".join(f"{name} = {each[place]}" for name, each in columns.items() if each[place])
            for place in range(self.cube.sizes["dataset"])
        ]

    def datasets(self, *names: str) -> pd.DataFrame:
        """These coordinates of each dataset, by its label."""
        columns = {name: labels(self.cube, name) for name in names}
        return pd.DataFrame(columns, index=labels(self.cube, "dataset"))

    def varies(self, name: str) -> bool:
        return name in self.cube.coords and len(distinct(self.cube, name)) > 1

    def listed_along_dataset(self, names: Iterable[str]) -> list[str]:
        """Those of these coordinates that were given a list of values in some group."""
        names = [name for name in names if not is_sampled(self.cube, name)]
        datasets = self.datasets("group", "model", *names)
        counts = datasets[datasets["model"] != ""].groupby(["group", "model"]).nunique()
        return [name for name in names if (counts[name] > 1).any()]

    def typical(self, *shown: str, **choices: Iterable[Any]) -> Held:
        """A value for each setting that is not `shown`, within the `choices` for any axis."""
        return choose_held(at(self._settings, {}, **choices), shown, self.algorithms)

    @property
    def error_rates(self) -> list[float]:
        """The smallest p, and the p above it that is nearest the paper's."""
        smallest, *others = labels(self.cube, "p")
        return [smallest, nearest(others, PAPER_ERROR_RATE)] if others else [smallest]

    @property
    def other_error_rates(self) -> str:
        """For the caption of a figure that shows only the `error_rates`."""
        others = [format_label(p) for p in labels(self.cube, "p") if p not in self.error_rates]
        return f" The grid also has p = {', '.join(others)}." if others else ""

    @cached_property
    def noise_matters_at_zero(self) -> bool:
        """Whether some voter model gives other than true answers at p = 0."""
        return truthful_noises(self.cube) != labels(self.cube, "noise")

    @cached_property
    def baseline(self) -> AlgorithmInfo | None:
        """Greedy, if it has results at p = 0: one yardstick keeps algorithms comparable."""
        greedy = self.algorithms.running("greedy")
        return greedy if greedy and self._has_accurate_results(greedy) else None

    def relative(self, baselines: Baselines, measure: str = "cc") -> SeedMeans:
        means = self.means
        return means_over_baselines(
            means[measure], means["cc"], means.get("upper_bound"), baselines
        )

    def scored(self, measure: str) -> SeedMeans:
        """A CC score, relative to the `baseline` if there is one."""
        if self.baseline is None:
            return self.means[measure]
        return self.relative({entry.label: self.baseline for entry in self.algorithms}, measure)

    @cached_property
    def score(self) -> SeedMeans:
        return self.scored("cc")

    @cached_property
    def questions(self) -> SeedMeans:
        """Those asked, for each voter."""
        return rescaled(self.means["queries"], 1 / self.cube.n.variable, NOT_NEGATIVE)

    @property
    def score_name(self) -> str:
        return f"score relative to {self.baseline.label}" if self.baseline else "CC score"

    @property
    def score_definition(self) -> str:
        if self.baseline is None:
            return "The CC score is the share of voters who approve a member."
        text = f"Scores are divided by that of {self.baseline.label} at p = 0 on the same dataset."
        if "exposure" in self.cube.coords and any(labels(self.cube, "exposure")):
            text += " An exposure hides votes from it, but not from algorithms that query."
        return text

    def without_repeats(self, table: pd.DataFrame) -> pd.DataFrame:
        """One row, the fullest and with no M, in place of an algorithm's copies along M."""
        on_budget = table["algorithm"].isin(self.algorithms.using("M"))
        table = table.assign(M=table["M"].where(on_budget))
        keys = table.columns[: table.columns.get_loc("M") + 1]
        return table.sort_values("missing_cells", kind="stable").drop_duplicates(keys).sort_index()

    def counterparts(self, entries: Iterable[AlgorithmInfo]) -> Baselines:
        """The complete algorithm of each entry that has one with results at p = 0."""
        pairs = ((entry.label, self.algorithms.complete(entry)) for entry in entries)
        return {label: to for label, to in pairs if to and self._has_accurate_results(to)}

    def describe(self, held: Held, algorithms: Iterable[str], **changes: Any) -> str:
        """The held settings that matter to these algorithms, such as ``M = 3, k = 8``.

        `changes` adds a setting, or hides one that it gives as None.
        """
        algorithms, settings = list(algorithms), {**held, **changes}
        matter = {axis for label in algorithms for axis in self.algorithms[label].axes}
        if labels(self.cube, "noise") == ["independent"] or (
            settings.get("p") == 0 and not self.noise_matters_at_zero
        ):
            matter.discard("noise")
        parts = [
            _in_words({axis: changes[axis]}) if axis in changes else held.in_words(axis)
            for axis in SETTING_AXES
            if settings.get(axis) is not None and axis in matter
        ]
        apart: dict[str, list[str]] = {}
        for label, family in zip(
            labels(self.cube, "algorithm"), families(self.cube, "algorithm"), strict=True
        ):
            if label in algorithms and label in held.exceptions:
                apart.setdefault(_in_words(held.exceptions[label]), []).append(family)
        exceptions = (
            f"{', '.join(dict.fromkeys(names))} at {where}" for where, names in apart.items()
        )
        return "; ".join([", ".join(parts), *exceptions])

    def wanted_along(self, axis: str, held: Mapping[str, Any], **kept: Iterable[Any]) -> list:
        """The labels of an axis at which any of these cells was asked for."""
        wanted = at(self._settings["wanted"], held, **kept)
        flags = wanted.any([each for each in wanted.dims if each != axis]).values
        return [label for label, flag in zip(labels(wanted, axis), flags, strict=True) if flag]

    @cached_property
    def _settings(self) -> xr.Dataset:
        """Whether any cell is done, and any wanted, for each algorithm and setting."""
        status = self.cube.status.variable
        flags = xr.Dataset({"done": status == DONE, "wanted": status != UNWANTED})
        axes = {axis: labels(self.cube, axis) for axis in ("algorithm", *SETTING_AXES)}
        return flags.any(["dataset", "seed"]).compute().assign_coords(axes)

    def _has_accurate_results(self, entry: AlgorithmInfo) -> bool:
        done = self._settings["done"].sel(algorithm=entry.label)
        return 0 in labels(done, "p") and bool(done.sel(p=0).any())


def _in_words(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis} = {format_label(label)}" for axis, label in settings.items())
