"""Which legacy code page a text in another script than Latin was saved in.

A table may hold only a few such words, too few for general detectors. But under the right code
page, and seldom under another, nearly all of them are common characters.
"""
# ruff: noqa: RUF001

import re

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


def guess_code_page(content: bytes) -> str | None:
    """The code page under which the content reads as words, if there is one.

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
