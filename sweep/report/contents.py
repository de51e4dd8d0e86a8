"""Every file of a report, as bytes. All are made before any is written."""

from os import PathLike

from sweep.analysis.cube_access import reading_here
from sweep.analysis.study import CELLS_IN_MEMORY, Study
from sweep.analysis.switches import with_switches_in_words
from sweep.export.csv_files import csv_chunks
from sweep.figures.drawing.studio import Studio
from sweep.figures.standard.catalogue import CHARTS
from sweep.report.report_page import Page
from sweep.report.winning_statements import winning_statements
from sweep.store.cube import open_cube

REPORT = "report.html"
_WINNERS = "figures/winners.csv"
POSSIBLE_FILES = {
    _WINNERS,
    *(f"figures/{name}.{suffix}" for name in CHARTS for suffix in ("png", "pdf", "csv")),
}


def report_files(folder: str | PathLike[str], title: str, studio: Studio) -> dict[str, bytes]:
    """By path within the output folder, with the page last."""
    cube = open_cube(folder, chunks=None)  # quicker without Dask, where memory allows
    if cube.status.size > CELLS_IN_MEMORY:
        cube = open_cube(folder)
    with reading_here():
        study, charts = Study(with_switches_in_words(cube)).regrouped(), {}
        for name, build in CHARTS.items():
            if chart := build(study):
                charts[name] = chart
                studio.submit(name, chart.plot)
        winners = winning_statements(cube, study)
        page = Page(study, title, charts, winners)
    tables = {f"figures/{name}.csv": chart.table for name, chart in charts.items()}
    if winners and len(winners.table):
        tables[_WINNERS] = winners.table
    files = {name: b"".join(csv_chunks([table])) for name, table in tables.items()}
    pictures = studio.finish()
    for name, formats in pictures.items():
        files |= {f"figures/{name}.{suffix}": data for suffix, data in formats.items()}
    html = page.with_images({name: formats["png"] for name, formats in pictures.items()})
    return files | {REPORT: html.encode(errors="replace")}
