"""The page of one replication: a replay on a map and a timeline, and its results."""

import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from ..columns import show
from ..names import title, units_of
from ..statistics import warmup
from .page import Page
from .street_drawing import street_drawing

Window = tuple[float | None, float | None]

_MOST_MOVES, _MOST_MOVES_EACH, _MOST_TABLE_ROWS = 40_000, 1000, 2000
_PLACES = "from_x", "from_y", "to_x", "to_y"
# What the replay knows of a job, and its columns in the records of truckloads and of tours.
_JOB = {
    "announced": ("announced",),
    "ready": ("earliest_pickup", "ready"),
    "due": ("due",),
    "begun": ("pickup_time", "service_start"),
    "done": ("delivery_time",),
    "service": ("service",),
    "lateness": ("lateness",),
    "rejected": ("rejected",),
    "x": ("origin_x", "x"),
    "y": ("origin_y", "y"),
    "to_x": ("destination_x",),
    "to_y": ("destination_y",),
    "length": ("length",),
    "size": ("size",),
    "pickupDue": ("latest_pickup",),
    "deliveryReady": ("earliest_delivery",),
    "cancelled": ("cancelled",),
    "loggedBegun": ("logged_pickup_time",),
    "loggedDone": ("logged_delivery_time",),
}
# A degree is about 100 km long, so lengths of this many times the coordinates' are on a globe.
_DEGREES_FROM_RATIO = 30


def trace_page(
    heading: str,
    config: Mapping[str, Any],
    metrics: Mapping[str, float],
    tables: Mapping[str, pl.DataFrame],
    window: Window,
    streets: Any = None,
    world: Any = None,
) -> str:
    page, units = Page(heading), units_of(pl.DataFrame([dict(config)]))
    jobs = tables.get("jobs", pl.DataFrame())
    if reason := why_no_replay(tables):
        page.text(reason, "warning")
    else:
        if hasattr(world, "logbook") and world.rules.two_windows:
            windows = {"latest_pickup": "pickup_due", "earliest_delivery": "earliest_delivery"}
            more = (pl.Series(name, world.jobs[field].copy()) for name, field in windows.items())
            tables = {**tables, "jobs": jobs.with_columns(more)}
        data = _replay(tables, window, streets)
        data["unit"] = units.get("time", "")
        times = f"{data['start']:,.6g} to {data['end']:,.6g} {data['unit']}".strip()
        page.text(f"Time {times}; --start and --end choose another stretch.", "aside")
        data |= _on_world(world, data["start"], data["end"])
        if warning := empty_window(tables, window):
            page.text(warning, "warning")
        page.application("replay", data)
    page.heading("Results of the whole run")
    results = [(title(key, units), value, key) for key, value in metrics.items()]
    schema = {"Metric": str, "Value": float, "Key": str}
    page.table(pl.DataFrame(results, schema, orient="row").drop_nans())
    if jobs.schema.get("cost") == pl.Float64 and jobs["cost"].count() >= 1000:
        caption = "Cost per job, warm-up included. One replication is a rough guide."
        page.figure(warmup([jobs["cost"].to_numpy()]).plot(), caption)
    for name, table in tables.items():
        if reason or name not in ("jobs", "moves", "stops"):
            cut = f", the first {_MOST_TABLE_ROWS:,}" if table.height > _MOST_TABLE_ROWS else ""
            page.table(table.head(_MOST_TABLE_ROWS), folded_under=title(name) + cut)
    settings = [(title(key), show(value), key) for key, value in config.items()]
    page.table(pl.DataFrame(settings, ["Setting", "Value", "Key"], orient="row"), "Settings")
    return page.html()


def why_no_replay(tables: Mapping[str, pl.DataFrame]) -> str | None:
    moves = tables.get("moves", pl.DataFrame())
    if not {"vehicle", "start", "end"} <= set(moves.columns):
        return "There is no replay: it needs a table of moves, with vehicle, start and end."
    if moves.drop_nulls(["vehicle", "start", "end"]).is_empty():
        return "There is no replay, as no vehicle moves."
    if not all(moves.schema[name].is_numeric() for name in ("start", "end")):
        return "There is no replay: the start and end of the moves must be numbers."
    return None


