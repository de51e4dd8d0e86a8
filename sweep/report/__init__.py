"""The standard figures and ``report.html``, from a store alone."""

from sweep.report.writing import write_report

__all__ = ["write_report"]
