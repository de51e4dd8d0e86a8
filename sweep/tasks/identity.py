"""Making sure that the scheduler and the workers run what the client runs."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import ccalgs

_TASKS = Path(__file__).parent
_RUN_BY_WORKERS = ("block", "isolation", "jobs", "metric_block", "worker", "../store/variables")


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


@cache
def identity() -> str:
    """The version, and a digest of the code that decides results: checkouts share a version."""
    digest = hashlib.sha256()
    sources = sorted(Path(ccalgs.__path__[0]).rglob("*.py"), key=Path.as_posix)
    for source in (*sources, *(_TASKS / f"{name}.py" for name in _RUN_BY_WORKERS)):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"ccalgs {installed_version('ccalgs')} (code {digest.hexdigest()[:10]})"


def checked_call(function: str, *arguments: Any) -> tuple[Any, str, dict[str, Any]]:
    """A function and its arguments, which make a worker call `function` through `entry.enter`.

    They hold no code but `eval` and text, so a scheduler needs none of our packages.
    """
    arguments = (platform.python_version(), identity(), function, *arguments)
    names = {"source": _entry_source(), "arguments": list(arguments)}
    return eval, "exec(source, globals()) or enter(*arguments)", names


@cache
def _entry_source() -> str:
    return (_TASKS / "entry.py").read_text(encoding="utf-8")


def check_versions(who: str, versions: Mapping[str, Any]) -> None:
    """Refuse a scheduler or worker, given its answer to Dask's request for `versions`."""
    theirs = versions["packages"]
    for package, name, ours in (
        ("python", "Python", platform.python_version()),
        ("distributed", "distributed", installed_version("distributed")),
        ("dask", "dask", installed_version("dask")),
    ):
        found = ".".join(str(theirs.get(package)).split(".")[:3])
        their_release, our_release = _release(found), _release(ours)
        if their_release and our_release and their_release != our_release:
            age = "older" if their_release < our_release else "newer"
            raise ccalgs.InputError(
                f"{who} has {name} {found}, which is {age} than this run's {name} {ours}; "
                "use the same version everywhere"
            )


def _release(number: str) -> tuple[int, ...]:
    """The first two parts of a version. Releases that differ only after them work together."""
    return tuple(int(part) for part in number.split(".")[:2] if part.isdigit())
