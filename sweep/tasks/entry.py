"""The first code that a worker runs. It is sent as source text, which any Python can read safely.

Bytecode would crash another version of Python, and a reference would fail where ccalgs is missing.
"""

import platform
import socket
from typing import Any


def enter(python: str, expected: str, function: str, *arguments: Any) -> Any:
    """Call a function of `sweep.tasks.worker`, or return a string that says why not."""
    where, found = "a worker on " + socket.gethostname(), platform.python_version()
    if found.split(".")[:2] != python.split(".")[:2]:
        return (
            f"{where} has Python {found}, but this run has Python {python}; "
            "start every worker with the same version"
        )
    try:
        from ccalgs import elect  # noqa: F401 (loads numba)
        from sweep.tasks.identity import identity

        found = identity()
    except ImportError as error:
        found = f"no working ccalgs ({error})"
    if found != expected:
        return (
            f"{where} has {found}, but this run needs {expected}; "
            "install the same ccalgs for every worker"
        )
    from sweep.tasks import worker

    return getattr(worker, function)(*arguments)
