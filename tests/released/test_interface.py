"""A program that was written against the release keeps working, with the same results."""

import json
from pathlib import Path

import pytest

import ccalgs
from tests.released import recording

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def test_every_call_that_bound_then_binds_the_same_way_now():
    current = recording.signatures()
    for name, released in RELEASED["signatures"].items():
        now = {
            each: (place, kind, default)
            for place, (each, kind, default) in enumerate(current[name])
        }
        for place, (parameter, kind, default) in enumerate(json.loads(released)):
            new_place, new_kind, new_default = now.pop(parameter)
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
            assert kind not in POSITIONAL or new_place == place, (name, parameter)
            assert default in (None, new_default), (name, parameter)
        for parameter, (_, kind, default) in now.items():
            assert default or kind.startswith("VAR_"), f"{name} now requires {parameter}"


def test_every_command_keeps_its_flags_and_requires_no_more():
    current = recording.flags()
    for command, released in RELEASED["flags"].items():
        assert released.keys() <= current[command].keys(), command
        required = [flag for flag, is_required in current[command].items() if is_required]
        assert all(released.get(flag) for flag in required), command


def test_every_config_key_stays():
    current = recording.config_keys()
    for table, keys in RELEASED["config_keys"].items():
        assert set(keys) <= set(current[table]), table


def test_every_parameter_keeps_its_default():
    for name, defaults in RELEASED["parameters"].items():
        assert defaults.items() <= ccalgs.Algorithm(name).parameters.items()


@pytest.mark.parametrize("model", RELEASED["elections"])
def test_a_model_draws_the_same_elections(model):
    drawn = [recording.drawn(model, seed).fingerprint for seed in recording.SEEDS]
    assert drawn == RELEASED["elections"][model]


@pytest.mark.parametrize("name", RELEASED["committees"])
def test_an_algorithm_elects_the_same_committees(name):
    assert recording.committees(name) == RELEASED["committees"][name]


def test_a_live_election_shows_the_same_sets():
    assert [recording.live_run(seed) for seed in recording.SEEDS] == RELEASED["live"]
