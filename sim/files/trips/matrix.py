"""Road times between sites: a row for each pair, a square table, or a routing service's reply."""

import math
import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ..input_file import InputFile
from ..tables import (
    FAR_KM,
    Columns,
    Dialect,
    column_key,
    lengths_km,
    listed,
    lookup,
    read_durations,
    time_kind,
)
from .replies import read_reply
from .sites import Drives, Sites
from .titles import DISTANCES_KM, MATRIX, TIMES_MIN

MAX_SITES = 4000
_USUAL_KMH, _LEAST_KMH, _MOST_KMH = 40, 2, 200
_METRIC = "distance_km", "distance_m"
_LIKE_TIME = re.compile("time|dur|zeit|dauer|min|sec", re.IGNORECASE)
_LIKE_DISTANCE = re.compile("dist(?!ri)|length|entfern|strecke|km|meter|metre|mile", re.IGNORECASE)


def read_matrix(file: InputFile, sites: Sites | None, dialect: Dialect) -> Sites:
    """The sites of the matrix, with its drives, and with the places that `sites` gives them."""
    data, kind = file.unpacked()
    if kind == "text" and (text := file.as_utf8(data, dialect.encoding)).lstrip()[:1] == b"{":
        return _from_reply(file, text.decode(), sites)
    table = Columns(file, MATRIX, dialect)
    names, minutes, km = _square(table) or _long(table)
    table.refuse_bad_rows()
    notes, warnings = table.account()
    found = _bare(file, names, Drives(file.path, minutes, km), notes, warnings)
    if sites is not None:
        rows = sites.rows(sites.title_for(set(names)), names)
        own = np.array([rows.get(name, -1) for name in names])
        found.points[own >= 0] = sites.points[own[own >= 0]]
        notes, warnings = notes + sites.notes, warnings + sites.warnings
        found = replace(found, geographic=sites.geographic, notes=notes, warnings=warnings)
        if sites.hours is not None:
            found = replace(found, hours=np.where(own[:, None] >= 0, sites.hours[own], np.nan))
    return _with_speed_checked(found)


def _bare(
    file: InputFile, names: list[str], drives: Drives, notes: list[str], warnings: list[str]
) -> Sites:
    lines, points = np.zeros(len(names), np.int64), np.full((len(names), 2), np.nan)
    return Sites(file.path, lines, {"": names}, points, False, notes, warnings, drives)


def _from_reply(file: InputFile, text: str, sites: Sites | None) -> Sites:
    """A reply has no names: its sites are the rows of the sites file."""
    minutes, km, points, note = read_reply(file, text)
    drives, count = Drives(file.path, minutes, km), len(minutes)
    if sites is None:
        note += "; its sites are numbered from 0, as no scenario.sites names them"
        sites = _bare(file, [str(row) for row in range(count)], drives, [], [])
    elif len(sites.lines) != count:
        problem = f"it has {count:,} sites and {sites.path} has {len(sites.lines):,}"
        raise file.error(f"{problem}, but that must list the same sites in the same order")
    sites = replace(sites, drives=drives, notes=[f"{file.path}: {note}.", *sites.notes])
    if points is not None and np.isnan(sites.points).all():
        sites = replace(sites, points=points, geographic=True)
    elif points is not None and sites.geographic:
        x, y = sites.points.T
        apart = lengths_km(x[:, None], y[:, None], points[:, 0], points[:, 1], geographic=True)
        wrong = apart.diagonal() > np.minimum(2 * apart.min(axis=1) + 0.05, FAR_KM)
        if wrong.any():
            warning = f"{sites.path}, {listed(sites.lines[wrong])}: {file.path} has this site in"
            warning += " another place. Both must list the same sites in the same order."
            sites = replace(sites, warnings=[*sites.warnings, warning])
    return _with_speed_checked(sites)


