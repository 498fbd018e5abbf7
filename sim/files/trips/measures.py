"""Finds and reads the times and distances in a table with a row for each drive."""

import re
from itertools import product

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..tables import KM, Columns, Sheet, has_units, mostly, read_durations, time_kind
from .titles import DISTANCES_KM, TIMES_MIN

_LIKE_TIME = re.compile("time|dur|zeit|dauer|min|sec", re.IGNORECASE)
_LIKE_DISTANCE = re.compile("dist(?!ri)|length|entfern|strecke|km|meter|metre|mile", re.IGNORECASE)
_ENDS = {
    "from": r"\b(from|von|start|orig\w*|source|src)\b",
    "to": r"\b(to|nach|end|ziel|dest\w*|target|dst)\b",
}
_METRIC = "distance_km", "distance_m"
_USUAL_KMH = 8, 130  # units are proposed only if they give such a speed
_LEAST_KMH, _MOST_KMH = 2, 200  # other speeds draw a warning
_NO_ROUTE = 1e12  # and more, such as the largest number that a program has


def find_drives(table: Columns) -> tuple[str, str | None]:
    """Take the columns of a table of drives. Return the names of its time and its distance."""
    source, target = table.use("from"), table.use("to")
    time, distance = _measure(table, TIMES_MIN), _measure(table, DISTANCES_KM)
    declined = distance or any(name in table.chosen for name in DISTANCES_KM)
    lengths = None if declined else _titled(table, _LIKE_DISTANCE)
    if source is None or target is None or time is None or lengths is not None:
        raise _not_found(table, time, lengths)
    return time, distance


def read_measure(sheet: Sheet, column: int, name: str) -> Floats:
    """The minutes or km in a column whose standard name, such as `time_s`, gives their unit.

    NaN stands for no route, for which a file may have an empty cell, `inf` or -1.
    """
    sample, time, scale = sheet.sample(column), name in TIMES_MIN, (TIMES_MIN | DISTANCES_KM)[name]
    worded = time and has_units(sheet, column) and not mostly(sample, r"^[\d.,]+ ?m$")  # metres
    if worded or (time and sample.str.contains(":", literal=True).any()):
        return read_durations(sheet, column)
    suffix = rf" ?({'|'.join(unit for unit in KM if KM[unit] == scale)})$"
    if not time and mostly(sample, rf"\d{suffix}"):
        sheet = sheet.with_column(column, sheet.text(column).str.replace(suffix, ""))
    values = sheet.numbers(column, optional=True, unlimited=True)
    values[(values == -1) | (values >= _NO_ROUTE)] = np.nan
    values = without_rounding_errors(values * scale)
    sheet.reject(values < 0, column, "but must be 0 or more")
    return values


def speed_warnings(path: str, minutes: Floats, km: Floats) -> list[str]:
    """A warning if the typical drive has a speed that no vehicle has."""
    if not (driven := (minutes > 0) & (km > 0)).any():
        return []
    if _LEAST_KMH <= (speed := np.median(60 * km[driven] / minutes[driven])) <= _MOST_KMH:
        return []
    units = ", ".join(TIMES_MIN | DISTANCES_KM)
    advice = f"If it has other units, name the columns as {units} in scenario.columns"
    return [f"{path}: the typical drive has a speed of {speed:,.2f} km/h. {advice}."]


def without_rounding_errors(values: Floats) -> Floats:
    """Set slightly negative values to 0. A service may give them for two close points."""
    return np.where((values < 0) & (values > -0.02), 0.0, values)


def _measure(table: Columns, units: dict[str, float]) -> str | None:
    """Take the column of times or distances, and return its standard name, such as `time_s`."""
    names = [name for name in units if table.chosen.get(name)] or units
    return next((name for name in names if table.use(name) is not None), None)


def _titled(table: Columns, like: re.Pattern[str]) -> int | None:
    """A free column of numbers or times whose title sounds like a measure."""
    sheet = table.sheet
    titled = (column for column in table.unused if like.search(sheet.titles[column]))
    return next((it for it in titled if time_kind(sheet, it) in ("number", "clock")), None)


def _likely_units(sheet: Sheet, times: int, lengths: int) -> list[dict[str, int]]:
    """The standard names under which these two columns give a usual speed."""
    sheet.used |= {times, lengths}
    time, length = (sheet.numbers(column, optional=True) for column in (times, lengths))
    if not (driven := (time > 0) & (length > 0)).any():
        return []
    speed = 60 * np.median(length[driven] / time[driven])
    miles = "mile" in sheet.titles[lengths].lower()
    time_names = TIMES_MIN if np.median(time[driven]) < 24 else ["time_min", "time_s"]
    return [
        {first: times, second: lengths}
        for first, second in product(time_names, ["distance_mi"] if miles else _METRIC)
        if _USUAL_KMH[0] < speed * DISTANCES_KM[second] / TIMES_MIN[first] < _USUAL_KMH[1]
    ]


def _not_found(table: Columns, time: str | None, lengths: int | None) -> InputError:
    """The error for missing columns. It proposes units if only one pair gives a usual speed."""
    sheet = table.sheet
    needed = [name for name in _ENDS if name not in table.taken]
    proposed = {name: it for name in needed for it in table.titled(_ENDS[name])[:1]}
    times = table.taken[time] if time else _titled(table, _LIKE_TIME)
    fitting = []
    if times is not None and lengths is not None and times != lengths:
        fitting = [it for it in _likely_units(sheet, times, lengths) if time in (None, *it)]
    if len(fitting) == 1:
        proposed |= {name: it for name, it in fitting[0].items() if name != time}
        needed += [name for name in fitting[0] if name != time]
    else:
        needed += [] if time else ["time_UNIT"]
        needed += [] if lengths is None else ["distance_UNIT"]
    advice = f" The name gives the unit: {', '.join(TIMES_MIN | DISTANCES_KM)}."
    if len(sheet.titles) > 4 and abs(len(sheet) - len(sheet.titles)) < 2:
        advice += " A square table needs the same names above and beside its times, or none."
    return table.not_found(needed, advice, proposed)
