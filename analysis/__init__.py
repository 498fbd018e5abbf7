"""Loads stored sweeps, and computes their statistics, tables and figures."""

from typing import TYPE_CHECKING

from ..sim import on_demand

if TYPE_CHECKING:
    from .columns import (
        CELL,
        FAILED,
        LOAD_METRICS,
        LOADED_DRIVING_IGNORED,
        REPLICATION,
        TIMING,
        TIMINGS,
        config_frame,
        factors,
        in_order,
        is_config,
        label,
        lower_is_better,
        metric_columns,
        show,
    )
    from .names import capital, name_and_unit
    from .pages import format_table, plot_effects, plot_intervals, plot_savings
    from .question import Question
    from .statistics import (
        StatisticsWarning,
        anova,
        best,
        compare,
        effects,
        possible_gain,
        summarize,
        warmup,
    )
    from .store import StoreError, StoreWarning, load, provenance
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "StatisticsWarning",
    "StoreError",
    "StoreWarning",
    "anova",
    "best",
    "compare",
    "effects",
    "format_table",
    "load",
    "plot_effects",
    "plot_intervals",
    "plot_savings",
    "possible_gain",
    "provenance",
    "summarize",
    "warmup",
]
