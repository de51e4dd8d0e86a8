"""Dates and times, as far as they tell which vote came last."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from ccalgs.io.spelling import plain_number

_DAY_AND_MONTH = re.compile(r"\s*(\d{1,2})([./-])\s?(\d{1,2})\2\s?(?:\d{4}|\d\d)\b")
_DATE = re.compile(
    r"\b\d{4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,2}|\b\d{1,2}([-/.]) ?\d{1,2}\1 ?(?:\d{4}|\d\d)(?![\d.])"
    r"|\b[^\W\d]{3,9}\.? \d{1,2}(?:st|nd|rd|th)?,? (?:[\d:]{8} \w+ )?\d{4}\b"
    r"|\b\d{1,2}\.?[ -][^\W\d]{3,9}\.?[ -]\d{2,4}\b"
)
_TIME = re.compile(
    r"\d\d?(?::\d\d|h(?:\d\d)?\b| ?[ap]m\b)|[^\W\d]{3,9} 20\d\d$"
    r"|(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so|lun|mar|mer|jeu|ven|sam|dim)\.? \d\d?$",
    re.IGNORECASE,
)
_REWRITES = [
    (r"\s*\(.*\)$", ""),
    (r"(?:GMT|UTC)\s?([+-])(\d\d?)(?::?(\d\d))?$", r"\1\2:\3"),  # dateutil would flip this sign
    (r":$", ":00"),
    (r"\b([ap])\.\s?m\.", r"\1m"),
    (r"(?:午前|上午|오전)\s*([\d:]+)|(\d+:[\d:]+)\s*(?:午前|上午|오전)", r"\1\2 am"),
    (r"(?:午後|下午|오후)\s*([\d:]+)|(\d+:[\d:]+)\s*(?:午後|下午|오후)", r"\1\2 pm"),
    (r"[年月]", "/"),
    (r"日", " "),
    (r"^(\d{4})\. ?(\d\d?)\. ?(\d\d?)\.?", r"\1/\2/\3"),
    (r"(?<=\d)h(?=\d\d\b)", ":"),
    (r" (?:um|à|a las|às|om|Uhr)\b", " "),
]


def looks_like_date(cell: str) -> bool:
    """Whether a cell is a date, with little else beside it.

    >>> looks_like_date("June 25, 2024 at 3:47 PM (GMT)"), looks_like_date("10.0.12.1")
    (True, False)
    """
    found = _DATE.search(" ".join(cell[:40].split()))  # some locales write no-break spaces
    return found is not None and found.start() <= 12 and len(cell) <= 80


def is_date_or_time(cell: str) -> bool:
    """Whether a cell is a date, starts with a time of day, or is a weekday or a month.

    >>> [is_date_or_time(cell) for cell in ["9:00 AM – 10:00 AM", "14h", "Mon 2", "Night bus"]]
    [True, True, True, False]
    """
    return _TIME.match(cell) is not None or looks_like_date(cell)


def day_first_readings(cells: Iterable[str]) -> list[bool]:
    """Whether the day stands before the month: each answer that all these dates allow.

    >>> day_first_readings(["3/14/2026"]), day_first_readings(["3/4/2026"])
    ([False], [False, True])
    """
    dates = [found for found in map(_DAY_AND_MONTH.match, cells) if found]
    if any(int(date[1]) > 12 for date in dates):
        return [True]
    if not dates or any(int(date[3]) > 12 for date in dates):
        return [False]
    return [True] if all(date[2] == "." for date in dates) else [False, True]


def moment(cell: str, day_first: bool = False) -> float:
    """A number as it is, a date in seconds, and anything else as NaN.

    >>> moment("1970/01/01 1:01:00 AM GMT+1"), moment("2.1.1970", day_first=True)
    (60.0, 86400.0)
    """
    try:
        return float(plain_number(cell).replace(",", "."))
    except ValueError:
        pass
    try:
        parsed = datetime.fromisoformat(cell.strip())
    except ValueError:
        return _spelt_moment(cell, day_first) if looks_like_date(cell) else math.nan
    return parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp()


def _spelt_moment(cell: str, day_first: bool) -> float:
    from dateutil.parser import parse

    text = " ".join(cell.split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    try:
        # A zone's name is taken as UTC, which keeps the order within one file.
        parsed = parse(
            text,
            dayfirst=day_first and _DAY_AND_MONTH.match(text) is not None,
            tzinfos=lambda name, offset: offset or 0,
        )
        return float(parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        return math.nan
