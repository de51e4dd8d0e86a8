"""Maximum coverage as a mixed-integer program, solved by HiGHS."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ccalgs.core.packing import Indices
from ccalgs.kernels.compiling import working_seconds
from ccalgs.kernels.prices import Limits
from ccalgs.kernels.supporters import Supporters
from ccalgs.rules.exact.reductions import limits_of, merged_ballots
from ccalgs.rules.exact.search import Incumbent

# The objective is whole, so a gap under 1 is a proof; the rest of that 1 absorbs HiGHS's rounding.
_GAP, _ROUNDING = 0.5, 0.25


def solve_with_highs(best: Incumbent, contenders: Indices, deadline: float) -> int:
    """Improve `best` from among `contenders`, and return a limit on what they can cover."""
    import highspy

    candidates = np.union1d(contenders, best.committee)
    limits = limits_of(best.seats)
    limits = limits._replace(group_of=limits.group_of[candidates])
    highs = highspy.Highs()
    highs.silent()
    _write_program(highs, merged_ballots(best.election, candidates), limits)
    columns = np.arange(candidates.size, dtype=np.int32)
    highs.setSolution(columns.size, columns, np.isin(candidates, best.committee).astype(float))
    time_limit = max(deadline - working_seconds(), 0.0)
    options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": _GAP, "time_limit": time_limit}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    _run_interruptibly(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        return best.election.n
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        is_seated = np.array(highs.getSolution().col_value[: candidates.size]) > 0.5
        best.offer(candidates[is_seated].tolist())
    limit = _ROUNDING - info.mip_dual_bound
    # A limit below a committee in hand is no limit: HiGHS stopped before it had one.
    return math.floor(limit) if best.covered <= limit < math.inf else best.election.n


def _write_program(highs: Any, lists: Supporters, limits: Limits) -> None:
    """Columns: who is seated, which ballots are covered, and the seats set aside for each group."""
    from scipy import sparse

    m, ballots, groups = limits.group_of.size, lists.weights.size, limits.lower.size
    approves = sparse.csc_array(
        (np.ones(lists.ballots.size), lists.ballots, lists.starts), shape=(ballots, m)
    )
    belongs = sparse.csc_array((np.ones(m), limits.group_of, np.arange(m + 1)), shape=(groups, m))
    rows = sparse.block_array(
        [
            [-approves, sparse.eye_array(ballots), None],
            [belongs, None, -sparse.eye_array(groups)],
            [None, None, sparse.coo_array(np.ones((1, groups)))],
        ],
        format="csr",
    )
    lower, upper = (
        np.r_[np.zeros(m + ballots), limits.lower],
        np.r_[np.ones(m + ballots), limits.upper],
    )
    highs.addVars(lower.size, lower, upper)
    highs.changeColsIntegrality(m, np.arange(m), np.ones(m, np.uint8))
    highs.changeColsCost(ballots, np.arange(m, m + ballots), -lists.weights.astype(float))
    at_most = np.r_[np.zeros(ballots + groups), limits.k]
    at_least = np.full(at_most.size, -np.inf)
    highs.addRows(at_most.size, at_least, at_most, rows.nnz, rows.indptr, rows.indices, rows.data)


def _run_interruptibly(highs: Any) -> None:
    """Python sees Ctrl-C only between its own instructions, so HiGHS runs beside it."""
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(highs.run).result()
        finally:
            highs.cancelSolve()
