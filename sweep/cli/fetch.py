"""`sweep fetch`."""

import ccalgs
from sweep.cli.options import DataDir


def fetch(data_dir: DataDir = None) -> None:
    """Download the paper's Polis conversations, for runs without a network."""
    for folder in ccalgs.fetch_polis(None, data_dir).values():
        print(folder)
