"""For each kind of table, the signs that a column which is not read would change the result."""

import re
from collections.abc import Callable

from ..tables import SPAN, Hint, Sheet, mostly, time_kind
from .duties import weekdays_of
from .hours import holds_spans


def _times(sheet: Sheet, column: int) -> bool:
    return time_kind(sheet, column) is not None


def _moments(sheet: Sheet, column: int) -> bool:
    """Whether a column holds times. Numbers count only if the title speaks of time."""
    if (kind := time_kind(sheet, column)) == "number":
        return re.search("(?i)time|min|sec|latest|earliest", sheet.titles[column]) is not None
    return kind is not None


def _clocks(sheet: Sheet, column: int) -> bool:
    return time_kind(sheet, column) == "clock"


def _dates(sheet: Sheet, column: int) -> bool:
    return time_kind(sheet, column) in ("date", "moment")


def _numbers(sheet: Sheet, column: int) -> bool:
    return mostly(sheet.sample(column), r"^[\d.,]+ ?\w{0,7}$")


def _durations(sheet: Sheet, column: int) -> bool:
    return _numbers(sheet, column) or mostly(sheet.sample(column), r"^0?[0-2]:\d\d(:\d\d)?$", 0.9)


def _windows(sheet: Sheet, column: int) -> bool:
    return column not in sheet.typed and mostly(sheet.sample(column), SPAN)


def _weekdays(sheet: Sheet, column: int) -> bool:
    texts = sheet.sample(column).head(20)
    return all(len(text) > 2 and weekdays_of(text) for text in texts)


def _some_are(pattern: str) -> Callable[[Sheet, int], bool]:
    def fits(sheet: Sheet, column: int) -> bool:
        return column not in sheet.typed and sheet.sample(column).str.contains(pattern).any()

    return fits


def _varies(sheet: Sheet, column: int) -> bool:
    return sheet.sample(column).n_unique() > 1 or sheet.cells(column).has_nulls()


_PICKUP, _DELIVERY = "(?=.*(pick ?up|collect|abhol))", "(?=.*(deliver|drop|arriv|liefer))"
_OPENS = r".*\b(earliest|early|start|from|after|opens?|not before|ab)\b"
_CLOSES = r".*\b(latest|late|end|until|to|by|closes?|deadline|bis)\b"
_WINDOW = r"window|\btw\b|slot|appointment"
_KINDS = (
    r"skill|capabilit|equipment|feature|reefer|refrig|temperat|hazmat|\badr\b|wheelchair|\blift\b"
)
_AMOUNTS = r"weight|volume|pallet|passenger|seats|quantity|\b(pax|qty|kg|ldm|m 3|tons?|tonnes)\b"
_STOP = r"(servic|handl|dwell|stop|\b(un)?load)\w* (time|dur|min|sec)|^(service|dwell|handling)$"
_UNFIT = r"(?i)^(0|n|no|false|off|inactive|unavailable|disabled|out.*|.*(repair|maint|shop).*)$"
_WEEKDAY = r"\b(mon|tue|wed|thu|fri|sat|sun)((s|nes|rs|ur)?day)?\b"

LOG_HINTS = (
    Hint("latest_pickup", _PICKUP + _CLOSES, _moments),
    Hint("earliest_pickup", _PICKUP + _OPENS, _moments),
    Hint("earliest_delivery", _DELIVERY + _OPENS, _moments),
    Hint(
        "earliest_pickup", rf"ready|earliest|scheduled|not before|(?=.*({_WINDOW})){_OPENS}", _times
    ),
    Hint("due", rf"(?=.*({_WINDOW})){_CLOSES}", _times),
    Hint("", _WINDOW, _times),
    Hint("", "", _windows),
    Hint("cancelled", r"cancel|storn|withdraw", _moments),
    Hint("", r"cancel|storn|withdraw|no show", _varies),
    Hint("", "", _some_are(r"(?i)^(cancell?ed|storniert|no.?show)\b")),
    Hint("", r"priorit|penalty|\bvia\b|waypoint", _varies),
    Hint("", r"\bmax\w* (wait|ride|delay|detour)|time ?zone|\btz\b|utc offset"),
)
# A log often gives these in several columns, so they draw a warning only if none is read.
DUE_HINT = Hint("due", rf"\bdue\b|deadline|latest|{_DELIVERY}{_CLOSES}", _moments)
HANDLING_HINT = Hint("handling_min", _STOP, _durations)
KIND_HINT = Hint("kind", rf"{_KINDS}|requir|vehicle (type|class)")
SIZE_HINT = Hint("size", rf"{_AMOUNTS}|demand|\bsize\b|\bparty\b|riders", _numbers)
FLEET_HINTS = (
    Hint("break", r"break|lunch|pause|\brest\b"),
    Hint("days", r"^days$"),
    Hint("shift", "", holds_spans),
    Hint("shift", r"shift|schicht|^hours$|working hours|available (from|to|until)"),
    Hint("", rf"{_WEEKDAY}|days? off|holiday|weekend"),
    Hint("shift_start", "", _clocks),
    Hint("days", "", _weekdays),
    Hint("days", r"\b(days?|weekdays?|tage?)\b"),
    Hint(
        "shift_date",
        r"^(?!.*(regist|purchas|inspect|built|birth|licen|insur|updat|creat|servic))",
        _dates,
    ),
    Hint("speed_kmh", r"speed|\b(kmh|km h|kph|mph)\b|geschwindigkeit", _numbers),
    Hint("capacity", rf"capacit|payload|kapazit|nutzlast|max\w* load|{_AMOUNTS}", _numbers),
    Hint("vehicle_kind", _KINDS),
    Hint("count", r"\b(count|number of|anzahl)\b", _numbers),
    Hint("", r"\b(max|maximum|limit|range|battery|cost|wage|overtime)\b", _numbers),
    Hint("", r"\b(end|return|finish) (site|depot|location|lat|lon|lng|x|y)"),
    Hint("", r"\b(status|active|available|availability|enabled|in service)\b", _some_are(_UNFIT)),
)
SITE_HINTS = (
    Hint("opening_hours", "", holds_spans),
    Hint("opens", rf"\b(open|clos|öffn|ready|due|earliest|latest)|hours|{_WINDOW}"),
    Hint("", "", _clocks),
    Hint("", rf"\b(days?|closed|weekend)\b|{_WEEKDAY}"),
    Hint("", "", _weekdays),
    Hint("", rf"{_STOP}|\b(docks?|bays?|capacity|wait\w*)\b", _durations),
    Hint("", _KINDS),
)
MATRIX_HINTS = (
    Hint("", r"\b(hour|period|depart\w*|traffic|peak|profile|mode|vehicle|toll|cost)\b", _varies),
    Hint(
        "", r"one ?way|two ?way|both ways|direction|symmetri|revers|closed|access|status", _varies
    ),
)