def _with_speed_checked(sites: Sites) -> Sites:
    assert sites.drives is not None
    path, minutes, km = sites.drives
    if len(minutes) > 1 and not (minutes > 0).any():
        raise InputError(f"{path}: no drive takes any time. Do the sites lie outside its map?")
    if km is None:
        x, y = sites.points.T
        km = lengths_km(x[:, None], y[:, None], x, y, sites.geographic)
    if not (driven := (minutes > 0) & (km > 0)).any():
        return sites
    if _LEAST_KMH <= (speed := np.median(60 * km[driven] / minutes[driven])) <= _MOST_KMH:
        return sites
    warning = (
        f"{path}: the typical drive has a speed of {speed:,.2f} km/h. If its units are others,"
    )
    warning += f" name the columns as {', '.join(TIMES_MIN | DISTANCES_KM)} in scenario.columns."
    return replace(sites, warnings=[*sites.warnings, warning])


def _square(table: Columns) -> tuple[list[str], Floats, None] | None:
    """If the header and a column name the sites. The corner's title gives the unit."""
    sheet = table.sheet
    skip = int(sheet.header_line is None)  # names that are numbers are not taken for a header
    if len(sheet) > MAX_SITES + 1 or (table.find("from"), table.find("to")).count(None) == 0:
        return None
    titles = [sheet.cell(0, n) if skip else title for n, title in enumerate(sheet.titles)]
    keys = [title.casefold() for title in titles]
    for labels in range(1 if skip else len(titles)):
        sources = sheet.texts(labels)[skip:]
        spelt = {name.casefold(): name for name in sources} | {name: name for name in sources}
        columns = [n for n, key in enumerate(keys) if n != labels and key in spelt]
        if 2 * len(columns) > max(len(set(sources)), len(titles) - 1):
            break
    else:
        return None
    targets = [spelt.get(titles[column], spelt[keys[column]]) for column in columns]
    for own in (sources, targets):
        if repeated := [name for row, name in enumerate(own) if name in own[:row]]:
            raise sheet.file.error(f"the site {repeated[0]!r} comes twice")
    corner = column_key(titles[labels])
    if any(corner in map(column_key, MATRIX[name]) for name in DISTANCES_KM):
        raise sheet.file.error("a square table must hold times; for both, give a row to each pair")
    if corner in ("tofrom", "destinationorigin"):
        problem = "but drives are read from row to column; if that is right, write from/to there"
        sheet.warnings.append(
            f"line {sheet.header_line}: the corner is {titles[labels]}, {problem}"
        )
    titled = [name for name in TIMES_MIN if corner in map(column_key, MATRIX[name])]
    unit = next(iter([name for name in TIMES_MIN if table.chosen.get(name)] + titled), "time_min")
    sheet.note(f"a square table, from row to column, is read as {unit} (see its corner's title)")
    sheet.used |= set(columns[:20])
    names = sorted({*sources, *targets})
    minutes = np.full((len(names), len(names)), np.nan)
    rows = np.searchsorted(names, sources)
    for column, target in zip(columns, np.searchsorted(names, targets), strict=True):
        minutes[rows, target] = read_measure(table, column, TIMES_MIN[unit], time=True)[skip:]
    table.taken = {sheet.titles[column]: column for column in (labels, *columns)}
    return names, minutes, None


def find_drives(table: Columns) -> tuple[str, str | None]:
    """Take the columns of a table with a row for each drive. Returns its measures' names."""
    source, target = table.use("from"), table.use("to")
    time, distance = _measure(table, TIMES_MIN), _measure(table, DISTANCES_KM)
    declined = any(name in table.chosen for name in DISTANCES_KM)
    unclear = not (distance or declined) and _sounding(table, _LIKE_DISTANCE) is not None
    if source is None or target is None or time is None or unclear:
        raise _not_found(table, time, distance or declined)
    return time, distance


