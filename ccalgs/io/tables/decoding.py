"""Moved to ccalgs.io.decoding."""

from ccalgs.io.decoding import read_document as read_document
from ccalgs.io.decoding import read_text as read_text
