"""The sheets of an Excel or OpenDocument workbook, each as the CSV file it could be saved as."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any
from xml.parsers import expat

from ccalgs.core.errors import InputError
from ccalgs.io.decoding import Document, check_bytes
from ccalgs.io.options import Lookup
from ccalgs.io.survey.answers import vote_in

MAX_CELLS = 50_000_000
"""The most cells from a sheet's first to its last row and column. Empty ones take memory too."""

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last row and column of a merged cell."""

_SPANS = ("table:number-rows-spanned", "table:number-columns-spanned")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]+)(\d+)[^>]*(?<!/)>")


def is_workbook(content: bytes) -> bool:
    if not content.startswith(b"PK\3\4"):
        return content.startswith(_OLD_EXCEL)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))
    except Exception:  # the reader of zip archives reports the damage
        return False


def sheets_of(name: str, content: bytes, wanted: str | None) -> list[Document]:
    """The sheet with the `wanted` name or number, or else every visible one that is not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        ods_merges = {} if content.startswith(_OLD_EXCEL) else _inspect(name, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            titles = [_find(name, wanted, [each.name for each in sheets], titles)]
        documents = []
        for title in titles:
            sheet = workbook.get_sheet_by_name(title)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            notes = _unmerge(rows, sheet.merged_cell_ranges or ods_merges.get(title, []))
            if (text := _as_csv(name, rows)).strip(',"\n'):
                documents.append(Document(name, text, notes, "row", title * (len(sheets) > 1)))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        raise InputError(
            f"{name}: is not a workbook, or is damaged or has a password ({error})"
        ) from None
    if not documents:
        raise InputError(f"{name}: is empty")
    return documents


def _find(name: str, wanted: str, titles: list[str], visible: list[str]) -> str:
    if found := Lookup([title] for title in titles).find(wanted):
        return titles[found[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(visible):
        return visible[int(wanted) - 1]
    raise InputError(f"{name}: {InputError.unknown('sheet', wanted, titles)}")


def _unmerge(rows: list[list[Any]], merges: list[Merge]) -> tuple[str, ...]:
    """Copy each merged cell down its rows, and a vote across too. Returns a note on votes.

    A heading stays in its first column, as in a CSV file. A row that is all merged stays empty.
    """
    notes = []
    for (top, left), (bottom, right) in merges:
        if top < len(rows) and left < len(rows[top]) and (value := rows[top][left]) != "":
            is_vote = vote_in(_as_text(value)) is not None
            for row in rows[top : bottom + 1]:
                if any(cell != "" for cell in row):
                    span = slice(left, (right if is_vote else left) + 1)
                    row[span] = [value] * len(row[span])
            if is_vote:
                notes.append(f"A merged vote counts in every cell that it covers (row {top + 1}).")
    return tuple(notes[:1])


def _as_csv(name: str, rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_as_text, row))
        check_bytes(name, text.tell())
    return unicodedata.normalize("NFC", text.getvalue())


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime | time) and not (cell.second or cell.microsecond):
        return str(cell).removesuffix(":00")
    return str(cell)


def _inspect(name: str, content: bytes) -> dict[str, list[Merge]]:
    """Check the size, and find an OpenDocument's merged cells, which calamine does not tell.

    Calamine allocates a sheet's whole rectangle, which one stray cell can make enormous.
    """
    merges: dict[str, list[Merge]] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(name, sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if member.filename == "xl/workbook.bin":
                raise InputError(f"{name}: is a binary workbook; save it as .xlsx")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name}: uses an unusual compression; save it again")
            if not member.filename.endswith(".xml"):
                continue
            with archive.open(member) as file:
                xml = file.read(member.file_size + 1)
            is_ods = member.filename == "content.xml"
            rows, columns = _ods_extent(xml, merges) if is_ods else _xlsx_extent(xml)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{name}: a sheet spans {rows:,} rows and {columns:,} columns, past the limit "
                    f"of {MAX_CELLS:,} cells; delete any stray cell, or save it as CSV"
                )
    return merges


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, columns = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_extent(xml: bytes, merges: dict[str, list[Merge]]) -> tuple[int, int]:
    """Rows and cells can repeat, and each sheet ends in a million empty rows that do not count."""
    row = column = rows = columns = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row, merges[attributes.get("table:name", "")] = 0, []
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            down, across = (int(attributes.get(key, 1)) for key in _SPANS)
            if down * across > 1:
                merge = (row - 1, column), (row + down - 2, column + across - 1)
                next(reversed(merges.values())).append(merge)
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") for key in attributes):
                rows, columns = max(rows, row), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return rows, columns
