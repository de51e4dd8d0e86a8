"""Arrays and data frames."""

from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ccalgs.core.election import Election
from ccalgs.core.errors import InputError
from ccalgs.core.packing import check_size
from ccalgs.io.dataset import Dataset
from ccalgs.io.decoding import Document
from ccalgs.io.delimited import Table
from ccalgs.io.formats.polis import frame_part, read_export
from ccalgs.io.options import ReadOptions
from ccalgs.io.spelling import key_of
from ccalgs.io.survey.answers import DISAGREE, ZERO, has_opposition
from ccalgs.io.survey.header import header_rows
from ccalgs.io.survey.table import read_table
from ccalgs.io.survey.votes import election_of
from ccalgs.io.survey.words import CANDIDATE_KEYS, VOTER_KEYS

_TOP_ROWS = 40


def read_array(source: Any, options: ReadOptions) -> Dataset:
    if hasattr(source, "toarray"):  # a SciPy sparse matrix
        check_size(source.shape[0], source.shape[-1])
        source = source.toarray()
    try:
        matrix = _unmasked(source) if np.ma.isMaskedArray(source) else np.asarray(source)
    except ValueError:
        raise InputError("the array's rows differ in length") from None
    if matrix.ndim != 2:
        given = f"a {matrix.ndim}-D array" if matrix.ndim else f"a {type(source).__name__}"
        raise InputError(
            f"cannot read {given}; pass a path, a Polis report URL, a data frame or a "
            "voter × candidate matrix"
        )
    if options.layout == "vote-rows":
        header = ["voter", "candidate", "vote", "timestamp"][: matrix.shape[1]]
        rows = ((row, list(map(str, cells))) for row, cells in enumerate(matrix))
        return read_table(Table(_in_memory("the array"), None, header, rows), options)
    matrix = matrix.T if options.layout == "candidate-rows" else matrix
    check_size(*matrix.shape)
    if matrix.dtype.kind not in "biuf" or replace(options, layout=None) != ReadOptions():
        return _read_as_table(matrix, options)
    approves = matrix == 1
    wrong = ~approves & (np.abs(matrix) != 1) & (matrix != 0) & (matrix == matrix)
    if wrong.any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"the array, row {row}: in column {column}, {matrix[row, column]} is not a vote "
            "(1 approves; 0, -1 or NaN does not); name other values that approve with approve"
        )
    if matrix.dtype.kind in "bu":
        return Dataset(election=Election(approves), format="array")
    votes = approves.astype(np.uint8)
    votes[matrix == 0], votes[matrix == -1] = ZERO, DISAGREE
    return Dataset(
        election=election_of(votes), format="array", records_disagreement=has_opposition(votes)
    )


def _read_as_table(matrix: np.ndarray, options: ReadOptions) -> Dataset:
    """Voters and candidates go by their numbers, and no column is left out unasked."""
    header = [str(column) for column in range(matrix.shape[1])]
    rows = ((row, [str(row), *map(str, cells)]) for row, cells in enumerate(matrix))
    table = Table(_in_memory("the array"), None, ["voter", *header], rows)
    options = replace(options, layout="voter-rows", candidates=options.candidates or tuple(header))
    return replace(read_table(table, options), format="array")


def _unmasked(source: Any) -> Any:
    """A masked array with NaN for each masked vote."""
    kind = np.result_type(source, np.float16) if source.dtype.kind in "biuf" else object
    return np.ma.filled(source.astype(kind), np.nan)


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def read_frame(frame: Any, options: ReadOptions) -> Dataset:
    """A pandas or Polars frame, by the same rules as the file that it could be saved as."""
    levels = getattr(getattr(frame, "index", None), "names", ())
    if any(key_of(str(level)) in VOTER_KEYS + CANDIDATE_KEYS for level in levels):
        frame = frame.reset_index(allow_duplicates=True)
    elif levels and (options.exclude_voters or options.layout == "candidate-rows"):
        is_numbered = frame.index.dtype.kind in "iu"
        if options.exclude_voters or not is_numbered:  # the index names what the options speak of
            frame = frame.rename_axis(["index"] * len(levels)).reset_index(allow_duplicates=True)
    if hasattr(frame, "itertuples"):
        values = frame.itertuples(index=False, name=None)
    else:
        values = frame.iter_rows()
    header = [str(column) for column in frame.columns]
    rows = (
        (row, ["" if cell is None else str(cell) for cell in cells])
        for row, cells in enumerate(values)
    )
    top = list(islice(rows, _TOP_ROWS))  # pandas reads a header's further rows as data
    levels, count = header_rows([header, *(cells for _, cells in top)]) if header else ([], 1)
    table = Table(_in_memory("the data frame"), None, header, chain(top[count - 1 :], rows))
    if part := frame_part(table):
        return read_export(table.document.name, [(part, table)], options)
    if count == 1:
        return read_table(table, options)
    width = len(table.header)
    return read_table(table, options, [(cells + [""] * width)[:width] for cells in levels])


def _in_memory(name: str) -> Document:
    return Document(name, "", unit="row")
