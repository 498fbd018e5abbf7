"""The keys by which a user says how a file is written."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal[
    "nanoseconds", "microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "hhmm"
]
DistanceUnit = Literal["km", "m", "mi", "ft"]
PointOrder = Literal["lat_lon", "lon_lat", "x_y"]

DAY_MIN = 1440.0
MINUTES = {
    "nanoseconds": 1 / 60e9,
    "microseconds": 1 / 60e6,
    "milliseconds": 1 / 60e3,
    "seconds": 1 / 60,
    "minutes": 1.0,
    "hours": 60.0,
    "days": DAY_MIN,
}
KM = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}


class Dialect(NamedTuple):
    """The `scenario.*` keys of the same names. A key that is None is inferred from the file."""

    columns: tuple[tuple[str, str | None], ...] = ()
    ignore: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: str | None = None  # the mark itself
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    distance_unit: DistanceUnit = "km"
    point_order: PointOrder | None = None
    sheet: str | None = None
    time_zone: str | None = None
    log_time_zone: str | None = None

    @staticmethod
    def of(columns: Mapping[str, str | None] | None, ignore: Iterable[str]) -> "Dialect":
        titles = {name: None if it is None else str(it) for name, it in (columns or {}).items()}
        return Dialect(tuple(sorted(titles.items())), tuple(map(str, ignore)))
