"""The config's metrics: each becomes a variable of the cube."""

from collections.abc import Collection
from dataclasses import dataclass

import ccalgs
from sweep.config.loading import Config
from sweep.config.schema import MetricTable
from sweep.errors import located
from sweep.grid.parameters import CUBE_NAMES
from sweep.user_code.function import UserFunction, is_user_function

_BUILT_IN_REVISION = "1"
_EXPORTED_COLUMNS = {"ids", "id", "text", "candidate", "mean", "low", "high"}


@dataclass(frozen=True)
class Metric:
    name: str
    """The variable's name."""
    revision: str
    pickled: bytes | None
    """A user's ``f(election, committee)``; None for a built-in metric."""
    user_function: UserFunction | None = None


def resolve_metrics(config: Config) -> dict[str, Metric]:
    metrics: dict[str, Metric] = {}
    for place, table in enumerate(config.metrics):
        with located(f"{config.origin}: metrics[{place}]"):
            metric = _resolve(table, config)
            if metrics.setdefault(metric.name, metric) is not metric:
                raise ccalgs.InputError(f"two metrics are named {metric.name!r}")
    return metrics


def check_names(metrics: Collection[str], coordinates: Collection[str]) -> None:
    """Refuse a metric that is called as a parameter is."""
    for name in metrics:
        if name in coordinates:
            raise ccalgs.InputError(
                f"the metric {name!r} has the name of a parameter; give it another with "
                '{ name = "...", label = "..." }'
            )


def _resolve(table: MetricTable, config: Config) -> Metric:
    if not is_user_function(table.name):
        if table.name == "cc":
            raise ccalgs.InputError("cc is in every cube; leave it out here")
        if table.name not in ccalgs.METRICS:
            unknown = ccalgs.InputError.unknown("metric", table.name, ccalgs.METRICS)
            raise ccalgs.InputError(f'{unknown}; your own is "module:function"')
        if table.label not in (None, table.name):
            raise ccalgs.InputError("a built-in metric keeps its name; drop the label")
        return Metric(str(table.name), _BUILT_IN_REVISION, None)
    own = UserFunction(table.name, config.folder)
    own.check_call("election", "committee")
    name = table.label or own.short_name
    advice = f'name it with {{ name = "{own.name}", label = "my_metric" }}'
    if name in CUBE_NAMES or name in _EXPORTED_COLUMNS:
        raise ccalgs.InputError(f"the name {name!r} clashes with one of the cube's own; {advice}")
    if name in ccalgs.METRICS:
        raise ccalgs.InputError(f"the name {name!r} clashes with a built-in metric; {advice}")
    if not name.isidentifier() or name.startswith("__"):
        raise ccalgs.InputError(f"{name!r} cannot name a variable; {advice}")
    return Metric(name, own.revision(), own.pickled(own.function), own)
