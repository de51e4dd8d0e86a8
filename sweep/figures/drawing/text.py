"""Users' labels as text that matplotlib draws literally, and that fits."""

import textwrap
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from rich.cells import cell_len

from ccalgs.output.escaping import latex, visible

_BUNDLED_FONT = "DejaVu Sans"
_WIDER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Hiragino Sans GB",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)


@cache
def fonts() -> list[str]:
    """Matplotlib's own font, then one for the scripts that it lacks, if any is installed."""
    installed = set(font_manager.get_font_names())
    return [_BUNDLED_FONT, *[name for name in _WIDER_FONTS if name in installed][:1]]


def points(setting: Any = "font.size") -> float:
    """The size of a font setting, which may be a word such as ``large``."""
    return font_manager.FontProperties(size=mpl.rcParams[setting]).get_size_in_points()


def letter_width(setting: str = "font.size") -> float:
    """A generous mean, in inches."""
    return 0.6 * points(setting) / 72


def line_height(setting: str = "font.size") -> float:
    """In inches."""
    return 1.26 * points(setting) / 72


def wrap_label(label: str, width: float, lines: int = 2) -> str:
    r"""The label wrapped to `width` letters. If `lines` cannot hold it, its middle is left out.

    >>> print(wrap_label("costs $5 or $6", 20))
    costs \$5 or \$6
    >>> wrap_label("a-very-long-name-001", 9, lines=1)
    'a-ve…-001'
    """
    text = "".join(map(_drawable, visible(label)))
    width = max(3, int(width) * len(text) // max(1, cell_len(text)))
    # Lines do not break within "p = 0.1".
    wrapped = textwrap.wrap(text.replace(" = ", "\0=\0"), width)
    if len(wrapped) > lines:
        half = (width * lines - 1) // 2
        if len(text) > width * lines:
            text = f"{text[:half]}…{text[-half:]}"
        wrapped = [text[start : start + width] for start in range(0, len(text), width)]
    return "\n".join(_literal(line.replace("\0", " ")) for line in wrapped)


def widest(text: str) -> int:
    return max(map(cell_len, text.split("\n")))


def _literal(text: str) -> str:
    if mpl.rcParams["text.usetex"]:
        return latex(text)
    return text.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else text


@cache
def _drawable(character: str) -> str:
    """The character, or its code point if no font has it: empty boxes would all look alike."""
    paths = (font_manager.findfont(name) for name in fonts())
    if character.isascii() or any(
        font_manager.get_font(path).get_char_index(ord(character)) for path in paths
    ):
        return character
    return character.encode("unicode_escape").decode()
