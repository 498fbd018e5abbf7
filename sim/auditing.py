"""Helpers that the audits of all scenarios share."""

from typing import Any

from .arrays import Table
from .errors import AuditError

Row = dict[str, Any]


def rows_of(table: Table) -> list[Row]:
    columns = [column.tolist() for column in table.values()]
    return [dict(zip(table, values, strict=True)) for values in zip(*columns, strict=True)]


def require(holds: bool, claim: str) -> None:
    """Raise AuditError unless a claim about the records holds."""
    if not holds:
        raise AuditError(f"it is not true that {claim}")
