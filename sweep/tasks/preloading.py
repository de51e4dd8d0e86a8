"""Importing this module loads all that jobs need, so that forked children start ready to work."""

import numpy as np

import ccalgs
import sweep.tasks.worker  # noqa: F401
from sweep.tasks.identity import identity

identity()
# numba sets itself up when it loads its first kernel, which takes longer than all later ones.
ccalgs.elect(ccalgs.Election(np.eye(2, dtype=bool)), "greedy", 1)
