"""Intervals, paired comparisons, effects, precision and warm-up."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .comparison import (
        adjust,
        baseline_pairs,
        compare,
        comparisons,
        doubts_of,
        is_baseline,
        paired,
        with_factors,
    )
    from .factorial import RESIDUAL, anova, anova_of, doubts_of_scale, effects, effects_of, within
    from .precision import replications_needed
    from .ranking import best, standings
    from .sample import Sample, StatisticsWarning, doubt
    from .summary import averaged, cell_means, half_width, intervals, summarize, summary_of
    from .terms import crossed, having
    from .transient import warmup
else:
    __getattr__, __dir__ = on_demand(__name__)
