"""Stored sweeps and their statistics."""

from ._anova import anova, effects
from ._comparison import best, compare
from ._export import format_table
from ._load import load
from ._store import StoreError, StoreWarning
from ._summary import summarize
from ._warmup import warmup

__all__ = [
    "StoreError",
    "StoreWarning",
    "anova",
    "best",
    "compare",
    "effects",
    "format_table",
    "load",
    "summarize",
    "warmup",
]
