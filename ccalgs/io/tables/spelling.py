"""Moved to ccalgs.io.spelling."""

from ccalgs.io.spelling import folded as folded
from ccalgs.io.spelling import listed as listed
from ccalgs.io.spelling import plain_number as plain_number
from ccalgs.io.spelling import quoted as quoted
