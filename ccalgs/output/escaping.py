"""Participants' text stays text, in a terminal and in a spreadsheet."""

import re

# Control codes, overrides of the writing direction, and halves of characters.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    r"""The text on one line, with whatever a terminal would obey spelled out.

    >>> print(visible("a\x1b[2J\nb"))
    a\x1b[2J b
    """
    one_line = re.sub("[\t\n\r\u2028\u2029]+", " ", text)
    return _ACTIVE.sub(lambda code: code[0].encode("unicode_escape").decode(), one_line)


def inert(text: str) -> str:
    """The text as a CSV cell that no spreadsheet takes for a formula.

    >>> print(inert("=1+1"))
    '=1+1
    """
    text = visible(text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text  # noqa: RUF001
