"""Making sure that a worker runs the client's code. Dask's own check does not cover it."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import ccalgs


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


@cache
def identity() -> str:
    """The version, and a digest of the code that decides results: checkouts share a version."""
    digest, tasks = hashlib.sha256(), Path(__file__).parent
    sources = sorted(Path(ccalgs.__path__[0]).rglob("*.py"), key=Path.as_posix)
    for source in (*sources, tasks / "block.py", tasks.parent / "store" / "variables.py"):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"ccalgs {installed_version('ccalgs')} (code {digest.hexdigest()[:10]})"


def guarded_task() -> Callable[..., Any]:
    """The function that workers run: it returns a block's outcomes, or a complaint as a string.

    It is nested and takes bytes, so that it arrives even where our packages are missing; a
    scheduler does not need them at all. With no block, it only checks.
    """
    expected = identity()

    def run_pickled_block(block: bytes | None = None, election: bytes = b"") -> Any:
        import pickle
        import socket
        import zlib

        try:
            from ccalgs import elect  # noqa: F401 (loads numba)
            from sweep.tasks.block import run_block
            from sweep.tasks.identity import identity as identity_here

            found = identity_here()
        except ImportError as error:
            found = f"no working ccalgs ({error})"
        if found != expected:
            return (
                f"a worker on {socket.gethostname()} has {found}, but this run needs {expected}; "
                "install the same ccalgs for every worker"
            )
        return block and pickle.dumps(run_block(pickle.loads(zlib.decompress(block)), election))

    return run_pickled_block
