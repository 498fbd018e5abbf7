"""Reads places from two columns of coordinates, or from one column of points."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from .columns import Columns
from .dialect import KM, PointOrder
from .numbers import parse_numbers
from .sheet import Sheet

EARTH_RADIUS_KM = 6371.0088
FAR_KM = 50.0  # no place nearer than this to the middle of the others is an outlier
_UNITS = {unit: unit for unit in KM} | {"metres": "m", "meters": "m", "miles": "mi", "feet": "ft"}
AXES = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x", "easting", *(f"x_{unit}" for unit in _UNITS), "easting_m"),
    "y": ("y", "northing", *(f"y_{unit}" for unit in _UNITS), "northing_m"),
}

_VALUE = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_WITH_COMMA = r"[-+]?\d+,\d+"
_LON_FIRST = r'(?i)^(?:srid=\d+;)?\s*point\s*z?\s*\(|"coordinates"'
_POINT = (
    rf'(?i)^(?:(?:srid=\d+;)?\s*point\s*z?\s*\(|\{{.*"coordinates"\s*:\s*\[|[(\[])?\s*'
    rf"(?:(?<a>{_VALUE})\s*[,;/| ]\s*(?<b>{_VALUE})(?:[, ]\s*{_VALUE}\s*[)\]])?"
    rf"|(?<c>{_WITH_COMMA})(?:\s*[;/| ]|, )\s*(?<d>{_WITH_COMMA}))\s*[)\]]?(?:[^\d]*\}})?$"
)
_MARKED = r"^-?[\d.,]+ ?(°|°? ?[NESW])$"
_MOST_KM = 1e9
# On a map's grid all places are at least this far from 0,0, which then stands for "missing".
_GRID_OFFSET = 10_000


class Places(NamedTuple):
    x: Floats  # km, or the longitude
    y: Floats
    geographic: bool


def holds_points(sheet: Sheet, column: int) -> bool:
    texts = sheet.sample(column)
    # 12,5 is a number, and 12-5 or 12 5 a name.
    points = texts.str.contains(_POINT) & texts.str.contains(r"[.(\[;]|,.*,|, ")
    return 2 * int(points.sum()) > len(texts)


def find_axes(table: Columns, prefix: str) -> list[str]:
    """The standard names of the table's coordinates, x before y. Empty if it has none."""
    pairs = [[prefix + axis for axis in pair] for pair in (("lon", "lat"), ("x", "y"))]

    def merit(names: list[str]) -> tuple[bool, int]:
        chosen = any(table.chosen.get(name) for name in names)
        return chosen, sum(table.find(name) is not None for name in names)

    return best if merit(best := max(pairs, key=merit))[1] else []


def read_axes(table: Columns, names: list[str], optional: bool = False) -> Places:
    """Read the two columns that were taken under the names from `find_axes`."""
    sheet, geographic = table.sheet, names[0].endswith("lon")
    columns = [table.taken[name] for name in names]
    x, y = (_degrees(sheet, it) if geographic else sheet.numbers(it, True) for it in columns)
    blank = np.isnan(x) & np.isnan(y) & optional
    for values, column in zip((x, y), columns, strict=True):
        sheet.reject(np.isnan(values) & ~blank, column, "but must be a number")
    other = {"lat": "lon", "lon": "lat"}
    partners = {name: name[:-3] + other[name[-3:]] for name in table.taken if name[-3:] in other}

    def like_this(name: str) -> bool:
        """Whether another pair of columns would need the same exchange."""
        latitudes = _degrees(sheet, table.taken[name[:-3] + "lat"])
        return abs(_typical(abs(latitudes)) - _typical(abs(y))) < 15

    def exchanged() -> str:
        swaps = {name: table.taken[it] for name, it in partners.items() if like_this(name)}
        return table.proposal(swaps)

    return _checked(table, Places(x, y, geographic), columns, exchanged)


def _degrees(sheet: Sheet, column: int) -> Floats:
    """Read degrees, which may have a degree sign or a hemisphere, as in 87.6° W."""
    if sheet.sample(column).str.contains(_MARKED).any():
        texts = sheet.text(column).str.replace(r"^([\d.,]+) ?°? ?[SW]$", "-$1")
        texts = texts.str.replace(r"^(-?[\d.,]+) ?°? ?[NE]?$", "$1")
        sheet = sheet.with_column(column, texts)
    return sheet.numbers(column, optional=True, small=True)


