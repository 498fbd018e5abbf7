"""Reads a fleet file, with each vehicle's base, roster, kinds, speed and capacities."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ..input_file import InputFile
from ..tables import DAY_MIN, KM, Clock, Columns, Dialect, Hint, Sheet, counted, listed
from .duties import SHIFT, Duty, read_duties
from .ends import naming_columns
from .hints import FLEET_HINTS
from .kinds import kinds_of, read_kinds
from .sites import Sites, read_place
from .titles import FLEET, WEEKDAYS

_MOST_ALIKE, _MOST_SHOWN = 100_000, 6
_SPEEDS = {"speed_factor": 1.0, "speed_kmh": 1.0, "speed_mph": KM["mi"]}


class FleetVehicle(NamedTuple):
    """A vehicle of a fleet file. A value that is blank is None, or is missing from `numbers`."""

    line: int
    id: str | None
    base: str | tuple[float, float] | None  # a site, or x and y
    kinds: tuple[str, ...] | None
    numbers: Mapping[str, float]  # `speed_kmh` or `speed_factor`, `capacity` and `capacity_NAME`
    duties: tuple[Duty, ...]


@dataclass(frozen=True, eq=False)
class FleetFile:
    vehicles: list[FleetVehicle]
    geographic: bool  # the x and y of bases are longitude and latitude
    has_kinds: bool
    notes: list[str]
    warnings: list[str]


def read_fleet(file: InputFile, places: Sites | None, dialect: Dialect) -> FleetFile:
    """Read a fleet file. If there are sites, a base's name counts before its coordinates."""
    dialect = dialect._replace(sheet=None)
    key = "fleet", dialect, places and places.key
    return file.parsed(key, lambda: _read(Columns(file, FLEET, dialect), places))


def _read(table: Columns, sites: Sites | None) -> FleetFile:
    sheet = table.sheet
    values: dict[str, list[Any]] = {}  # by standard name, each row's value or None
    if (label := table.use("vehicle")) is not None:
        sheet.reject_totals(label, "which looks like a spreadsheet's sum, and not like a vehicle")
    if (kinds := read_kinds(table, "vehicle_kind", "vehicle_skills")) is not None:
        values["vehicle_kind"] = [kinds_of(text) or None for text in kinds]
    duties = read_duties(table)
    values |= _numbers(table)
    values["base"], geographic = _bases(table, sites)
    if not table.taken:
        raise table.not_found(["vehicle", "base", *SHIFT[:2]], " Name those that it has.")
    table.refuse_bad_rows()
    ids = [None] * len(sheet) if label is None else sheet.texts(label)
    groups: dict[str | int, list[int]] = {}
    for row in _vehicle_rows(table, ids):
        groups.setdefault(ids[row] or row, []).append(row)
    vehicles = []
    for rows in groups.values():
        own = {name: _agreed(table, rows, name, column) for name, column in values.items()}
        count, base, has = (own.pop(name, None) for name in ("count", "base", "vehicle_kind"))
        numbers = {name: value for name, value in own.items() if value is not None}
        name, worked = ids[rows[0]], _own_duties(table, rows, duties)
        vehicle = FleetVehicle(int(sheet.lines[rows[0]]), name, base, has, numbers, worked)
        if count in (None, 1):
            vehicles.append(vehicle)
        else:
            names = [name and f"{name}-{number + 1}" for number in range(int(count))]
            vehicles += [vehicle._replace(id=own_name) for own_name in names]
    vehicles = _working(sheet, vehicles)
    if duties is not None:
        shifts = (_hours(duty) for it in vehicles for duty in it.duties if not duty.off)
        sheet.note(f"its shifts are {_tally(shifts)}")
    if "vehicle_kind" in values:
        sheet.note(f"its kinds are {_tally('+'.join(it.kinds or ['none']) for it in vehicles)}")
    hints = [*FLEET_HINTS]
    if sites:
        named = naming_columns(table, sites)
        hints.append(Hint("base", "", lambda _, column: column in named))
    if table.taken.keys() & {*SHIFT, *WEEKDAYS}:  # such as the name of the shift
        hints = [hint for hint in hints if hint.name != "shift" or hint.fits]
    return FleetFile(vehicles, geographic, "vehicle_kind" in values, *table.account(hints))


def _vehicle_rows(table: Columns, ids: list[Any]) -> list[int]:
    """The rows that stand for vehicles. Empty rows and a remark below the table are left out."""
    sheet, label = table.sheet, table.taken.get("vehicle")
    blank = np.array([(sheet.names(it) == "").to_numpy() for it in range(len(sheet.titles))])
    rows = np.flatnonzero(~blank.all(axis=0)).tolist()
    if label is None:
        return rows
    others = [column for column in range(len(sheet.titles)) if column != label]
    bare = np.all([(sheet.text(column) == "").to_numpy() for column in others], axis=0)
    if not others or bare[rows].all():
        return rows
    longest = max(len(ids[row].split()) for row in np.flatnonzero(~bare))
    while bare[rows[-1]] and len(ids[rows[-1]].split()) > longest + 1:
        sheet.note(f"passed over a remark on line {sheet.lines[rows.pop()]}")
    numbered = sheet.text(label).str.contains(r"\d").to_numpy()
    if not table.taken.keys() & set(SHIFT):  # then only an unusual name is suspect
        bare &= ~numbered & numbered[~bare].all()
    if suspects := [row for row in rows if bare[row]]:
        problem = "and the row has nothing but this name, so that vehicle works all day"
        sheet.warn(label, f"{problem}. Give it hours or a base, or delete the row", suspects[0])
    return rows


