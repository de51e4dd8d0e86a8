"""The tables behind a path or an address: a file, workbook, folder, zip or Polis report."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath

from ccalgs.core.errors import InputError
from ccalgs.io.decoding import Document, check_bytes, decode, read_bytes, unusable
from ccalgs.io.options import ReadOptions
from ccalgs.io.survey.workbook import is_workbook, sheets_of

MAX_FILES = 1000
"""The most data files that a folder or a zip archive may hold."""

_SUFFIXES = {".csv", ".tsv", ".txt", ".cat", ".pb"}
_WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods"}
_ZIP_MARKS = (b"PK\3\4", b"PK\5\6")
_REPORT = re.compile(
    r"(https?://[\w.:\[\]-]+)/(?:\w*report|\w*stats|api/v3/reportExport)/(\w+)(?:[/?#].*)?",
    re.ASCII | re.IGNORECASE,
)


def documents_at(source: str, options: ReadOptions) -> list[Document]:
    if re.match(r"https?://", source, re.IGNORECASE):
        options.refuse("a Polis report", "sheet", "encoding")
        return _from_report(source)
    if not source or "\0" in source:
        raise InputError(f"{source!r} is not a path")
    try:
        path = Path(source).expanduser() if source.startswith("~/") else Path(source)
        if path.is_dir():
            documents = _from_folder(path, options)
        elif (content := read_bytes(path)).startswith(_ZIP_MARKS) and not is_workbook(content):
            documents = list(_from_zip(source, content, options))
        else:
            documents = _from_file(source, content, options)
    except OSError as error:
        raise unusable(source, error) from None
    if not documents:
        raise InputError(f"{source}: holds no {', '.join(sorted(_SUFFIXES))} file or workbook")
    return documents


def document_at(path: str | os.PathLike[str]) -> Document:
    """One file, or a workbook's first sheet."""
    return _from_file(os.fspath(path), read_bytes(Path(path)), ReadOptions())[0]


def _from_file(name: str, content: bytes, options: ReadOptions) -> list[Document]:
    if is_workbook(content):
        return sheets_of(name, content, options.sheet)
    if options.sheet is not None:
        raise InputError(f"{name}: is not a workbook, so it has no sheet {options.sheet!r}")
    return [decode(name, content, options.encoding)]


def _is_visible(path: PurePath) -> bool:
    return not path.name.startswith((".", "~$", "__MACOSX"))


def _data_among(names: list[str]) -> set[str]:
    """The text files, or else the workbooks: one beside an export is usually the user's notes."""
    visible = {name: PurePath(name) for name in names if _is_visible(PurePath(name))}
    texts, workbooks = (
        {name for name, path in visible.items() if path.suffix.lower() in suffixes}
        for suffixes in (_SUFFIXES, _WORKBOOK_SUFFIXES)
    )
    return texts or workbooks


def _check_contents(name: str, sizes: list[int]) -> None:
    if len(sizes) > MAX_FILES:
        raise InputError(f"{name}: holds more than the limit of {MAX_FILES} data files")
    check_bytes(name, sum(sizes))


def _from_folder(folder: Path, options: ReadOptions) -> list[Document]:
    entries = sorted(filter(_is_visible, folder.iterdir()))
    if len(entries) == 1 and entries[0].is_dir():  # as unpacking a zip leaves it
        entries = sorted(entries[0].iterdir())
    data = _data_among([entry.name for entry in entries if not entry.is_dir()])
    files = [entry for entry in entries if entry.name in data]
    if not files and (inner := [entry for entry in entries if entry.is_dir()]):
        raise InputError(f"{folder}: holds folders, not an export; pass one, such as {inner[0]}")
    _check_contents(str(folder), [file.stat().st_size for file in files])
    return [each for file in files for each in _from_file(str(file), read_bytes(file), options)]


def _from_zip(name: str, content: bytes, options: ReadOptions) -> Iterator[Document]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            data = _data_among(archive.namelist())
            members = [member for member in archive.infolist() if member.filename in data]
            _check_contents(name, [member.file_size for member in members])
            for member in members:
                # Only deflate unpacks in steps, which is what makes the stated size a true limit.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{name}: uses an unusual compression; unpack it first")
                if member.flag_bits & 1:
                    raise InputError(f"{name}: needs a password; unpack it first")
                with archive.open(member) as file:
                    unpacked = file.read(member.file_size + 1)
                yield from _from_file(f"{name}/{member.filename}", unpacked, options)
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
        download_export,
    )

    if not (report := _REPORT.fullmatch(url)):
        raise InputError(
            f"{url}: is not the address of a Polis report, which looks like "
            "https://pol.is/report/<id>; download any other file first"
        )

    def fetch(file: str, get: Callable[[str], bytes] = download_export) -> Document:
        address = f"{report[1]}/api/v3/reportExport/{report[2]}/{file}"
        return decode(address, get(address))

    try:
        votes = fetch("participant-votes.csv")
    except (UnreachableError, BusyError):
        raise
    except DownloadError:
        votes = fetch("votes.csv")
    documents = [votes, fetch("comments.csv")]
    try:
        return [*documents, fetch("summary.csv", download)]
    except DownloadError:  # it only gives the title
        return documents
