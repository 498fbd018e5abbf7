"""Stored sweeps and their statistics."""

from typing import TYPE_CHECKING

from ..sim import on_demand

if TYPE_CHECKING:
    from .columns import (
        CELL,
        REPLICATION,
        TIMING,
        config_frame,
        factors,
        in_order,
        is_config,
        label,
        metric_columns,
        show,
    )
    from .pages import format_table
    from .statistics import anova, best, compare, effects, summarize, warmup
    from .store import StoreError, StoreWarning, load
else:
    __getattr__, __dir__ = on_demand(__name__)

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
