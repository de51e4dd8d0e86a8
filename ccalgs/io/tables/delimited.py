"""Moved to ccalgs.io.delimited."""

from ccalgs.io.delimited import Sheet as Sheet
