"""Reads road times between sites from a list of pairs, a square table or a service's reply."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ..input_file import InputFile
from ..tables import FAR_KM, Columns, Dialect, lengths_km, listed, lookup
from .hints import MATRIX_HINTS
from .measures import find_drives, read_measure, speed_warnings, without_rounding_errors
from .replies import read_reply
from .sites import Drives, Sites, plain_name
from .square import MAX_SITES, read_square
from .titles import MATRIX

_JSON = re.compile(rb"\s*(\{|\[\s*\{)")
# Numbers between spaces, as NumPy saves them, or in nested lists.
_SPACED = re.compile(rb"\s*[-+.\deinfa]+( +[-+.\deinfa]+)+ *\n")
_NESTED = re.compile(rb"\s*\[\s*\[")


def read_matrix(file: InputFile, sites: Sites | None, dialect: Dialect) -> Sites:
    """Read the sites of a matrix and the drives between them. `sites` gives their places."""
    data, kind = file.unpacked()
    text = file.as_utf8(data, dialect.encoding) if kind == "text" else b""
    if _JSON.match(text):
        return _with_speed_checked(_from_reply(file, text.decode(), sites))
    if _NESTED.match(text):
        rows = re.findall(rb"\[([^][]*)\]", text)
        file = replace(file, data=b"\n".join(b"".join(row.split()) for row in rows))
    elif _SPACED.match(text):
        file = replace(file, data=b"\n".join(b",".join(row.split()) for row in text.split(b"\n")))
    table = Columns(file, MATRIX, dialect)
    square = read_square(table, None if sites is None else len(sites.lines))
    names, minutes, km = (*square, None) if square else _long(table)
    table.refuse_bad_rows()
    drives, (notes, warnings) = Drives(file.path, minutes, km), table.account(MATRIX_HINTS)
    found = replace(Sites.of_names(file.path, names), drives=drives, notes=notes, warnings=warnings)
    return _with_speed_checked(found if sites is None else _with_sites(found, sites))


def _with_sites(found: Sites, sites: Sites) -> Sites:
    """Add what the sites file says. Sites that are only numbered stand for its rows in order."""
    names, notes = found.names[""], found.notes + sites.notes
    rows = sites.rows(sites.title_for(set(names)), names)
    own = np.array([rows.get(name, -1) for name in names])
    first = 0 if "0" in names else 1
    if (own < 0).any() and set(names) == {str(first + row) for row in range(len(names))}:
        if len(names) == len(sites.lines):
            own = np.array(names).astype(int) - first
            named = {title: [its[row] for row in own] for title, its in sites.names.items()}
            found = replace(found, path=sites.path, lines=sites.lines[own])
            found = replace(found, names=named | {"its row's number": names})
            notes.append(f"{sites.path}: its rows are taken as the matrix's sites, in their order.")
        elif (own < 0).all():
            raise _other_count(found.path, len(names), sites)
    points = np.where(own[:, None] >= 0, sites.points[own], np.nan)
    hours = None if sites.hours is None else np.where(own[:, None] >= 0, sites.hours[own], np.nan)
    warnings = found.warnings + sites.warnings
    if sites.hours is not None and (own < 0).any():
        lost = ~np.isnan(sites.hours[:, 0]) & ~np.isin(np.arange(len(sites.lines)), own)
        if lost.any():
            problem = f"{found.path} has no such site, so these opening hours are not used"
            warnings.append(f"{sites.path}, {listed(sites.lines[lost])}: {problem}.")
    found = replace(found, points=points, geographic=sites.geographic, hours=hours)
    return replace(found, notes=notes, warnings=warnings)


def _other_count(path: str, count: int, sites: Sites) -> InputError:
    problem = f"it has {count:,} sites and {sites.path} has {len(sites.lines):,}"
    return InputError(f"{path}: {problem}, but that must list the same sites in the same order")


def _from_reply(file: InputFile, text: str, sites: Sites | None) -> Sites:
    """Read a reply. It has no names, so its sites are the rows of the sites file."""
    drives, points, note = read_reply(file, text)
    km = None if drives.km is None else without_rounding_errors(drives.km)
    drives = drives._replace(minutes=without_rounding_errors(drives.minutes), km=km)
    if sites is None:
        note += "; its sites are numbered from 0, as no scenario.sites names them"
        sites = Sites.of_names(file.path, [str(row) for row in range(len(drives.minutes))])
    elif len(sites.lines) != len(drives.minutes):
        raise _other_count(file.path, len(drives.minutes), sites)
    sites = replace(sites, drives=drives, notes=[f"{file.path}: {note}.", *sites.notes])
    if points is not None and np.isnan(sites.points).all():
        return replace(sites, points=points, geographic=True)
    if points is not None and sites.geographic:
        x, y = sites.points.T
        apart = lengths_km(x[:, None], y[:, None], points[:, 0], points[:, 1], geographic=True)
        nearest = np.nan_to_num(apart, nan=np.inf).min(axis=1)
        if (wrong := apart.diagonal() > np.minimum(2 * nearest + 0.05, FAR_KM)).any():
            warning = f"{sites.path}, {listed(sites.lines[wrong])}: {file.path} has this site in"
            warning += " another place. Both must list the same sites in the same order."
            return replace(sites, warnings=[*sites.warnings, warning])
    return sites


def _with_speed_checked(sites: Sites) -> Sites:
    assert sites.drives is not None
    path, minutes, km = sites.drives[:3]
    if len(minutes) > 1 and not (minutes > 0).any():
        raise InputError(f"{path}: no drive takes any time. Do the sites lie outside its map?")
    if km is None:
        x, y = sites.points.T
        km = lengths_km(x[:, None], y[:, None], x, y, sites.geographic)
    return replace(sites, warnings=sites.warnings + speed_warnings(path, minutes, km))


def _long(table: Columns) -> tuple[list[str], Floats, Floats | None]:
    """Read the names, the minutes and the km from a table with a row for each pair of sites."""
    time, distance = find_drives(table)
    sheet, ends = table.sheet, (table.taken["from"], table.taken["to"])
    for column in ends:
        sheet.reject((sheet.text(column) == "").to_numpy(), column, "but must name a site")
    spellings = sorted({name for column in ends for name in sheet.text(column).unique()})
    if len(spellings) > MAX_SITES:
        raise sheet.file.error(f"it has {len(spellings):,} sites; the limit is {MAX_SITES:,}")
    numbers = {name: number for number, name in enumerate(spellings)}
    sources, targets = (lookup(sheet.text(column), numbers, -1) for column in ends)
    kept, merged = np.unique(_usual_spellings(spellings, sources, targets), return_inverse=True)
    pairs = merged[sources], merged[targets]

    def spread(name: str) -> Floats:
        values = read_measure(sheet, table.taken[name], name)
        square = np.full((len(kept), len(kept)), np.nan)
        given = ~np.isnan(values)
        square[pairs[0][given], pairs[1][given]] = values[given]
        differs: Bools = given & (square[pairs] != values)
        sheet.reject(differs, table.taken[name], "but another row gives this pair another value")
        return square

    km = spread(distance) if distance else None
    return [spellings[number] for number in kept], spread(time), km


def _usual_spellings(names: list[str], sources: Ints, targets: Ints) -> Ints:
    """For each name, its commonest spelling. Spellings with a drive between them stay apart."""
    groups: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        groups.setdefault(plain_name(name), []).append(number)
    usual = np.arange(len(names))
    if len(groups) < len(names):
        counts = np.bincount(np.append(sources, targets))
        for group in groups.values():
            usual[group] = group[counts[group].argmax()]
        driven_between = (usual[sources] == usual[targets]) & (sources != targets)
        apart = np.isin(usual, usual[sources[driven_between]])
        usual[apart] = np.flatnonzero(apart)
    return usual
