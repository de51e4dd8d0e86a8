"""The config's voter models: the labels of the axis `noise`."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import ccalgs
from sweep.config.schema import NoiseTable
from sweep.grid.axes import MAX_SETTINGS
from sweep.grid.coordinates import built_in_noise
from sweep.plugins.plugin import Plugin, is_user_function
from sweep.plugins.variants import Variants, described


@dataclass(frozen=True)
class VoterModel:
    label: str
    family: str
    """The label without the parameters that were `listed`."""
    listed: list[str]
    plugin: Plugin
    """That of a built-in model has the label for its name, as `ccalgs.elect` takes it."""

    @property
    def plugins(self) -> list[Plugin]:
        return [self.plugin]

    @property
    def noise(self) -> str | Callable[..., Any]:
        """The argument of that name for `ccalgs`."""
        plugin = self.plugin
        return partial(plugin.function, **plugin.parameters) if plugin.is_users else self.label

    def description(self, sizes: Iterable[int]) -> dict[str, str]:
        """Its coordinates along the noise dimension."""
        if not self.plugin.is_users:
            return built_in_noise(self.label) | {"family": self.family}
        return {
            "rule": self.plugin.name,
            "parameters": json.dumps(self.plugin.parameters, sort_keys=True, default=described),
            "revision": self.plugin.revision,
            "family": self.family,
        }


def voter_models_of(
    table: NoiseTable, folder: Path, warn: Callable[[str], None]
) -> Iterator[VoterModel]:
    """One for each combination of the table's lists."""
    own = Plugin.load(table.name, folder) if _is_users(table.name, folder) else None
    if table.label and not own:
        raise ccalgs.InputError("a built-in model keeps its name; drop the label")
    variants = Variants(table.model_extra or {}, own.function if own else None)
    if variants.count > MAX_SETTINGS:
        raise ccalgs.InputError(
            f"its lists give {variants.count:,} variants; a grid may have {MAX_SETTINGS:,}"
        )
    for warning in variants.warnings:
        warn(warning)

    for parameters in variants.combinations():
        if own:
            plugin = own.with_parameters(parameters)
            plugin.check_call("rng", "election", "p")
            family, settings = table.label or own.name, ", ".join(variants.settings(parameters))
            label = f"{family}({settings})" if settings else family
        else:
            label = ccalgs.noise_label(str(table.name), **parameters)
            plugin = Plugin.built_in(label, {}, built_in_noise(label)["revision"])
            family = str(table.name) if variants.listed else label
        yield VoterModel(label, family, variants.listed, plugin)


def _is_users(name: str | Callable[..., Any], folder: Path) -> bool:
    """Both "fatigue:50" and "mine:clickers" have a colon, but a number is no function's name."""
    if callable(name):
        return True
    module, _, function = name.partition(":")
    names_function = function[:1].isidentifier() and module not in ccalgs.NOISE_MODELS
    return names_function and is_user_function(name, folder)
