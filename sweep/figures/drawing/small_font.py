"""The Latin letters of matplotlib's own font, as a font of their own.

A PDF embeds the letters that it uses. Cutting them out of the whole font takes as long as drawing
the figure, and out of this one a fifteenth of that.
"""

import hashlib
import io
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
import platformdirs
from matplotlib import font_manager

from ccalgs import InputError
from ccalgs.output.atomic import replacing

_FAMILY = "sweep Latin"
LETTERS = frozenset([*map(chr, range(32, 256)), *"–’…−⁰⁴⁵⁶⁷⁸⁹"])


@cache
def small_font() -> list[str]:
    """Its family name, or none if there is no place to keep it."""
    folder = platformdirs.user_cache_path("ccalgs", appauthor=False) / "fonts" / mpl.__version__
    with suppress(OSError, InputError):
        path = _kept_in(folder) or _made_in(folder)
        font_manager.fontManager.ttflist.append(font_manager.FontEntry(str(path), name=_FAMILY))
        return [_FAMILY]
    return []


def _kept_in(folder: Path) -> Path | None:
    """A file is named after its checksum, so a damaged one is passed over and made again."""
    return next((p for p in folder.glob("*.ttf") if p.name == _name_for(p.read_bytes())), None)


def _made_in(folder: Path) -> Path:
    from fontTools import subset  # type: ignore[import-untyped]

    options = subset.Options(legacy_kern=True, notdef_outline=True, glyph_names=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    whole = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(str(whole), options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join(LETTERS))
        cutter.subset(font)
        font.save(data := io.BytesIO())
    path = folder / _name_for(data.getvalue())
    with replacing(path, make_folder=True) as file:
        file.write(data.getvalue())
    return path


def _name_for(data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:16]}.ttf"
