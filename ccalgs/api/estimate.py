"""`estimate`, of an election or of a live one."""

from typing import Any

from ccalgs.api.live.reading import live_count
from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.estimation import estimate as estimation
from ccalgs.estimation.estimate import Estimate


def estimate(
    election: Any, seed: int = 0, *, p: float | None = None, progress: bool = True
) -> Estimate:
    """Estimate the votes that were never cast, from those that were.

    A Bayesian factor model predicts each voter's unseen votes from voters who voted alike. It
    assumes that what someone did not see says nothing more about their opinions. Time and memory
    grow with the number of votes cast, and all cores are used.

    Parameters
    ----------
    election : Election, LiveElection or path
        With `seen`, as a Polis export has. If nothing is unseen and p is 0, the estimate is exact.
        A live election may also be given as its database or its JSON. The columns are then those
        of its `to_election`, which the estimate keeps as its `election`.
    seed : int, default 0
        The same election and seed give the same estimate, on any number of cores.
    p : float, optional
        The chance, below 0.5, that a vote says the opposite of the voter's opinion, independently
        of all others. The estimate is then of their true opinions. By default it is a live
        election's own error rate, and otherwise 0, which takes answers as true.
    progress : bool, default True
        Whether to report progress on standard error, once it takes more than a few seconds.

    Returns
    -------
    Estimate

    Raises
    ------
    InputError
        If no vote was cast at all, or past a limit: 20 million cast votes, 500,000 voters and
        candidates together, or 500 million voter-candidate pairs.

    See Also
    --------
    hide_votes : Hide votes of a complete election, to test an estimate.

    Examples
    --------
    >>> import ccalgs
    >>> complete = ccalgs.generate("parties", n=600, m=40, parties=4)
    >>> visible = ccalgs.hide_votes(complete)
    >>> estimated = ccalgs.estimate(visible)
    >>> estimated.check.log_loss < estimated.check.baseline_log_loss
    True
    >>> estimated.coverage([0, 1, 2]).low > ccalgs.cc_score(visible, [0, 1, 2])
    True
    """
    own_rate = None
    if not isinstance(election, Election):
        if (count := live_count(election)) is None:
            kind = type(election).__name__
            raise InputError(f"cannot estimate a {kind}; pass it through ccalgs.read first")
        election, own_rate = count.election(), count.error_rate
    rate = (own_rate or 0.0) if p is None else p
    return estimation.estimate(election, seed, p=rate, progress=progress)
