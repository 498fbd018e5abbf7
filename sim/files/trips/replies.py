"""The JSON in which OSRM, Valhalla and openrouteservice answer a request for a matrix."""

import json
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ..input_file import InputFile
from ..tables import KM

_UNITS = KM | {"kilometers": KM["km"], "miles": KM["mi"]}


class Reply(NamedTuple):
    minutes: Floats  # NaN where there is no route
    km: Floats | None
    points: Floats | None  # rows of longitude and latitude
    note: str


def read_reply(file: InputFile, text: str) -> Reply:
    try:
        reply = json.loads(text)
    except json.JSONDecodeError as error:
        raise file.error(f"it cannot be read as JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise file.error("it cannot be read as JSON") from None
    if failure := reply.get("error") or (reply.get("code", "Ok") != "Ok" and reply["code"]):
        raise file.error(
            f"the service reports an error: {str(reply.get('message', failure))[:200]}"
        )
    if "distances" in reply and "durations" not in reply:
        raise file.error("it has no durations; ask the service for them")
    try:
        service, tables, unit = _tables(reply)
        seconds, lengths = (
            None if tables.get(name) is None else np.array(tables[name], dtype=float)
            for name in ("durations", "distances")
        )
        km = None if lengths is None else lengths * _UNITS[unit]
        sources, targets = _points(reply, "sources"), _points(reply, "destinations", "targets")
    except (LookupError, TypeError, AttributeError, OverflowError, ValueError):
        seconds = None
    if seconds is None or seconds.ndim != 2 or (km is not None and km.shape != seconds.shape):
        raise file.error("this is no matrix as OSRM, Valhalla or openrouteservice give it")
    differ = sources is not None and targets is not None and not _alike(sources, targets)
    if differ or seconds.shape[0] != seconds.shape[1]:
        raise file.error("its sources and its destinations must be the same, in the same order")
    if (seconds < 0).any() or (km is not None and (km < 0).any()):
        raise file.error("it has a negative time or distance")
    points = sources if sources is not None and sources.shape == (len(seconds), 2) else None
    units = "seconds" if km is None else f"seconds and {unit}"
    return Reply(seconds / 60, km, points, f"a reply of {service} is read as {units}")


def _tables(reply: dict[str, Any]) -> tuple[str, dict[str, Any], str]:
    """The service, its durations and distances, and the unit of those."""
    if (found := reply.get("sources_to_targets")) is None:
        if "metadata" in reply:
            return "openrouteservice", reply, reply["metadata"].get("query", {}).get("units", "m")
        return "OSRM", reply, "m"
    if isinstance(found, list):
        keys = {"durations": "time", "distances": "distance"}
        found = {name: [[pair[key] for pair in row] for row in found] for name, key in keys.items()}
    return "Valhalla", found, reply.get("units", "kilometers")


def _points(reply: dict[str, Any], *keys: str) -> Floats | None:
    places = next((reply[key] for key in keys if reply.get(key)), None)
    places = places[0] if places and isinstance(places[0], list) else places
    if not places or not all(isinstance(place, dict) for place in places):
        return None
    return np.array([it.get("location") or (it["lon"], it["lat"]) for it in places], dtype=float)


def _alike(sources: Floats, targets: Floats) -> bool:
    """A service may put a point on another side of the road as a source than as a destination."""
    return sources.shape == targets.shape and bool(np.allclose(sources, targets, 0, 1e-3))
