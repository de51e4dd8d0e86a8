"""Making sure that the scheduler and the workers run what the client runs."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import ccalgs

_RUN_BY_WORKERS = ("execute/*.py", "plugins/*.py", "grid/elections.py", "store/variables.py")


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


@cache
def environment() -> dict[str, str]:
    """Versions, and a digest of the code that decides results: checkouts share a version."""
    digest, sweep = hashlib.sha256(), Path(__file__).parents[1]
    sources = sorted(Path(ccalgs.__path__[0]).rglob("*.py"), key=Path.as_posix)
    sources += [path for pattern in _RUN_BY_WORKERS for path in sorted(sweep.glob(pattern))]
    for source in sources:
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "Python": platform.python_version(),
        "dask": installed_version("dask"),
        "distributed": installed_version("distributed"),
        "ccalgs": f"{installed_version('ccalgs')} (code {digest.hexdigest()[:10]})",
    }


def check_environment(
    who: str, theirs: Mapping[str, str] | BaseException, ours: Mapping[str, str]
) -> None:
    """`theirs` is what `environment` gave there. Dask's own check knows nothing of ccalgs."""
    if isinstance(theirs, BaseException):
        raise ccalgs.InputError(
            f"{who} has no working ccalgs ({theirs}), but this run needs ccalgs {ours['ccalgs']}; "
            "install the same packages for the scheduler and every worker"
        )
    for name, needed in ours.items():
        found = theirs.get(name, "unknown")
        # Releases that differ only after the second part of their version work together.
        parts = None if name == "ccalgs" else 2
        if found.split(".")[:parts] != needed.split(".")[:parts]:
            raise ccalgs.InputError(
                f"{who} has {name} {found}, but this run needs {name} {needed}; install the same "
                "packages for the scheduler and every worker"
            )