def _agreed(table: Columns, rows: list[int], name: str, values: list[Any]) -> Any:
    """The value that the rows of one vehicle give. It is an error if they differ."""
    given = [row for row in rows if values[row] is not None]
    for row in given[1:]:
        if _folded(values[row]) != _folded(values[given[0]]):
            what = name.removeprefix("vehicle_")
            problem = f"as on line {table.sheet.lines[given[0]]}, but with another {what}"
            raise table.sheet.error(row, table.taken["vehicle"], problem)
    return values[given[0]] if given else None


def _folded(value: Any) -> str:
    return re.sub(r"\s", "", str(value).casefold())


def _own_duties(
    table: Columns, rows: list[int], duties: list[tuple[Duty, ...]] | None
) -> tuple[Duty, ...]:
    own: dict[tuple[Duty, ...], int] = {}
    for row in rows:
        if own.setdefault(duties[row] if duties else (), row) != row:
            problem = "like that of an earlier vehicle; the rows of one vehicle need other hours"
            raise table.sheet.error(row, table.taken["vehicle"], problem)
    if len(own) > 1 and (Duty(),) in own:
        problem = "and this row has no hours, so the vehicle works all day whatever its others say"
        table.sheet.warn(table.taken["vehicle"], problem, own[(Duty(),)])
    worked = tuple(duty for of_row in own for duty in of_row)
    return tuple(duty for duty in worked if not (duty.off and duty.daily)) or worked


def _working(sheet: Sheet, vehicles: list[FleetVehicle]) -> list[FleetVehicle]:
    off = [bool(it.duties) and all(duty.off for duty in it.duties) for it in vehicles]
    if all(off):
        raise sheet.file.error("it has no vehicle that works" if off else "it has no vehicle")
    if lines := [it.line for it, is_off in zip(vehicles, off, strict=True) if is_off]:
        where = listed(np.unique(lines))
        sheet.note(f"left out {counted(len(lines), 'vehicle')} with only time off, on {where}")
    return [it for it, is_off in zip(vehicles, off, strict=True) if not is_off]


def _bases(table: Columns, sites: Sites | None) -> tuple[list[Any], bool]:
    sheet, named = table.sheet, table.find("base")
    if named is None or sites is None:
        places = read_place(table, "base_", "base_point", optional=True)
        if places is not None:
            points = zip(places.x.tolist(), places.y.tolist(), strict=True)
            return [None if math.isnan(x + y) else (x, y) for x, y in points], places.geographic
    if named is not None:
        table.take("base", named)
        return [name or None for name in sheet.texts(named)], False
    sheet.note("it has no bases, so all vehicles are based amid the origins")
    return [None] * len(sheet), False


def _numbers(table: Columns) -> dict[str, list[float | None]]:
    """Read each row's number of vehicles, their speed and their capacities."""
    sheet, found = table.sheet, dict[str, Floats]()
    if (column := table.use("count")) is not None:
        counts = sheet.numbers(column)
        wrong = (counts < 0) | (counts % 1 != 0) | (np.nancumsum(counts) > _MOST_ALIKE)
        sheet.reject(wrong, column, f"but must be a whole number, with {_MOST_ALIKE:,} in all")
        found["count"] = np.where(wrong, 0, counts)
    for name, scale in _SPEEDS.items():
        if (column := table.use(name)) is not None:
            speeds = sheet.numbers(column, optional=True, small=True) * scale
            sheet.reject(speeds <= 0, column, "but must be greater than 0")
            if name == "speed_factor":
                sheet.reject(speeds > 10, column, "but must be a factor, such as 0.8")
            own = name.replace("mph", "kmh")  # a file may give some speeds in each unit
            found[own] = np.where(np.isnan(speeds), found.get(own, np.nan), speeds)
    for name in table.dimensions("capacity"):
        if (column := table.use(name)) is not None:
            found[name] = sheet.numbers(column, optional=True, unlimited=True)
            sheet.reject(found[name] < 0, column, "but must be 0 or more")
    return {
        name: [None if math.isnan(value) else value for value in column.tolist()]
        for name, column in found.items()
    }


def _hours(duty: Duty) -> str:
    start, end = (Clock().show(time % DAY_MIN) for time in (duty.start, duty.end))
    text = "all day" if duty.end - duty.start == DAY_MIN else f"{start} to {end}"
    if duty.date is not None:
        text += " on one date"
    elif not duty.daily:
        text += f" on {'/'.join(WEEKDAYS[day][:3].title() for day in duty.weekdays)}"
    return f"{text} with a break at {Clock().show(duty.rest[0] % DAY_MIN)}" if duty.rest else text


def _tally(texts: Iterable[str]) -> str:
    counts = Counter(texts)
    shown = ", ".join(f"{text} ({count:,})" for text, count in counts.most_common(_MOST_SHOWN))
    return f"{shown} and more" if len(counts) > _MOST_SHOWN else shown
