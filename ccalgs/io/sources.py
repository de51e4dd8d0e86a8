"""The files behind a path or an address: one file, a folder, a zip archive or a Polis report."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePath, PurePosixPath

from ccalgs.core.errors import InputError
from ccalgs.io.tables.decoding import Document, check_bytes, decode, read_bytes, unusable

MAX_FILES = 1000
"""The most data files that a folder or a zip archive may hold."""

_SUFFIXES = {".csv", ".tsv", ".txt", ".cat", ".pb"}
_REPORT = re.compile(
    r"(https?://[\w.:\[\]-]+)/(?:\w*report|api/v3/reportExport)/(\w+)(?:[/?#].*)?",
    re.ASCII | re.IGNORECASE,
)


def documents_at(source: str) -> list[Document]:
    if re.match(r"https?://", source, re.IGNORECASE):
        return _from_report(source)
    if not source or "\0" in source:
        raise InputError(f"{source!r} is not a path")
    try:
        path = Path(source).expanduser() if source.startswith("~/") else Path(source)
        if path.is_dir():
            documents = _from_folder(path)
        elif (content := read_bytes(path)).startswith((b"PK\3\4", b"PK\5\6")):
            documents = list(_from_zip(source, content))
        else:
            documents = [decode(source, content)]
    except OSError as error:
        raise unusable(source, error) from None
    if not documents:
        raise InputError(f"{source}: holds no {', '.join(sorted(_SUFFIXES))} file")
    return documents


def _is_visible(path: PurePath) -> bool:
    return not path.name.startswith((".", "~$", "__MACOSX"))


def _is_data(path: PurePath) -> bool:
    return _is_visible(path) and path.suffix.lower() in _SUFFIXES


def _check_contents(name: str, sizes: list[int]) -> None:
    if len(sizes) > MAX_FILES:
        raise InputError(f"{name}: holds more than the limit of {MAX_FILES} data files")
    check_bytes(name, sum(sizes))


def _from_folder(folder: Path) -> list[Document]:
    entries = sorted(filter(_is_visible, folder.iterdir()))
    if len(entries) == 1 and entries[0].is_dir():  # as unpacking a zip leaves it
        entries = sorted(entries[0].iterdir())
    files = [entry for entry in entries if _is_data(entry) and not entry.is_dir()]
    if not files and (inner := [entry for entry in entries if entry.is_dir()]):
        raise InputError(f"{folder}: holds folders, not an export; pass one, such as {inner[0]}")
    _check_contents(str(folder), [file.stat().st_size for file in files])
    return [decode(str(file), read_bytes(file)) for file in files]


def _from_zip(name: str, content: bytes) -> Iterator[Document]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                raise InputError(f"{name}: is a workbook or an office document; save it as CSV")
            members = [m for m in archive.infolist() if _is_data(PurePosixPath(m.filename))]
            _check_contents(name, [member.file_size for member in members])
            for member in members:
                # Only deflate unpacks in steps, which is what makes the stated size a true limit.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{name}: uses an unusual compression; unpack it first")
                if member.flag_bits & 1:
                    raise InputError(f"{name}: needs a password; unpack it first")
                with archive.open(member) as file:
                    yield decode(f"{name}/{member.filename}", file.read(member.file_size + 1))
    except InputError:
        raise
    except Exception as error:  # zipfile reports damage with a dozen unrelated types
        raise InputError(f"{name}: is a damaged zip archive ({error})") from None


def _from_report(url: str) -> list[Document]:
    from ccalgs.io.remote.download import (  # ssl loads slowly
        BusyError,
        DownloadError,
        UnreachableError,
        download,
    )

    if not (report := _REPORT.fullmatch(url)):
        raise InputError(
            f"{url}: is not the address of a Polis report, which looks like "
            "https://pol.is/report/<id>; download any other file first"
        )

    def first_of(*files: str) -> Document:
        address = f"{report[1]}/api/v3/reportExport/{report[2]}/{files[0]}"
        try:
            return decode(address, download(address))
        except DownloadError as error:
            if len(files) == 1 or isinstance(error, UnreachableError | BusyError):
                raise
        return first_of(*files[1:])

    documents = [first_of("participant-votes.csv", "votes.csv"), first_of("comments.csv")]
    try:
        return [*documents, first_of("summary.csv")]
    except DownloadError:  # it only gives the title
        return documents
