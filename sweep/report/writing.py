"""Putting the figures and the page on disk."""

from os import PathLike
from pathlib import Path

import dask

from ccalgs.output.atomic import replacing
from sweep.analysis.study import Study
from sweep.export.cell_rows import write_csv
from sweep.figures.drawing.saving import save
from sweep.figures.standard.catalogue import CHARTS, standard_charts
from sweep.report.report_page import Illustration, page
from sweep.store.cube import find_store, open_cube

_SUFFIXES = ("png", "pdf", "csv")


def write_report(folder: str | PathLike[str]) -> Path:
    """Draw the standard figures of a sweep's store, and write its report.

    Each figure goes to ``figures/`` as PNG and PDF, with its numbers as CSV. A standard figure
    that the store no longer gives is removed; other files are left alone. The store may be
    unfinished, or still being written.

    Returns
    -------
    pathlib.Path
        The report, ``report.html``: one file that needs no network.
    """
    cube, folder = open_cube(folder), output_folder(folder)
    # Not on the sweep's cluster, if there is one: its workers may not see this disk.
    with dask.config.set(scheduler="threads", num_workers=2):
        study = Study(cube).with_few_groups()
        illustrations = []
        for name, chart in standard_charts(study):
            image = save(chart.figure, folder / "figures" / f"{name}.png")
            save(chart.figure, folder / "figures" / f"{name}.pdf")
            write_csv([chart.table], folder / "figures" / f"{name}.csv")
            illustrations.append(Illustration.of(name, chart, image))
        html = page(study, folder.resolve().name, illustrations)
    for name in CHARTS.keys() - {illustration.name for illustration in illustrations}:
        for suffix in _SUFFIXES:
            (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
    with replacing(folder / "report.html", make_folder=True) as file:
        file.write(html.encode(errors="replace"))
    return folder / "report.html"


def output_folder(path: str | PathLike[str]) -> Path:
    """The folder itself or, given a store, the folder around it."""
    path = Path(path).expanduser()
    return path.resolve().parent if find_store(path) == path.absolute() else path
