"""All that concerns stores of formats 1 and 2."""

from sweep.grid.axes import Selection
from sweep.store.store import Store


def miscounted_queries(store: Store) -> list[Selection]:
    """The cells whose `queries` counted hidden votes too."""
    datasets, algorithms = store.grid.table("dataset"), store.grid.table("algorithm")
    if store.attrs["format_version"] > 2 or "exposure" not in datasets:
        return []
    readers = [label for label, axes in algorithms["axes"].items() if "t" not in axes.split()]
    masked = datasets.index[datasets.exposure != ""].tolist()
    return [{"dataset": masked, "algorithm": readers}] if masked and readers else []
