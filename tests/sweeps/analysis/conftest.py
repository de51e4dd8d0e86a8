import sys

import numpy as np
import pytest

import ccalgs
import sweep
from sweep import cli

HOSTILE = "=1+1 <script> $\\x$ [bold] \x1b[2J 台灣 50% a;=2;b"
STATEMENTS = ["12", "a b", 'say "no"', "=1+1", "台灣", "45"]


@pytest.fixture
def command(monkeypatch, capsys):
    """`sweep ...` in this process. It returns what went to standard error."""

    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["sweep", *map(str, arguments)])
        monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            cli.main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err

    return command


@pytest.fixture(scope="session")
def town():
    """An election whose ids are not its column numbers."""
    approvals = np.random.default_rng(1).random((120, 6)) < 0.3
    texts = [f"{HOSTILE} {place}" for place in range(6)]
    return ccalgs.Election(approvals, ids=STATEMENTS, texts=texts)


@pytest.fixture(scope="session")
def study(client, town, tmp_path_factory):
    """The folder of a small sweep with a real dataset, metrics and a listed parameter."""
    config = {
        "metrics": ["pav", "jr"],
        "grid": {
            "algorithm": ["greedy", {"name": "local-search", "beta": [0.1, 0.001]}, "racing"],
            "M": [1, 2],
            "p": [0.0, 0.1],
            "k": [2, 7],  # 7 is more than the town has
            "t": 8,
            "seed": 3,
        },
        "datasets": [
            {"election": town, "label": "town", "group": "real"},
            {"model": "parties", "n": 80, "m": 24, "parties": 4, "count": 2, "group": HOSTILE},
        ],
    }
    folder = tmp_path_factory.mktemp("study") / "out"
    sweep.run(config, folder, client=client, plots=False, progress=False)
    return folder


@pytest.fixture(scope="session")
def cube(study):
    return sweep.open_cube(study).load()
