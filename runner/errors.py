"""The error that a sweep or a search raises in Python."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


class SweepError(RuntimeError):
    """The error raised when replications fail. The others are stored, and are in its `rows`."""

    def __init__(self, message: str, rows: "pl.DataFrame") -> None:
        super().__init__(message)
        self.rows = rows
