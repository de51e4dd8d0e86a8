"""Users' text stays text: in a terminal, in a figure, in LaTeX and in a spreadsheet."""

import re

# Control codes, line separators, overrides of the writing direction, and halves of characters.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_LINE_BREAKS = re.compile("[\t\n\r\u2028\u2029]+")
# A spreadsheet set to split on semicolons starts a cell after each one, whatever the quoting.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # arguments of a row's closing \\
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def visible(text: str) -> str:
    r"""Spell out the characters that would steer a terminal or a layout.

    >>> print(visible("\x1b[31m台灣"))
    \x1b[31m台灣
    """
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable(text: str) -> str:
    """As `visible`, for a message that keeps its lines."""
    return "\n".join(map(visible, text.split("\n")))


def one_line(text: str) -> str:
    r"""As `visible`, for prose whose line breaks may become spaces.

    >>> print(one_line("a\x1b[2J\nb"))
    a\x1b[2J b
    """
    return visible(_LINE_BREAKS.sub(" ", text))


def inert(text: str) -> str:
    """The text as a CSV cell, no part of which a spreadsheet takes for a formula.

    >>> print(inert("=1+1"), inert("a;=1+1;b"))
    '=1+1 a;'=1+1;b
    """
    return _FORMULA_START.sub(r"\1'", one_line(text))


def latex(text: str) -> str:
    r"""The text as LaTeX that prints it literally.

    >>> print(latex("50% a_b --seed"))
    50\% a\_b -{}-seed
    """
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
