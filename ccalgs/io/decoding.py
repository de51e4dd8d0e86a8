"""Bytes to text, however the file was saved."""
# ruff: noqa: RUF001

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ccalgs.core.errors import InputError
from ccalgs.io.options import option

MAX_BYTES = 500_000_000
"""The most that one file, folder, zip archive or download may hold."""

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_USUAL_NAMES = {"GB18030": "GBK", "cp932": "Shift-JIS", "cp949": "EUC-KR", "cp950": "Big5"}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"PK\3\4": "a workbook or a zip archive; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF document",
    b"\x93NUMPY": "a NumPy file; pass numpy.load(path) to ccalgs.read",
}

_ENOUGH = 0.7
_SAMPLE_BYTES = 100_000

_COMMON_BYTES = {
    "GB18030": [(0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)],
    "cp932": [(0x8140, 0x8396), (0x8740, 0x875D), (0x889F, 0x9872)],
    "cp950": [(0xA140, 0xC67E)],
    "cp949": [(0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)],
}
"""The national standards put punctuation, kana and the characters in daily use in these ranges."""
_COMMON_LETTERS = {
    "Windows-1251": "оеаиінтсрвлкмдпуья",
    "KOI8-R": "оеаинтсрвлкмдпуья",
    "cp866": "оеаинтсрвлкмдпуья",
    "Windows-1253": "αάοόιίεέτσςνηήυρπκμλ",
    "Windows-1255": "יוהלארתבמשנםעד",
    "Windows-1256": "اليمونرتبةعدسفهك",
}
_USUAL_SHARE = 0.85
"""How much of a text its alphabet's common letters make up."""
_UNACCENTED_GREEK = re.compile("[α-ωϊϋ]{4,}")
"""What Hebrew looks like as Greek, whose longer words all bear an accent."""
_WORDS = re.compile(r"[A-Za-z]*[^\x00-\x7f]+[A-Za-z]*")


@dataclass(frozen=True)
class Document:
    """A decoded file, and the name by which messages call it."""

    name: str
    text: str = field(repr=False)
    notes: tuple[str, ...] = ()
    unit: str = "line"
    """What messages count: a workbook's or a frame's "row" may hold line breaks."""
    sheet: str = ""
    """Its name within a workbook of several sheets."""

    def lines(self) -> Iterator[str]:
        """Each line with its ending. Unlike `str.splitlines`, only a newline ends one."""
        start = 0
        while start < len(self.text):
            stop = self.text.find("\n", start) + 1 or len(self.text)
            yield self.text[start:stop]
            start = stop

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = f"{self.name}, sheet {self.sheet!r}" if self.sheet else self.name
        place = place if line is None else f"{place}, {self.unit} {line}"
        return InputError(f"{place}: {cause}")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in any common encoding, with no BOM and with ``\\n`` line ends.

    Parameters
    ----------
    path : str or path-like
        A file in UTF-8, UTF-16, Windows-1252 or the legacy code page of another script.

    Returns
    -------
    str
        The file's content.

    Raises
    ------
    InputError
        If the file is missing, too large or not text.

    Examples
    --------
    >>> read_text("no-such-config.toml")
    Traceback (most recent call last):
    ccalgs.core.errors.InputError: no-such-config.toml: no such file or directory
    """
    return _decoded(os.fspath(path), read_bytes(Path(path)))[0]


def read_document(path: str | os.PathLike[str]) -> Document:
    return decode(os.fspath(path), read_bytes(Path(path)))


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(str(path), path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size until it has been read.
            content = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise unusable(path, error) from None
    check_bytes(str(path), len(content))
    return content


def check_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: holds more than the limit of {MAX_BYTES // 10**6} MB")


def unusable(path: object, error: OSError) -> InputError:
    return InputError(f"{path}: {(error.strerror or str(error)).lower()}")


def decode(name: str, content: bytes, encoding: str | None = None) -> Document:
    text, used = _decoded(name, content, encoding)
    # macOS may store an accent apart from its letter, which would make one name two.
    text = unicodedata.normalize("NFC", text)
    if encoding or used.startswith("UTF"):
        return Document(name, text)
    note = (
        f"{Path(name).name} is not UTF-8 and was read as {_USUAL_NAMES.get(used, used)}. "
        f"If any letters look wrong, save it as UTF-8, or give {option('encoding')}."
    )
    return Document(name, text, (note,))


def _decoded(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding."""
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"{name}: is {kind}")
    encoding = encoding or _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)]
        line = before.decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: is not valid {encoding}; save the file as UTF-8, or give "
            f"{option('encoding')}"
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: holds a NUL byte, so it is not a text file")
    if "\r" in text:
        text = re.sub(r"\r{1,2}\n|\r", "\n", text)
    return text.lstrip("\ufeff").removesuffix("\x1a"), encoding


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    if content.isascii() or b"\0" in head:
        return "UTF-8"
    # Damaged UTF-8 is reported as such: read as Windows-1252, every other accent would be wrong.
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    intact = len(text) - len(text.encode("ascii", "ignore")) - broken
    if intact < 3 * broken and (code_page := guess_code_page(content)):
        return code_page
    return "UTF-8" if intact >= broken or _is_other_script(content) else "Windows-1252"


def _is_other_script(content: bytes) -> bool:
    """Western accents stand among plain letters; Cyrillic or Chinese code pages give long runs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content[:1_000_000])]
    return 2 * sum(run for run in runs if run >= 4) > sum(runs)


def guess_code_page(content: bytes) -> str | None:
    """The code page under which the content reads as words, if there is one.

    A table may hold only a few words in another script, too few for general detectors. But under
    the right code page, and seldom under another, nearly all of them are common characters.

    >>> [guess_code_page(text) for text in ["парк".encode("koi8-r"), "café".encode("cp1252")]]
    ['KOI8-R', None]
    """
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    scores = {}
    for encoding in (*_COMMON_BYTES, *_COMMON_LETTERS):
        text = sample.decode(encoding, "replace")
        if "\ufffd" not in text[:-1]:  # the sample may end within a character
            score = _share_common if encoding in _COMMON_BYTES else _share_spelt
            scores[encoding] = score(_WORDS.findall(text), encoding)
    # Korean fills only the first part of the Chinese range, which a Chinese text soon leaves.
    if (
        scores.get("cp949", 0) > 0.95
        and len(set(re.findall(rb"[\xb0-\xc8][\xa1-\xfe]", sample))) > 9
    ):
        return "cp949"
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] >= _ENOUGH else None


def _share_common(words: list[str], encoding: str) -> float:
    common = total = 0
    for word in words:
        codes = [int.from_bytes(char.encode(encoding, "replace")) for char in word if char > "\x7f"]
        total += len(codes)
        if len(codes) > 1 or len(word) == 1:  # one among Latin letters is more likely an accent
            ranges = _COMMON_BYTES[encoding]
            common += sum(any(low <= code <= high for low, high in ranges) for code in codes)
    return common / max(total, 1)


def _share_spelt(words: list[str], encoding: str) -> float:
    common = total = 0.0
    for word in words:
        if not (letters := "".join(filter(str.isalpha, word))):
            continue
        total += len(word)
        if len(letters) > 1 and not (
            re.search("[A-Za-z]", letters) or _UNACCENTED_GREEK.fullmatch(letters)
        ):
            # Capitals are what a wrong code page makes of small letters, so they count for less.
            weight = 1 if letters[1:] == letters[1:].lower() else 0.8 if letters.isupper() else 0
            common += weight * sum(map(_COMMON_LETTERS[encoding].__contains__, letters.lower()))
    return common / max(total, 1) / _USUAL_SHARE
