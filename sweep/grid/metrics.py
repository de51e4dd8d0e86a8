"""The config's metrics and records: each becomes a variable of the cube."""

from collections.abc import Collection
from pathlib import Path

import ccalgs
from sweep.config.loading import Config
from sweep.config.schema import MetricTable
from sweep.errors import located
from sweep.grid.coordinates import CUBE_NAMES
from sweep.plugins.plugin import Plugin, is_user_function

_BUILT_IN_REVISION = "1"
_EXPORTED_COLUMNS = {"ids", "id", "text", "candidate", "mean", "low", "high"}


def resolve_metrics(config: Config) -> dict[str, Plugin]:
    """By the variable's name."""
    metrics: dict[str, Plugin] = {}
    for place, table in enumerate(config.metrics):
        with located(f"{config.origin}: metrics[{place}]"):
            name, metric = _resolve(table, config.folder)
            if metrics.setdefault(name, metric) is not metric:
                raise ccalgs.InputError(f"two metrics are named {name!r}")
    return metrics


def check_variables(config: Config, metrics: Collection[str], coordinates: Collection[str]) -> None:
    """Refuse a metric or a record whose name is taken."""
    for name in metrics:
        if name in coordinates:
            raise ccalgs.InputError(
                f"the metric {name!r} has the name of a parameter; give it another with "
                '{ name = "...", label = "..." }'
            )
    for name in config.records:
        with located("records"):
            if name in ccalgs.METRICS:
                raise ccalgs.InputError(f"{name!r} is a metric; list it under metrics")
            if name in metrics or name in coordinates:
                raise ccalgs.InputError(f"{name!r} is the name of a metric or a parameter too")
            _check_name(name, "record it under another name")


def _resolve(table: MetricTable, folder: Path) -> tuple[str, Plugin]:
    if not is_user_function(table.name, folder):
        if table.name == "cc":
            raise ccalgs.InputError("cc is in every cube; leave it out here")
        if table.name not in ccalgs.METRICS:
            unknown = ccalgs.InputError.unknown("metric", table.name, ccalgs.METRICS)
            raise ccalgs.InputError(f'{unknown}; your own is "module:function"')
        if table.label not in (None, table.name):
            raise ccalgs.InputError("a built-in metric keeps its name; drop the label")
        return str(table.name), Plugin.built_in(str(table.name), {}, _BUILT_IN_REVISION)
    own = Plugin.load(table.name, folder)
    own.check_call("election", "committee")
    name = table.label or own.short_name
    _check_name(name, f'name it with {{ name = "{own.name}", label = "my_metric" }}')
    return name, own


def _check_name(name: str, advice: str) -> None:
    if name in CUBE_NAMES or name in _EXPORTED_COLUMNS:
        raise ccalgs.InputError(f"the name {name!r} clashes with one of the cube's own; {advice}")
    if name in ccalgs.METRICS:
        raise ccalgs.InputError(f"the name {name!r} clashes with a built-in metric; {advice}")
    if not name.isidentifier() or name.startswith("__"):
        raise ccalgs.InputError(f"{name!r} cannot name a variable; {advice}")