def empty_window(tables: Mapping[str, pl.DataFrame], window: Window) -> str | None:
    moves = tables["moves"].drop_nulls(["vehicle", "start", "end"])
    start, end = _window(tables.get("jobs", pl.DataFrame()), moves, *window)
    if moves.filter(pl.col("end") >= start, pl.col("start") <= end).height:
        return None
    whole = f"{min(moves['start']):,.6g} to {max(moves['end']):,.6g}"
    return (
        f"No vehicle moves from time {start:,.6g} to {end:,.6g}. The run's moves are from {whole}."
    )


def _on_world(world: Any, start: float, end: float) -> dict[str, Any]:
    """What the replay needs beyond the records of a truckload run, such as shifts and sites."""
    if not hasattr(world, "logbook"):
        return {"deadline": None, "shifts": [], "sites": [], "firstDay": None, "clockChanges": []}
    logbook, calendars = world.logbook, world.rules.calendars
    numbers = {calendar: number for number, calendar in enumerate(dict.fromkeys(calendars))}
    return {
        "deadline": world.rules.deadline,
        "calendars": [
            [[max(a, start), min(b, end)] for a, b in calendar.until(end) if b > start]
            for calendar in numbers
        ],
        "shifts": [numbers[calendar] for calendar in calendars],
        "sites": [[name, x, y] for name, (x, y) in logbook.sites.items() if math.isfinite(x + y)],
        "firstDay": logbook.first_day,
        "clockChanges": logbook.clock_changes,
    }


def _stops(
    tables: Mapping[str, pl.DataFrame],
    window: tuple[float, float],
    numbers: list[Any],
    rows: dict[Any, int],
) -> dict[str, list[Any]]:
    """The breaks and, where a move is only a drive, the time at each stop."""
    stops, moves = tables.get("stops", pl.DataFrame()), tables["moves"]
    if not {"vehicle", "job", "kind", "start", "departure", "load"} <= set(stops.columns):
        return {"start": []}
    if "load" not in moves.columns and "break" not in stops["kind"]:
        return {"start": []}
    # The stop before the window says what is on board at its start.
    later = pl.col("start").shift(-1).over("vehicle")
    stops = stops.filter((later >= window[0]).fill_null(True), pl.col("start") <= window[1])
    columns = (
        _number(stops, "start"),
        _number(stops, "departure").alias("end"),
        _number(stops, "load"),
    )
    return _columns(stops.select(*columns, "kind")) | {
        "vehicle": stops["vehicle"].replace_strict(numbers, range(len(numbers))).to_list(),
        "job": [rows.get(job) for job in stops["job"]],
    }


def _replay(tables: Mapping[str, pl.DataFrame], window: Window, streets: Any) -> dict[str, Any]:
    """What replay.js reads: moves and jobs by column. A move names its vehicle and job by row."""
    records, moves = tables.get("jobs", pl.DataFrame()), tables["moves"]
    moves = moves.drop_nulls(["vehicle", "start", "end"]).sort("vehicle", "start", "end")
    key = next((k for k in ("job", "customer") if k in records.columns), None)
    start, end = _window(records, moves, *window)
    numbers, names = _vehicles(tables.get("vehicles", pl.DataFrame()), moves)
    # The moves on either side of the window say where a vehicle stands within it.
    after, before = pl.col("end").shift(-1), pl.col("start").shift(1)
    moves = moves.filter(
        (after.over("vehicle") >= start).fill_null(True),
        (before.over("vehicle") <= end).fill_null(True),
    )
    jobs = _jobs(records, key).filter(
        (pl.col("announced") <= end).fill_null(True), (pl.col("gone") >= start).fill_null(True)
    )
    rows = {job: row for row, job in enumerate(jobs["key"])}
    own = moves[key] if key and key in moves.columns else [None] * moves.height
    activities = moves.get_column("activity", default=pl.Series(["busy"] * moves.height))
    activities = activities.cast(str).fill_null("busy")
    kinds = activities.unique().sort().to_list()
    drawing = None if streets is None else street_drawing(streets, moves)
    return {
        "start": start,
        "end": end,
        "noun": key or "job",
        "visits": "service_start" in records.columns,
        "stretch": drawing["stretch"] if drawing else _stretch(jobs),
        "streets": drawing,
        "vehicles": names,
        "activities": kinds,
        "shared": "load" in moves.columns,
        "stops": _stops(tables, (start, end), numbers, rows),
        "moves": _columns(moves.select(_number(moves, n) for n in ("start", "end", *_PLACES)))
        | {
            "vehicle": moves["vehicle"].replace_strict(numbers, range(len(numbers))).to_list(),
            "activity": [kinds.index(kind) for kind in activities],
            "job": [rows.get(job) for job in own],
        },
        "jobs": _columns(jobs.drop("key", "service", "length")),
    }


