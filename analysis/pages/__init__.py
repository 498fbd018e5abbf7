"""Presents results as tables, figures, the report of a sweep and the trace of a replication."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .answers import answer_legend, answer_sentences, answer_table, answer_warnings
    from .effect_plots import interaction_plot
    from .export import format_table
    from .page import Page
    from .plots import plot_effects, plot_intervals, plot_savings
    from .report import Report
    from .summary_table import Overview, overview, study_of
    from .trace import empty_window, trace_page, why_no_replay
else:
    __getattr__, __dir__ = on_demand(__name__)
