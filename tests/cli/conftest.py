"""Running the `ccalgs` command inside the test's process."""

import json

import pytest

from ccalgs.cli import main


@pytest.fixture
def run_ccalgs(capsys, monkeypatch):
    """Run a command, check its exit status, and return what it printed as `out` and `err`."""
    monkeypatch.setenv("COLUMNS", "200")

    def run_ccalgs(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run_ccalgs


@pytest.fixture
def select(run_ccalgs):
    """Run `ccalgs select`, and return its JSON."""
    return lambda *arguments: json.loads(run_ccalgs("select", *arguments, "--json").out)
