import pytest

from sweep.tasks.planning import Plan


@pytest.fixture
def trials(monkeypatch):
    """Every trial that comes back from a worker: its dataset, its algorithm and its arguments."""
    seen, record = [], Plan.record

    def recording(plan, block, outcome):
        seen.extend((block.dataset, *block.describe(at)) for at in range(len(outcome.records)))
        record(plan, block, outcome)

    monkeypatch.setattr(Plan, "record", recording)
    return seen
