"""A figure as a file."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from ccalgs import InputError
from ccalgs.output.atomic import replacing

# Without dates, the same figure is the same file.
_METADATA: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def format_of(path: Path) -> str:
    if (kind := path.suffix.lower().removeprefix(".")) not in _METADATA:
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    return kind


def save(figure: Figure, path: Path) -> bytes:
    """Write the file, and return its bytes. The layout, half the work, stays for the next one."""
    image, kind = io.BytesIO(), format_of(path)
    figure.savefig(image, format=kind, metadata=_METADATA[kind])
    figure.set_layout_engine(None)
    with replacing(path, make_folder=True) as file:
        file.write(image.getvalue())
    return image.getvalue()
