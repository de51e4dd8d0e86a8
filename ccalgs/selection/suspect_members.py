"""Members that the reader took for candidates on weak evidence."""

from ccalgs.core.errors import InputError
from ccalgs.io.dataset import Dataset
from ccalgs.io.options import flag
from ccalgs.io.spelling import quoted


def with_doubts_about(dataset: Dataset, winners: list[str]) -> Dataset:
    """The dataset with a doubt for each suspect among these ids. A grave one is refused."""
    suspects = {id_: dataset.suspects[id_] for id_ in winners if id_ in dataset.suspects}
    for id_, suspicion in suspects.items():
        if suspicion.is_grave:
            # The doubt itself was reported on reading.
            are_all = dataset.suspects.keys() >= set(dataset.election.ids)
            raise InputError(
                f"{quoted(id_)} would be selected, but may be no candidate; settle it as the "
                "warning says" + ("" if are_all else f", or select it with {flag('include', id_)}")
            )
    doubts = dict.fromkeys(suspicion.doubt for suspicion in suspects.values())
    return dataset.doubting(*(doubt for doubt in doubts if doubt not in dataset.doubts))