def _window(
    jobs: pl.DataFrame, moves: pl.DataFrame, start: float | None, end: float | None
) -> tuple[float, float]:
    """The times to replay. By default they run from the warm-up's end until the page is full."""
    if start is None:
        start = min(0.0, min(moves["start"]))
        if {"measured", "announced"} <= set(jobs.columns) and jobs["measured"].any():
            first = jobs.filter("measured")["announced"][0]
            start = first if end is None and not jobs["measured"].all() else start
    if end is None:
        ends = moves.filter(pl.col("end") > start, pl.col("end").is_finite())["end"].sort()
        most = min(_MOST_MOVES, _MOST_MOVES_EACH * moves["vehicle"].n_unique())
        end = ends[min(len(ends), most) - 1] if len(ends) else start + 1
    return float(start), float(end)


def _vehicles(table: pl.DataFrame, moves: pl.DataFrame) -> tuple[list[Any], list[str]]:
    """The numbers of the vehicles, and their names."""
    numbers = sorted({*moves["vehicle"], *table.get_column("vehicle", default=[])})
    named = dict(table["vehicle", "id"].rows()) if {"vehicle", "id"} <= set(table.columns) else {}
    return numbers, [show(named.get(number, number)) for number in numbers]


def _jobs(records: pl.DataFrame, key: str | None) -> pl.DataFrame:
    """The jobs to replay. One is `gone` when it is done or, if it is rejected, when it is due."""
    jobs = records.with_row_index("_row").select(
        *(_number(records, *columns).alias(name) for name, columns in _JOB.items()),
        *(_text(records, f"{end}_site").alias(end) for end in ("origin", "destination")),
        key=key or "_row",
        name=pl.col("id" if "id" in records.columns else key or "_row").cast(str),
    )
    done = pl.coalesce("done", pl.col("begun") + pl.col("service").fill_null(0))
    refused = pl.when((pl.col("rejected") > 0) | (pl.col("cancelled") > 0)).then(
        pl.coalesce("due", "announced")
    )
    return jobs.with_columns(done=done, gone=pl.coalesce(done, refused)).head(records.height)


def _number(table: pl.DataFrame, *names: str) -> pl.Expr:
    """The first of these columns that the table has. What is not a finite number is null."""
    found = [pl.col(name) for name in names if name in table.columns] or [pl.lit(None)]
    value = found[0].cast(pl.Float64, strict=False)
    return pl.when(value.is_finite()).then(value).alias(names[0])


def _text(table: pl.DataFrame, name: str) -> pl.Expr:
    return (pl.col(name) if name in table.columns else pl.lit(None)).cast(pl.String)


def _columns(table: pl.DataFrame) -> dict[str, list[Any]]:
    return table.with_columns(pl.col(pl.Float64).round_sig_figs(9)).to_dict(as_series=False)


def _stretch(jobs: pl.DataFrame) -> float:
    """The length of a unit of x beside one of y: 1, unless they are longitude and latitude."""
    span = ((pl.col("to_x") - pl.col("x")) ** 2 + (pl.col("to_y") - pl.col("y")) ** 2).sqrt()
    ratios = (pl.col("length") / span).filter(span > 0)
    ratio, latitude = jobs.select(ratios.median(), pl.col("y").median()).row(0)
    on_globe = ratio is not None and ratio > _DEGREES_FROM_RATIO and abs(latitude) < 90
    return math.cos(math.radians(latitude)) if on_globe else 1.0
