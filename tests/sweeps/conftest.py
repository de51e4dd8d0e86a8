import pytest

from sweep.plan.trials import TrialPlan


@pytest.fixture
def trials(monkeypatch):
    """Every trial that comes back from a worker: its dataset, its algorithm and its arguments."""
    seen, record = [], TrialPlan.record

    def recording(plan, task, results):
        for (dataset, call, rows), result in zip(task.batches, results, strict=True):
            rows = rows[: len(result.records)]
            seen.extend((dataset.label, call.label, call.describe(row)) for row in rows)
        record(plan, task, results)

    monkeypatch.setattr(TrialPlan, "record", recording)
    return seen
