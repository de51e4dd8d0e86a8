"""What a reader tells the user about how it read a table."""

from dataclasses import dataclass, field, replace

from ccalgs.io.dataset import Dataset, Suspicion
from ccalgs.io.layouts.roles import COUNTED_ROLES, TIME, Roles
from ccalgs.io.spelling import listed, quoted
from ccalgs.output.plurals import counted

_MOST_COLUMNS = 5


@dataclass
class Account:
    skipped: list[str] = field(default_factory=list)
    """The rows and voters that were left out."""
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    layout_suspicion: Suspicion | None = None
    """Set if what is read as the candidates may be the voters."""

    def added_to(self, dataset: Dataset, roles: Roles, approving: tuple[str, ...]) -> Dataset:
        """The dataset with each column's role, the doubts, and one line that sums it up."""
        unused = [
            column
            for column in roles.columns
            if roles.of[column] not in COUNTED_ROLES and (column.heading.text or column.cells)
        ]
        # Nobody wonders about the tool's own columns, so they are the first to go unnamed.
        unused.sort(key=lambda column: roles.of[column] in (TIME, "bookkeeping", "empty"))
        parts = [f"{quoted(column.name)} ({roles.of[column]})" for column in unused[:_MOST_COLUMNS]]
        if len(unused) > _MOST_COLUMNS:
            parts.append(counted(len(unused) - _MOST_COLUMNS, "more column"))
        parts += self.skipped
        sentences = [f"Not counted: {', '.join(parts)}."] if parts else []
        sentences += [f"Counted as approval: {listed(approving)}."] if approving else []
        described = replace(
            dataset,
            columns=tuple((column.name, roles.of[column]) for column in roles.columns),
            approving=approving,
        )
        return described.saying(*sentences, *self.remarks).doubting(*roles.doubts, *self.doubts)
