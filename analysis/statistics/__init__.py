"""Intervals, paired comparisons, effects, precision and warm-up."""

from .answer import CONFIRMATION_CONFIDENCE, MOST_FINALISTS, Answer, numeric_columns
from .comparison import (
    adjust,
    baseline_pairs,
    compare,
    comparison_warnings,
    comparisons,
    is_baseline,
    paired,
    with_factors,
)
from .factorial import RESIDUAL, anova, anova_of, effects, effects_of, scale_warnings, within
from .hindsight import HINDSIGHT, YARDSTICK, gain_shares, has_hindsight, possible_gain
from .precision import replications_needed
from .race import OUT_BELOW, Race
from .ranking import best, standings
from .sample import Sample, StatisticsWarning, warn
from .summary import averaged, cell_means, summarize, summary_of
from .terms import crossed, having, tied
from .transient import warmup
