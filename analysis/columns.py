"""Tells which columns of a sweep's rows are keys, which are metrics, and which are factors."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, TypeAlias

import polars as pl

from ..sim import suggestion

GROUPS = ("scenario", "policy")
CELL, REPLICATION, TIMING = "cell", "replication", "cpu_s"
DECISION_TIME = "decision_ms_mean"
TIMINGS = TIMING, DECISION_TIME, "decision_ms_max"  # these differ between two runs of a sweep
FAILED = "failed_replications"  # of the row's cell; the column is there only if any have failed
MINIMIZE = "minimize."  # the prefix of a column that says whether less of a metric is better
NEAR_OVERLOAD = "near_overload"  # in tables of intervals
LOAD_METRICS = "saturated", "heavy_traffic"  # the metrics that show overload

Rows: TypeAlias = pl.DataFrame | Any  # or a frame of pandas, which we do not import

GROUP_METRIC = re.compile(r"(?P<metric>\w+)/(?P<column>[^=]+)=(?P<level>.*)")
_FILE = re.compile(r"[^[{].*\.[A-Za-z]\w*")
# The packaged metrics for which more is better.
_TO_MAXIMISE = re.compile(
    "(?<![a-z])(loaded_pct|on_time_pct|profit|delivered|accepted|^customers$)"
)
# The names that leave no doubt of which way is better.
_PLAIN = re.compile(
    "((own|rival|logged|operating|relative|extra|weighted|total|mean|max)_)?"
    "(accepted|"
    "loaded_pct|on_time_pct|profit|delivered|customers|cost|lateness|delay|wait|waiting|distance"
    "|empty|overtime|(empty|driving|terminal|waiting)_time|rejected|open|vehicles|saturated|cpu|decision_ms"
    "|vehicles_used|driving|ride_factor"
    r"|on_time_daily_sd)(_(per_[a-z]+|p\d+|pct|s|min|km|mean|max))?"
)
LOADED_DRIVING_IGNORED = (
    "cost_per_job leaves out loaded driving, which is what sharing a vehicle saves. "
    "Rank by total_cost_per_job."
)


def as_polars(rows: Rows) -> pl.DataFrame:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(rows, pandas.DataFrame):
        named = [name for name in rows.index.names if name and name not in rows.columns]
        frame = pl.from_pandas(rows.reset_index(named) if named else rows)
        return frame.cast({pl.Categorical: pl.String})
    if not isinstance(rows, pl.DataFrame):
        raise TypeError(f"give a DataFrame of polars or pandas, not a {type(rows).__name__}")
    return rows


def is_config(column: str) -> bool:
    return column == "seed" or column.partition(".")[0] in GROUPS


def metric_columns(columns: Iterable[str]) -> list[str]:
    bookkeeping = CELL, REPLICATION, FAILED
    others = (name for name in columns if not is_config(name) and name not in bookkeeping)
    return [name for name in others if not (name.startswith(MINIMIZE) or _is_pattern(name))]


def _is_pattern(name: str) -> bool:
    return name == "*" or (name.startswith("^") and name.endswith("$"))


def in_order(columns: Iterable[str]) -> list[str]:
    """Sort columns: those that identify a row, then keys, metrics and bookkeeping."""

    def rank(name: str) -> tuple[int, str]:
        if name in (*GROUPS, REPLICATION, "seed"):
            return (*GROUPS, REPLICATION, "seed").index(name), ""
        if is_config(name):
            return (5 if name.startswith("policy") else 4), ""
        if name.startswith(MINIMIZE):
            return 10, name
        # Metrics are sorted by name, as their order would depend on which policy finished first.
        if name in TIMINGS:
            return 7, name
        return 6 + {CELL: 2, FAILED: 3}.get(name, 0), name

    return sorted(columns, key=rank)


def lower_is_better(metric: str) -> bool:
    return not _TO_MAXIMISE.search(_without_group(metric))


def _without_group(metric: str) -> str:
    return group["metric"] if (group := GROUP_METRIC.fullmatch(metric)) else metric


def direction(rows: pl.DataFrame, metric: str) -> bool | None:
    """Whether lower is better, if the rows say so or the name leaves no doubt."""
    stated = rows.get_column(MINIMIZE + metric, default=pl.Series()).drop_nulls().unique()
    if stated.dtype.is_float():  # it is a metric that has such a name
        stated = stated.clear()
    if len(stated) > 1:
        raise ValueError(f"the rows differ in {MINIMIZE}{metric}; say which holds with minimize=")
    if len(stated):
        return bool(stated[0])
    return lower_is_better(metric) if _PLAIN.fullmatch(_without_group(metric)) else None


def require(rows: pl.DataFrame, *columns: str) -> None:
    for column in columns:
        if column not in rows.columns:
            raise ValueError(f"the rows have no column {column}. {suggestion(column, rows.schema)}")


def observed(rows: pl.DataFrame, metric: str) -> pl.Expr:
    """A metric's values, null where a replication has no finite one."""
    require(rows, metric)
    if _is_pattern(metric):
        raise ValueError(f"polars takes {metric} for a pattern of names; rename that column")
    if not (rows.schema[metric].is_numeric() or rows.schema[metric] in (pl.Boolean, pl.Null)):
        raise ValueError(f"{metric} is not a numeric column")
    value = pl.col(metric).cast(pl.Float64)
    return pl.when(value.is_finite()).then(value)


