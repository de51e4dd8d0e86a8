"""Files that appear whole or not at all."""

import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ccalgs.io.tables.decoding import unusable


def write_atomically(path: Path, chunks: Iterable[bytes]) -> None:
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must stay what it is
            path.write_bytes(b"".join(chunks))
            return
        with draft.open("xb") as file:
            file.writelines(chunks)
        draft.replace(path)
    except OSError as error:
        raise unusable(f"cannot write {path}", error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
