"""Combines what a sites file and a matrix say of named places."""

from dataclasses import replace

from ..input_file import InputFile
from ..tables import Dialect
from .matrix import read_matrix
from .sites import Sites, read_sites
from .titles import check_standard_names


def read_named_places(
    sites: InputFile | None, matrix: InputFile | None, dialect: Dialect
) -> Sites | None:
    """Read a sites file, a matrix or both. In a workbook, each is found by its titles."""
    check_standard_names(dialect)
    dialect = dialect._replace(sheet=None)

    def read() -> Sites | None:
        found = read_sites(sites, dialect, with_places=not matrix) if sites else None
        found = read_matrix(matrix, found, dialect) if matrix else found
        return found and replace(found, key=(key, matrix and (matrix.path, matrix.digest)))

    key = "sites", sites and (sites.path, sites.digest), dialect
    return holder.parsed((*key, not matrix), read) if (holder := matrix or sites) else None
