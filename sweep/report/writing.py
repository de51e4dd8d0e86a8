"""Putting the figures and the page beside the store."""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.analysis.cells import reading_here
from sweep.analysis.coordinates import with_switches_in_words
from sweep.analysis.study import CELLS_IN_MEMORY, Study
from sweep.export.files import csv_chunks
from sweep.figures.drawing.rendering import render
from sweep.figures.standard.catalogue import CHARTS
from sweep.grid.axes import SETTING_AXES
from sweep.report.page import report_page
from sweep.report.winning_statements import winning_statements
from sweep.store.cube import open_cube
from sweep.store.folder import OutputFolder

_REPORT, _WINNERS = "report.html", "figures/winners.csv"
_CELLS_IN_A_CHUNK = 500_000
_POSSIBLE_FILES = {
    _WINNERS,
    *(f"figures/{name}.{suffix}" for name in CHARTS for suffix in ("png", "pdf", "csv")),
}


def write_report(folder: str | PathLike[str]) -> Path | str:
    """Draw the standard figures of a sweep's store, and write its report.

    Each figure goes to ``figures/`` as PNG and PDF, with its numbers as CSV. A standard figure
    that the store no longer gives is removed; other files are left alone. The store may be
    unfinished, or still being written.

    Parameters
    ----------
    folder : str or path-like
        A run's output folder, or the ``results.zarr`` in it: a path, or an ``s3://`` URL.

    Returns
    -------
    pathlib.Path or str
        The path of ``report.html``, or its URL in a bucket. It is one file, and needs no network.

    Raises
    ------
    ccalgs.InputError
        If there is no store, it is damaged, or a file cannot be written. Nothing is written
        from a damaged store.

    Examples
    --------
    After ``sweep run demo``:

    >>> import sweep
    >>> sweep.write_report("outputs/demo").name
    'report.html'
    """
    output = OutputFolder.around(folder)
    files = _report_files(folder, output.name)
    for name, data in files.items():
        output.write(name, data)
    for name in _POSSIBLE_FILES - files.keys():
        output.remove(name)
    return output.locate(_REPORT)


def _report_files(folder: str | PathLike[str], title: str) -> dict[str, bytes]:
    """By path within the output folder, with the page last. All are made before any is written."""
    cube = open_cube(folder, chunks=None)  # quicker without Dask, where memory allows
    if cube.status.size > CELLS_IN_MEMORY:
        cube = cube.chunk(_large_chunks(cube.status.sizes))
    with reading_here():
        study = Study(with_switches_in_words(cube)).regrouped()
        built = {name: build(study) for name, build in CHARTS.items()}
        charts = {name: chart.with_short_title() for name, chart in built.items() if chart}
        winners = winning_statements(cube, study)
        files: dict[str, bytes] = {}
        pngs = {}
        for name, chart in charts.items():
            images = render(chart.plot, ["png", "pdf"])
            files |= {f"figures/{name}.{suffix}": image for suffix, image in images.items()}
            files[f"figures/{name}.csv"] = b"".join(csv_chunks([chart.table]))
            pngs[name] = images["png"]
        if winners and len(winners.table):
            files[_WINNERS] = b"".join(csv_chunks([winners.table]))
        page = report_page(study, title, charts, pngs, winners)
    return files | {_REPORT: page.encode(errors="replace")}


def _large_chunks(sizes: Mapping[Any, int]) -> dict[str, int]:
    """With the store's own small chunks, Dask's tasks would cost more than their arithmetic."""
    room = _CELLS_IN_A_CHUNK // math.prod(sizes.get(axis, 1) for axis in SETTING_AXES)
    chunks = {}
    for axis in ("seed", "algorithm", "dataset"):
        chunks[axis] = max(1, min(sizes[axis], room))
        room //= chunks[axis]
    return chunks
