"""What a place, a gap or a later round is worth, as learnt from earlier auctions."""

from .areas import Areas
from .end_recursion import EndValues, end_value, end_values, natural_step
from .exact_recursion import exact_end_values
from .gap_recursion import (
    GAP,
    MAX_SLACK_STEPS,
    GapModel,
    GapValues,
    gap_values,
    schedule_premium,
    set_flexibilities,
    steps_left,
)
from .gumbel import Gumbel
from .job_thresholds import BidRegression
from .market import Market, fit_routes
from .thresholds import BidProcess, outlier_fence, regress
