"""Putting the figures and the page beside the store."""

from os import PathLike
from pathlib import Path

from sweep.figures.drawing.studio import Studio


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
    with Studio() as studio:
        # Imported only now, so that the studio's assistants start up meanwhile.
        from sweep.report.contents import POSSIBLE_FILES, REPORT, report_files
        from sweep.store.folder import OutputFolder

        output = OutputFolder.around(folder)
        files = report_files(folder, output.name, studio)
    for name, data in files.items():
        output.write(name, data)
    for name in POSSIBLE_FILES - files.keys():
        output.remove(name)
    return output.locate(REPORT)
