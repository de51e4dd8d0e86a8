"""Names that description.py still imports from here."""

from ccalgs.selection.notes import dataset_notes, left_out
from ccalgs.selection.shares import percent

__all__ = ["dataset_notes", "left_out", "percent"]
