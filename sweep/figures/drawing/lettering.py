"""Users' labels as text that matplotlib draws literally, and that fits."""

import textwrap
from functools import cache

from matplotlib import font_manager
from rich.cells import cell_len

from ccalgs.output.escaping import visible
from sweep.analysis.cube_access import spelled

_BUNDLED_FONT = "DejaVu Sans"
_WIDER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Hiragino Sans GB",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)

_AXIS_NAMES = {
    "M": "M, query sets a voter",
    "p": "p, error rate",
    "k": "k, seats",
    "t": "t, query set size",
    "m": "m, candidates",
    "n": "n, voters",
}


@cache
def fonts() -> list[str]:
    """Matplotlib's own font, then one for the scripts that it lacks, if any is installed."""
    installed = set(font_manager.get_font_names())
    return [_BUNDLED_FONT, *[name for name in _WIDER_FONTS if name in installed][:1]]


def lettered(label: object, width: int, lines: int = 2) -> str:
    r"""The label wrapped to `width` letters. If `lines` cannot hold it, its middle is left out.

    >>> print(lettered("costs $5 or $6", 20))
    costs \$5 or \$6
    >>> lettered("a-very-long-name-001", 9, lines=1)
    'a-ve…-001'
    """
    text = "".join(map(_drawable, visible(spelled(label))))
    width = max(3, width * len(text) // max(1, cell_len(text)))
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        half = (width * lines - 1) // 2
        if len(text) > width * lines:
            text = f"{text[:half]}…{text[-half:]}"
        wrapped = [text[start : start + width] for start in range(0, len(text), width)]
    return "\n".join(wrapped).replace("$", r"\$")


def widest(text: str) -> int:
    return max(map(cell_len, text.split("\n")))


def axis_name(name: str) -> str:
    return _AXIS_NAMES.get(name, name)


def naming(name: str, label: object) -> str:
    """What to call one value of a coordinate: words speak for themselves, numbers do not."""
    return label if isinstance(label, str) else f"{name} = {spelled(label)}"


@cache
def _drawable(character: str) -> str:
    """The character, or its code point if no font has it: empty boxes would all look alike."""
    paths = (font_manager.findfont(name) for name in fonts())
    if character.isascii() or any(
        font_manager.get_font(path).get_char_index(ord(character)) for path in paths
    ):
        return character
    return character.encode("unicode_escape").decode()