def config_frame(configs: Mapping[str, Mapping[str, Any]]) -> pl.DataFrame:
    """A frame with a row for each cell. A key whose values differ in type becomes text."""
    columns = [pl.Series(CELL, list(configs), dtype=pl.String)]
    for key in dict.fromkeys(key for config in configs.values() for key in config):
        values = [config.get(key) for config in configs.values()]
        columns.append(pl.Series(key, values, strict=False))
    return pl.DataFrame(columns)


def group_numbers(frame: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """For each row, the number of its combination of values, counted in order of appearance."""
    first = pl.col("_row").min().over(columns) if columns else pl.col("_row") * 0
    numbered = frame.with_row_index("_row").select(first.rank("dense").cast(pl.Int64) - 1)
    return numbered.to_series()


def with_cells(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with a `cell` column, and the settings of each cell in order of appearance."""
    config = [name for name in rows.columns if is_config(name)]
    if CELL not in rows.columns:
        rows = rows.with_columns(group_numbers(rows, config).cast(pl.String).alias(CELL))
    # Rows mostly come cell by cell, so few are left for the costlier test of being first.
    starts = rows.filter(pl.col(CELL).ne_missing(pl.col(CELL).shift()))
    return rows, starts.select(CELL, *config).unique(CELL, keep="first", maintain_order=True)


def factors(cells: pl.DataFrame) -> list[str]:
    """The scenario, the policy and the settings that vary within one of them.

    Settings that merely come with a preset are left out. `cell` is added if cells that differ in
    code alone would otherwise look the same.
    """
    found = []
    for name in filter(is_config, cells.columns):
        group = name.partition(".")[0]
        varies = pl.col(name).n_unique() > 1
        if group != name and group in cells.columns:
            varies = varies.over(group).any()
        if name in GROUPS or cells.select(varies).item():
            found.append(name)
    found.sort(key=lambda name: (name.startswith("policy"), name == "seed", "." in name))
    distinct = cells.n_unique(found) if found and cells.height else min(cells.height, 1)
    return found if distinct == cells.height else [*found, CELL]


def conditions(factors: Iterable[str]) -> list[str]:
    """The factors under which policies are compared with one another."""
    return [name for name in factors if name == "seed" or name.startswith("scenario")]


def short(column: str) -> str:
    return column.partition(".")[2] or column


def short_paths(levels: Iterable[object]) -> dict[str, str]:
    """For each level that is a file, the shortest end of its path that tells it from others."""
    paths = {it: PurePath(it).parts for it in levels if isinstance(it, str) and _FILE.fullmatch(it)}
    found: dict[str, str] = {}
    for length in range(1, max(map(len, paths.values()), default=0) + 1):
        counts = Counter(parts[-length:] for parts in paths.values())
        for path, parts in paths.items():
            if counts[parts[-length:]] == 1:
                found.setdefault(path, PurePath(*parts[-length:]).as_posix())
    return found


def with_short_paths(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with the paths of files shortened, for use in labels."""
    texts = [name for name, kind in rows.schema.items() if kind == pl.String and is_config(name)]
    return rows.with_columns(rows[name].replace(short_paths(rows[name].unique())) for name in texts)


def show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)


def spelled(cell: Mapping[str, Any], factors: Sequence[str]) -> str:
    """A cell's name with its keys, such as `my_my balance=balanced`."""
    names = [str(cell[name]) for name in factors if name in GROUPS and cell[name] is not None]
    settings = [name for name in factors if name not in GROUPS and cell[name] is not None]
    return " ".join(names + [f"{short(name)}={show(cell[name])}" for name in settings])


def label(cell: Mapping[str, Any], factors: Sequence[str]) -> str:
    """A cell's name such as `my_my 300 (window=300)`. The levels lead, as lists cut names short."""
    given = [name for name in factors if cell[name] is not None]
    levels = " ".join(PurePath(show(cell[name])).name for name in given)
    settings = spelled(cell, [name for name in given if name not in GROUPS])
    return f"{levels} ({settings})" if settings else levels