def _long(table: Columns) -> tuple[list[str], Floats, Floats | None]:
    time, distance = find_drives(table)
    sheet, source, target = table.sheet, table.taken["from"], table.taken["to"]
    for column in (source, target):
        sheet.reject((sheet.text(column) == "").to_numpy(), column, "but must name a site")
    names = sorted({*sheet.text(source).unique(), *sheet.text(target).unique()})
    if len(names) > MAX_SITES:
        raise sheet.file.error(f"it has {len(names):,} sites; the limit is {MAX_SITES:,}")
    numbers = {name: number for number, name in enumerate(names)}
    pairs = tuple(lookup(sheet.text(column), numbers, -1) for column in (source, target))

    def spread(name: str, scale: float) -> Floats:
        values = read_measure(table, table.taken[name], scale, name in TIMES_MIN)
        square = np.full((len(names), len(names)), np.nan)
        given = ~np.isnan(values)
        square[pairs[0][given], pairs[1][given]] = values[given]
        differs: Bools = given & (square[pairs] != values)
        sheet.reject(differs, table.taken[name], "but another row gives this pair another value")
        return square

    km = spread(distance, DISTANCES_KM[distance]) if distance else None
    return names, spread(time, TIMES_MIN[time]), km


def _measure(table: Columns, units: dict[str, float]) -> str | None:
    """The standard name, which holds the unit, of the table's times or distances."""
    names = [name for name in units if table.chosen.get(name)] or units
    return next((name for name in names if table.use(name) is not None), None)


def _sounding(table: Columns, like: re.Pattern[str]) -> int | None:
    """A free column of numbers or times whose title sounds like a measure."""
    sheet = table.sheet
    titled = (column for column in table.unused if like.search(sheet.titles[column]))
    return next((it for it in titled if time_kind(sheet, it) in ("number", "clock")), None)


def read_measure(table: Columns, column: int, scale: float, time: bool) -> Floats:
    sheet = table.sheet
    if time and sheet.sample(column).str.contains(":", literal=True).any():
        return read_durations(sheet, column)
    values = sheet.numbers(column, optional=True)
    sheet.reject((values < 0) | (values > 1e12), column, "but must be from 0 to 1e12")
    return values * scale


def _not_found(table: Columns, time: str | None, has_distance: str | bool) -> InputError:
    """With guesses: the two columns that share most names, and the units of a usual speed."""
    sheet, guessed = table.sheet, dict[str, int]()
    times, lengths = _sounding(table, _LIKE_TIME), _sounding(table, _LIKE_DISTANCE)
    lengths = None if has_distance or lengths == times else lengths
    free = [column for column in table.unused if column not in (times, lengths)]
    if not table.taken.keys() & {"from", "to"} and len(free) > 1:
        held = {column: set(sheet.text(column).head(100_000)) for column in free[:20]}
        pair = max(combinations(held, 2), key=lambda two: len(held[two[0]] & held[two[1]]))
        guessed = dict(zip(("from", "to"), pair, strict=True))
    times = table.taken[time] if time else times

    def typical(column: int | None) -> float:
        values = np.empty(0) if column is None else sheet.numbers(column, optional=True)
        return float(np.median([value for value in values[:10_000] if value > 0] or [math.nan]))

    miles = lengths is not None and "mile" in sheet.titles[lengths].casefold()
    ratio = 60 * typical(lengths) / typical(times)
    own_time, own_distance = min(
        product([time] if time else TIMES_MIN, ["distance_mi"] if miles else _METRIC),
        key=lambda it: abs(math.log(ratio * DISTANCES_KM[it[1]] / TIMES_MIN[it[0]] / _USUAL_KMH)),
    )
    guessed |= {own_time: times} if times is not None and not time else {}
    guessed |= {own_distance: lengths} if lengths is not None else {}
    needed = [name for name in ("from", "to") if name not in table.taken]
    needed += [own_time] * (not time) + [own_distance] * (lengths is not None)
    proposal = table.proposal(guessed, [name for name in needed if name not in guessed])
    units = ", ".join(TIMES_MIN | DISTANCES_KM)
    advice = f" The name gives the unit: {units}. Check this guess, and add it:\n  {proposal}"
    if len(sheet.titles) > 4 and abs(len(sheet) - len(sheet.titles)) < 2:
        advice = f" A square table needs the sites' names above and beside its times.{advice}"
    return table.not_found(needed, advice)
