"""Reads a matrix in JSON: the reply of a routing service, or the input of VROOM."""

import json
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..input_file import InputFile
from ..tables import KM
from .sites import Drives

_UNITS = KM | {"kilometers": KM["km"], "miles": KM["mi"]}
_SOURCES = "OSRM, Valhalla, openrouteservice, GraphHopper, Google or VROOM"


class Reply(NamedTuple):
    drives: Drives  # as given, with any negative numbers
    points: Floats | None  # rows of longitude and latitude; NaN where it has none
    note: str


class _Tables(NamedTuple):
    source: str
    seconds: Any  # nested lists, with None where there is no route
    lengths: Any
    unit: str = "m"


def read_reply(file: InputFile, text: str) -> Reply:
    try:
        reply = json.loads(text)
    except json.JSONDecodeError as error:
        raise file.error(f"it cannot be read as JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise file.error("it cannot be read as JSON") from None
    reply = {"elements": reply} if isinstance(reply, list) else reply
    statuses = (str(reply.get(key, "ok")) for key in ("code", "status"))
    if failure := reply.get("error") or next((it for it in statuses if it.lower() != "ok"), None):
        message = reply.get("message") or reply.get("error_message") or failure
        raise file.error(f"the service reports an error: {str(message)[:200]}")
    try:
        return _parsed(file, reply)
    except (LookupError, TypeError, AttributeError, OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise file.error(f"this is not a matrix in the format of {_SOURCES}") from None


def _parsed(file: InputFile, reply: dict[str, Any]) -> Reply:
    source, seconds, lengths, unit = _tables(file, reply)
    if seconds is None and lengths is not None:
        raise file.error("it has distances but no durations; ask the service for both")
    minutes = np.array(seconds, dtype=float) / 60
    km = None if lengths is None else np.array(lengths, dtype=float) * _UNITS[unit]
    count, width = minutes.shape
    if km is not None and km.shape != minutes.shape:
        raise file.error("its durations and its distances differ in shape")
    sources, targets = _places(reply, "sources"), _places(reply, "destinations", "targets")
    # A service may put a point on another side of the road as a source than as a destination.
    differ = len(sources) == len(targets) and (abs(sources - targets)[:, :2] > 1e-3).any()
    addresses = reply.get("origin_addresses"), reply.get("destination_addresses")
    if differ or count != width or addresses[0] != addresses[1]:
        raise file.error("its sources and its destinations must be the same, in the same order")
    points, moved = (sources[:, :2], sources[:, 2]) if len(sources) == count else (None, None)
    estimated = np.zeros(minutes.shape, dtype=bool)
    for row, column in reply.get("fallback_speed_cells") or ():
        estimated[row, column] = True
    units = "seconds" if km is None else f"seconds and {unit}"
    drives = Drives(file.path, minutes, km, moved, estimated)
    return Reply(drives, points, f"a matrix of {source} is read as {units}")


def _tables(file: InputFile, reply: dict[str, Any]) -> _Tables:
    if (found := reply.get("sources_to_targets")) is not None:
        unit = reply.get("units", "kilometers")
        if isinstance(found, dict):
            return _Tables("Valhalla", found.get("durations"), found.get("distances"), unit)
        times, lengths = (
            [[it[key] for it in row] for row in found] for key in ("time", "distance")
        )
        return _Tables("Valhalla", times, lengths, unit)
    if "matrices" in reply:
        if len(reply["matrices"]) > 1:
            profiles = ", ".join(reply["matrices"])
            raise file.error(f"it has a matrix for each of {profiles}; keep one of them")
        (found,) = reply["matrices"].values()
        return _Tables("VROOM", found.get("durations"), found.get("distances"))
    if "matrix" in reply:
        return _Tables("VROOM", reply["matrix"], None)
    if "rows" in reply:
        return _google_rows([row["elements"] for row in reply["rows"]])
    if "elements" in reply:
        return _google_routes(reply["elements"])
    if "times" in reply:
        return _Tables("GraphHopper", reply["times"], reply.get("distances"))
    source = "openrouteservice" if "metadata" in reply else "OSRM"
    unit = reply.get("metadata", {}).get("query", {}).get("units", "m")
    return _Tables(source, reply.get("durations"), reply.get("distances"), unit)


def _google_rows(rows: list[list[dict[str, Any]]]) -> _Tables:
    """Read a reply of the Distance Matrix API. A time in traffic is preferred."""

    def value(element: dict[str, Any], *keys: str) -> float | None:
        if element.get("status", "OK") != "OK":
            return None
        return float((element.get(keys[0]) or element[keys[-1]])["value"])

    seconds = [[value(it, "duration_in_traffic", "duration") for it in row] for row in rows]
    return _Tables("Google", seconds, [[value(it, "distance") for it in row] for row in rows])


def _google_routes(elements: list[dict[str, Any]]) -> _Tables:
    """Read a reply of the Routes API, which leaves out every number that is 0."""
    pairs = [(it.get("originIndex", 0), it.get("destinationIndex", 0)) for it in elements]
    shape = np.max(pairs, axis=0) + 1
    if shape.prod() > 2 * len(pairs):
        raise ValueError
    seconds, metres = np.full((2, *shape), np.nan)
    for pair, element in zip(pairs, elements, strict=True):
        if "duration" in element and element.get("condition") != "ROUTE_NOT_FOUND":
            seconds[pair] = float(element["duration"].removesuffix("s"))
            metres[pair] = element.get("distanceMeters", 0)
    return _Tables("Google", seconds, metres if np.nansum(metres) else None)


def _places(reply: dict[str, Any], *keys: str) -> Floats:
    """Rows of longitude, latitude and the metres that the point was moved to a road."""
    places: list[Any] = next((reply[key] for key in keys if reply.get(key)), [])
    places = places[0] if places and isinstance(places[0], list) else places
    rows = []
    for place in (it or {} for it in places if it is None or isinstance(it, dict)):
        lon, lat = place.get("location") or (place.get("lon"), place.get("lat"))
        rows.append((lon, lat, place.get("snapped_distance", place.get("distance"))))
    return np.array(rows, dtype=float).reshape(-1, 3)
