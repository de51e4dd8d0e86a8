"""The sheets of an Excel or OpenDocument workbook, each as the CSV file it could be saved as."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from datetime import datetime, time
from xml.parsers import expat

from ccalgs.core.errors import InputError
from ccalgs.io.decoding import Document, check_bytes
from ccalgs.io.options import Lookup

MAX_CELLS = 50_000_000
"""The most cells from a sheet's first to its last row and column. Empty ones take memory too."""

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
        if not content.startswith(_OLD_EXCEL):
            _check_size(name, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            titles = [_find(name, wanted, [each.name for each in sheets], titles)]
        texts = {
            title: _as_csv(name, workbook.get_sheet_by_name(title).to_python(skip_empty_area=False))
            for title in titles
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        raise InputError(
            f"{name}: is not a workbook, or is damaged or has a password ({error})"
        ) from None
    documents = [
        Document(name, text, unit="row", sheet=title if len(sheets) > 1 else "")
        for title, text in texts.items()
        if text.strip(',"\n')
    ]
    if not documents:
        raise InputError(f"{name}: is empty")
    return documents


def _find(name: str, wanted: str, titles: list[str], visible: list[str]) -> str:
    if found := Lookup([title] for title in titles).find(wanted):
        return titles[found[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(visible):
        return visible[int(wanted) - 1]
    raise InputError(f"{name}: {InputError.unknown('sheet', wanted, titles)}")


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


def _check_size(name: str, content: bytes) -> None:
    """Calamine allocates a sheet's whole rectangle, which one stray cell can make enormous."""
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
            rows, columns = (_ods_extent if member.filename == "content.xml" else _xlsx_extent)(xml)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{name}: a sheet spans {rows:,} rows and {columns:,} columns, past the limit "
                    f"of {MAX_CELLS:,} cells; delete any stray cell, or save it as CSV"
                )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, columns = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """Rows and cells can repeat, and each sheet ends in a million empty rows that do not count."""
    row = column = rows = columns = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") for key in attributes):
                rows, columns = max(rows, row), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return rows, columns
