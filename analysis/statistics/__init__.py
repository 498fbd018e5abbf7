"""Intervals, paired comparisons, effects, precision and warm-up."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .comparison import baseline_pairs, best, compare, paired
    from .factorial import anova, crossed, effects
    from .precision import replications_needed
    from .summary import half_width, intervals, summarize
    from .transient import warmup
else:
    __getattr__, __dir__ = on_demand(__name__)