def read_points(table: Columns, column: int, optional: bool = False) -> Places:
    """Read points. The latitude comes first, except in WKT and GeoJSON."""
    sheet = table.sheet
    a, b, c, d = sheet.text(column).str.extract_groups(_POINT).struct.unnest()
    first, second = (
        parse_numbers(plain, ".").fill_null(parse_numbers(other, ",")).to_numpy(writable=True)
        for plain, other in ((a, c), (b, d))
    )
    unread = ~np.isfinite(first + second)
    first[unread] = second[unread] = np.nan
    unread &= ~sheet.missing(column, unread & optional)
    sheet.reject(unread, column, "but must be a point such as 48.14,11.56")
    order: PointOrder | None = table.dialect.point_order
    if order is None:
        order = "lon_lat" if sheet.sample(column).str.contains(_LON_FIRST).any() else "lat_lon"
        order = "x_y" if np.mean(np.fmax(abs(first), abs(second)) > 180) > 0.5 else order
    sheet.note(f"points are read as {order.replace('_', ', ')} (scenario.point_order)")
    x, y = (second, first) if order == "lat_lon" else (first, second)
    exchanged = f"scenario.point_order={'lon_lat' if order == 'lat_lon' else 'lat_lon'}"
    return _checked(table, Places(x, y, order != "x_y"), [column, column], lambda: exchanged)


def _checked(
    table: Columns, places: Places, columns: list[int], exchanged: Callable[[], str]
) -> Places:
    """Reject impossible places. `exchanged` gives the override that swaps the two coordinates."""
    sheet, (x, y, geographic) = table.sheet, places
    zero: Bools = (x == 0) & (y == 0)
    if geographic or (zero.any() and _typical(abs(x) + abs(y)) > _GRID_OFFSET):
        sheet.reject(zero, columns[1], "and the place is 0,0, which stands for none")
    if not geographic:
        unit = _titled_unit(sheet, columns) or table.dialect.distance_unit
        sheet.note(f"x and y are read as {unit} (their titles, or scenario.distance_unit)")
        for values, column in zip((x, y), columns, strict=True):
            sheet.reject(abs(values) > _MOST_KM / KM[unit], column, "which is too large")
        return Places(x * KM[unit], y * KM[unit], False)
    # Hardly a road lies nearer to a pole, and much of America and Asia has such a longitude.
    if 71 < _typical(abs(y)) <= 180 and _typical(abs(x)) < 71:
        row, problem = int(np.argmax(abs(y) > 71)), "so latitude and longitude may be swapped"
        problem = f"like most of its rows, {problem}; if so, set {exchanged()}"
        if _typical(abs(y)) > 90:
            raise sheet.error(row, columns[1], problem)
        sheet.warn(columns[1], problem, row)
    for values, column, limit in zip((x, y), columns, (180, 90), strict=True):
        sheet.reject(abs(values) > limit, column, f"but must be from -{limit} to {limit}")
    return places


def _titled_unit(sheet: Sheet, columns: list[int]) -> str | None:
    """The unit in which the titles of coordinates end, as in `x_m` or `Easting (ft)`."""
    words = {re.split(r"[\W_]+", sheet.titles[it].lower().strip("()[] "))[-1] for it in columns}
    if len(units := {_UNITS[word] for word in words if word in _UNITS}) > 1:
        raise sheet.file.error("x and y must have the same unit", sheet.header_line)
    return units.pop() if units else None


def _typical(values: Floats) -> float:
    some = values[:: len(values) // 1000 + 1]
    return float(np.median(some[some > 0])) if (some > 0).any() else 0.0


def far_limit(distances: Floats, least: float) -> float:
    """The distance beyond which a value is an outlier. It is never less than `least`.

    The limit is ten times the largest distance that remains without the farthest 5% and one more.
    But one fault may spoil many rows. So up to a third of them are outliers if they are ten times
    as far out as all the others, and as `least`.
    """
    if (count := len(distances)) < 3:
        return np.inf
    ordered = np.sort(distances)
    rest = ordered[-1 - count // 3 : -1]
    before_gaps = rest[ordered[-(count // 3) :] > 10 * np.maximum(rest, least)]
    limit = max(10 * ordered[-2 - count // 20], least)
    return float(min([limit, *(10 * np.maximum(before_gaps, least))]))


def lengths_km(x: Floats, y: Floats, to_x: Floats, to_y: Floats, geographic: bool) -> Floats:
    """The distances along great circles if the places are geographic, and else straight."""
    if not geographic:
        return np.hypot(x - to_x, y - to_y)
    x, y, to_x, to_y = map(np.radians, (x, y, to_x, to_y))
    half = np.sin((y - to_y) / 2) ** 2 + np.cos(y) * np.cos(to_y) * np.sin((x - to_x) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(half, 0, 1)))
