"""`ccalgs examples`: a copy of the example files that the manual uses."""

from pathlib import Path
from typing import Annotated

import typer

from ccalgs.core.errors import InputError
from ccalgs.output.atomic import replacing
from ccalgs.output.escaping import one_line
from ccalgs.output.plurals import counted

_PACKAGE = Path(__file__).resolve().parents[1]


def examples(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to put them.", show_default="./examples")
    ] = Path("examples"),
) -> None:
    """Copy the manual's example files to a folder. A file that you changed is kept."""
    source = _shipped_folder()
    names = _example_files(source)
    _check_folders(folder, names)
    copied = 0
    for name in names:
        target, content = folder / name, (source / name).read_bytes()
        if not _is_taken(target):
            with replacing(target, make_folder=True) as file:
                file.write(content)
            copied += 1
        elif not _holds(target, content):
            typer.echo(one_line(f"Kept your {target}, which differs from the example."), err=True)
    already = f"; {len(names) - copied:,} were already there" if copied < len(names) else ""
    typer.echo(one_line(f"Copied {counted(copied, 'file')} to {folder}{already}."))


def _shipped_folder() -> Path:
    """A wheel has the examples inside the package, and a checkout beside it."""
    for folder in (_PACKAGE / "shipped_examples", _PACKAGE.parent / "examples"):
        if (folder / "town-square").is_dir():
            return folder
    raise InputError("this installation has no examples; take examples/ from ccalgs' repository")


def _example_files(source: Path) -> list[Path]:
    """Paths relative to `source`, without the bytecode that installers leave beside scripts."""
    names = (path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file())
    return [
        name
        for name in names
        if not any(part == "__pycache__" or part.startswith(".") for part in name.parts)
    ]


def _check_folders(folder: Path, names: list[Path]) -> None:
    """Refuse before anything is copied if a file stands where a folder is needed."""
    for needed in sorted({folder / parent for name in names for parent in name.parents}):
        if _is_taken(needed) and not needed.is_dir():
            raise InputError(f"cannot copy the examples to {folder}: {needed} is not a folder")


def _is_taken(path: Path) -> bool:
    try:
        path.lstat()  # a link counts even if its target is gone
    except OSError:
        return False
    return True


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.read_bytes() == content
    except OSError:
        return False
