"""Files that appear whole or not at all."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ccalgs.core.errors import InputError

_REFUSES_OPEN_FILES = os.name == "nt"
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)
"""Seconds between tries: long enough for a reader or a virus scanner, short for a real refusal."""


@contextmanager
def draft_of(path: Path, *, make_folder: bool = False) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if the block ends without an error.

    A symbolic link stays, and its target is replaced. A device or a pipe is written to directly.
    """
    draft = None
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            yield path
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        yield draft
        with suppress(OSError):  # there may be no old file, or no modes on this file system
            shutil.copymode(target, draft)
        replace_patiently(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {(error.strerror or str(error)).lower()}") from None
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def replacing(path: Path, *, make_folder: bool = False) -> Iterator[BinaryIO]:
    """As `draft_of`, with the draft open for writing."""
    with draft_of(path, make_folder=make_folder) as draft, draft.open("wb") as file:
        yield file


def write_atomically(path: Path, chunks: Iterable[bytes]) -> None:
    with replacing(path) as file:
        file.writelines(chunks)


def replace_patiently(source: Path, target: Path) -> None:
    """Rename over `target`. Windows refuses while a reader has it open, so wait for that reader."""
    for pause in _PAUSES if _REFUSES_OPEN_FILES else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)
