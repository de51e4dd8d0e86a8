"""The Polis open data: from a folder, else downloaded into it.

The data is CC BY 4.0, by The Computational Democracy Project, and was gathered with Polis.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import platformdirs

from ccalgs.core.errors import InputError
from ccalgs.io.decoding import read_bytes, unusable
from ccalgs.io.remote.download import BusyError, DownloadError, UnreachableError, download
from ccalgs.io.remote.open_data_index import BLOB_IDS, COMMIT, FILES
from ccalgs.output.atomic import write_atomically

PAPER_CONVERSATIONS: tuple[str, ...] = tuple(BLOB_IDS)[:18]
"""The names of the paper's conversations, in its order."""

_HOME = f"https://github.com/compdemocracy/openData/tree/{COMMIT}"
_FILES_URL = f"https://raw.githubusercontent.com/compdemocracy/openData/{COMMIT}"
_OFFLINE_AFTER = 2
"""After this many unreachable conversations in a row, the rest would only time out too."""


def fetch_polis(
    names: str | Iterable[str] | None = None, data_dir: str | os.PathLike[str] | None = None
) -> dict[str, Path]:
    """The folder of each named conversation of the Polis open data, downloaded if it is absent.

    Parameters
    ----------
    names
        By default `PAPER_CONVERSATIONS`.
    data_dir
        Where the folders are kept. One that holds a vote file is used as it is. By default the
        user's cache folder, in which every file is checked again, and replaced if damaged.

    Returns
    -------
    dict
        The folder of each conversation, by name.

    Raises
    ------
    InputError
        Naming every conversation that cannot be had, and how to supply it.

    Examples
    --------
    >>> fetch_polis(["vtaiwan.uber"])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ccalgs.core.errors.InputError: unknown Polis conversation ...; did you mean 'vtaiwan.uberx'? ...
    """
    names = PAPER_CONVERSATIONS if names is None else [names] if isinstance(names, str) else names
    cache = platformdirs.user_cache_path("ccalgs", appauthor=False) / "polis"
    root = cache if data_dir is None else Path(data_dir).expanduser()
    folders = {name: root / name for name in names}
    wanted = {
        name: _files_to_fetch(name, folder, verify=data_dir is None)
        for name, folder in folders.items()
    }
    failures = _fetch_each({name: files for name, files in wanted.items() if files}, root)
    if failures:
        raise InputError(
            _advice(failures, [name for name in folders if name not in failures], root)
        )
    return folders


def _fetch_each(wanted: dict[str, dict[str, str]], root: Path) -> dict[str, DownloadError]:
    """Why each conversation that failed did so. One failure does not stop the others."""
    failures: dict[str, DownloadError] = {}
    unreached = 0
    for name, files in wanted.items():
        try:
            _fetch(name, files, root / name)
            unreached = 0
        except DownloadError as error:
            failures[name] = error
            unreached = unreached + 1 if isinstance(error, UnreachableError) else 0
            if unreached == _OFFLINE_AFTER or isinstance(error, BusyError):
                names = list(wanted)
                return failures | dict.fromkeys(names[names.index(name) :], error)
    return failures


def _files_to_fetch(name: str, folder: Path, verify: bool) -> dict[str, str]:
    supplied = any(folder.glob("*votes.csv"))
    if name not in BLOB_IDS and not supplied:
        raise InputError.unknown("Polis conversation", name, BLOB_IDS)
    if name not in BLOB_IDS or (supplied and not verify):
        return {}
    return {
        file: blob_id
        for file, blob_id in zip(FILES, BLOB_IDS[name], strict=True)
        # In a user's folder, a file of the same name is theirs, whatever it holds.
        if not (folder / file).is_file()
        or (verify and not _has_blob_id(blob_id, read_bytes(folder / file)))
    }


def _has_blob_id(blob_id: str, content: bytes) -> bool:
    blob = b"blob %d\0%b" % (len(content), content)
    return hashlib.sha1(blob, usedforsecurity=False).hexdigest() == blob_id


def _fetch(name: str, files: dict[str, str], folder: Path) -> None:
    print(f"Downloading {name} (CC BY 4.0, The Computational Democracy Project)", file=sys.stderr)
    contents = {
        file: download(f"{_FILES_URL}/{name}/{file}", partial(_has_blob_id, blob_id))
        for file, blob_id in files.items()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unusable(f"cannot create {folder}", error) from None
    # The votes go last: a folder that has them counts as complete.
    for file, content in reversed(contents.items()):
        write_atomically(folder / file, [content])


def _advice(failures: dict[str, DownloadError], others: list[str], root: Path) -> str:
    causes = dict.fromkeys(str(error) for error in failures.values())
    lines = [
        f"cannot get {len(failures)} of the Polis conversations: {', '.join(failures)}",
        *(f"  {cause}" for cause in list(causes)[:3]),
        f"To supply one, copy its {', '.join(FILES)} unchanged from {_HOME} into "
        f"{root / '<name>'}, or pass a folder of such folders as --data-dir.",
    ]
    if others:
        lines.append(f"To run without, list the others in the config: polis = {json.dumps(others)}")
    else:
        lines.append("To run without, remove the config's [[datasets]] entry with polis = ...")
    return "\n".join(lines)
