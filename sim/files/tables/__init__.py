"""Reads tables in any format, and their columns as numbers, times and places.

`Columns` reads a table as a `Sheet`, and finds its columns by their standard names. A cell that
cannot be used is passed to `Sheet.reject`, which raises an error or counts the row in a `BadRows`.
polars is imported only while a table is read. So a reader keeps its result with `InputFile.parsed`,
and then no worker needs polars.
"""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .bad_rows import BadRows, counted, listed, some
    from .cells import NO, YES, as_text, column_key, lookup, rough_numbers, text_array, title_words
    from .clock import Clock
    from .columns import Columns, Hint, check_names
    from .dialect import DAY_MIN, KM, DateOrder, Dialect, DistanceUnit, PointOrder, TimeUnit
    from .formats import read_columns
    from .places import (
        AXES,
        EARTH_RADIUS_KM,
        FAR_KM,
        Places,
        far_limit,
        find_axes,
        holds_points,
        lengths_km,
        read_axes,
        read_points,
    )
    from .sheet import Sheet
    from .stamps import Stamp
    from .time_kinds import (
        SPAN,
        ZERO_DAY,
        half_kind,
        has_units,
        holds_dates,
        mostly,
        time_kind,
        warn_of_afternoons,
        within_days,
    )
    from .times import read_dates, read_durations, read_times
    from .zones import clock_changes
else:
    __getattr__, __dir__ = on_demand(__name__)
