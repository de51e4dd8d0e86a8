"""The revisions in these tables were computed by the releases themselves."""

import numpy as np
import pytest

from sweep.plugins.plugin import Plugin
from sweep.plugins.released import is_released_revision
from tests.sweeps.plugins.kinds import modules_of

# The module's name, and the revision without and with an array as a parameter.
FORMAT_2 = {
    "a nested global": ("r3", "source-4072a03b2791", "source-2fe6e8efaa5d"),
    "an array": ("r4", "source-3e3c624ff8fd", "source-22c65fe57396"),
    "a set": ("r6", "source-8bcf6affc8fa", "source-fbd2ad6057d1"),
    "a closure": ("r10", "source-318940ce9597", "source-584e8356d992"),
    "a partial": ("r12", "source-1664e008e1e8", "source-a5bbea53c011"),
    "a ufunc": ("r15", "source-18c4fc83a855", "source-4d56f07e42d3"),
    "a method": ("r27", "source-a1eed42692dc", "source-710a17e87ab1"),
    "an instance": ("r28", "source-ab10c34df127", "source-fdb0f752705c"),
    "a property": ("r30", "source-f7c87da0e3e2", "source-2a946e07ea64"),
    "a dataclass": ("r35", "source-b40c41c78103", "source-71217b43fc00"),
    "a cached function": ("r41", "source-e087b10c3976", "source-dc79df12198c"),
    "a context manager": ("r44", "source-b51ca77ed01a", "source-b6e2edf3bb48"),
    "a module's constant": ("r47", "source-07c9e36c36b7", "source-d5de94d9311a"),
    "a late import": ("r50", "source-4d139cc2438b", "source-a1e4d9cf808c"),
    "an import by name": ("r51", "source-e21bd0bbcc60", "source-6ed26e57b28d"),
    "a compiled function": ("r55", "source-6244ed634053", "source-c4d8ceffade7"),
}


@pytest.mark.parametrize("kind", FORMAT_2)
def test_a_revision_of_format_2_is_recognised(study, kind):
    name, revision, with_array = FORMAT_2[kind]
    plugin = Plugin.load(f"{name}:f", study(**modules_of(kind, name, edited=False)))
    assert plugin.recognises(revision)
    assert plugin.with_parameters({"w": np.arange(3), "a": 1}).recognises(with_array)
    assert is_released_revision(revision) != is_released_revision(plugin.revision)
    edited = Plugin.load(f"{name}:f", study(**modules_of(kind, name, edited=True)))
    assert edited.recognises(revision) == (kind == "a ufunc")  # which that digest could not see
    assert "--recompute f" in plugin.note_on(revision, "f")


def test_a_revision_of_format_1_is_recognised(study):
    mine = (
        "import helper\ndef rule(oracle, k, rng): return range(helper.first(), helper.first() + k)"
    )
    folder = study(mine=mine, helper="def first(): return 1")
    assert Plugin.load("mine:rule", folder).recognises("code-633a8a710f7a")
    study(mine=f"{mine}[::-1]")
    assert not Plugin.load("mine:rule", folder).recognises("code-633a8a710f7a")
