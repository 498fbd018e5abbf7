"""The standard name of each column, and the titles under which it is recognised.

The better title comes first. Letter case, spaces and punctuation do not count.
"""

from itertools import product

from ..tables import AXES, KM, Dialect, check_names

Titles = dict[str, tuple[str, ...]]

ENDS = {
    "origin": "origin pickup from start source orig pu o collection loading shipper restaurant",
    "destination": "destination dest delivery dropoff to end drop target do d unloading consignee",
}
_PLACE = "_ location station centroid site loc point"
_NAME = "_ id site site_id location_id station_id location name code station station_name"
_POINT = "point pos position coordinates coords geom geometry wkt latlon latlng centroid_location"
_KIND = "kind vehicle_kind vehicle_type truck_type equipment equipment_type trailer_type body_type"
_SKILLS = "skills", "skill", "required_skills", "capabilities"
_WHEN = "time at datetime date_time timestamp ts on utc local time_utc at_utc time_local"


def _joined(*parts: str) -> tuple[str, ...]:
    """Every title that has one word from each part. The word `_` makes a part optional."""
    return tuple("_".join(words) for words in product(*map(str.split, parts)))


def _times(alone: str, with_suffix: str = "") -> tuple[str, ...]:
    stems = f"{alone} {with_suffix}"
    return *alone.split(), *_joined(stems, _WHEN), *_joined(stems, "date")


def _durations(stems: str) -> tuple[str, ...]:
    units = "min minutes mins s sec secs seconds h hours"
    return *_joined(stems, "_ time duration", units), *_joined(stems, "time duration")


# The times of a log beside `announced`, each of which is read after those that it is compared with.
LATER_TIMES = (
    *("earliest_pickup", "due", "latest_pickup", "earliest_delivery"),
    *("cancelled", "picked_up", "delivered"),
)
_EARLIEST = _times(
    "earliest_pickup ready pickup_earliest earliest pickup_from pickup_window_start ready_from",
    "release available",
)
# A log of what was driven has no other time than that of the pickup.
_DRIVEN = "pickup tpep_pickup lpep_pickup trip_pickup trip_start started start departure depart"

LOG: Titles = {
    "id": ("id", *_joined("order trip ride job load shipment request booking", "id no number _")),
    "announced": (
        *_times(
            "announced created requested ordered booked called received order_placed order_created",
            "creation request order booking call placement placed announcement",
        ),
        "time_ordered",
        *_EARLIEST,
        *_joined(_DRIVEN, f"{_WHEN} date"),
        *_joined("time timestamp datetime depart departure date"),
    ),
    "earliest_pickup": (*_EARLIEST, "pickup_window", "pickup_slot"),
    "due": _times(
        "due deadline promised deliver_by due_by latest_delivery delivery_deadline delivery_due "
        "delivery_window_end promised_delivery latest_arrival latest_dropoff "
        "delivery_window delivery_slot",
        "committed_completion",
    ),
    "latest_pickup": _times(
        "latest_pickup pickup_latest pickup_by pickup_until pickup_deadline pickup_due "
        "pickup_window_end ready_until"
    ),
    "earliest_delivery": _times(
        "earliest_delivery delivery_earliest deliver_from deliver_after delivery_window_start "
        "earliest_arrival earliest_dropoff"
    ),
    "cancelled": _times("cancelled canceled", "cancel cancellation cancelation"),
    "served_by": ("served_by",),
    "picked_up": (*_times("picked_up actual_pickup"), *_joined("pickup tpep_pickup", _WHEN)),
    "delivered": (
        *_times("delivered actual_delivery dropped_off"),
        *_joined("delivery dropoff tpep_dropoff", _WHEN),
    ),
    "date": _joined("date day order_date service_date trip_date"),
    **{f"{name}_date": (f"{name}_date",) for name in LATER_TIMES},
    "due_date": _joined("due_date delivery_date"),
    "window_min": ("window_min", "window_minutes"),
    "handling_min": _durations("handling service"),
    **dict.fromkeys(("handling_s", "load_s", "unload_s"), ()),  # for titles that give no unit
    "load_min": _durations("load loading pickup_service"),
    "unload_min": _durations("unload unloading delivery_service dropoff_service"),
    "kind": _joined(_KIND),
    "skills": _SKILLS,
    **{end: (*_joined(words, _NAME), *_joined(words, _POINT)) for end, words in ENDS.items()},
    **{
        f"{end}_{axis}": (*_joined(words, _PLACE, " ".join(axes)), *_joined(" ".join(axes), words))
        for end, words in ENDS.items()
        for axis, axes in AXES.items()
    },
}
SITES: Titles = {
    "site": ("site", "site_id", "id"),
    "point": _joined(f"{_POINT} location the_geom"),
    **{axis: _joined("_ pos coord", " ".join(words), "_ coord") for axis, words in AXES.items()},
    "opens": _joined("opens open opening open_from", "_ time at"),
    "closes": _joined("closes close closing open_until open_to", "_ time at"),
    "opening_hours": _joined("opening_hours hours open_hours business_hours"),
}
# A matrix's measures by standard name, each with its size in minutes or km.
TIMES_MIN = {"time_min": 1.0, "time_s": 1 / 60, "time_h": 60.0}
DISTANCES_KM = {f"distance_{unit}": size for unit, size in KM.items()}
UNIT_WORDS = {
    "time_min": "min mins minutes",
    "time_s": "s sec secs seconds",
    "time_h": "h hrs hours",
    "distance_km": "km kilometres kilometers",
    "distance_m": "m metres meters",
    "distance_mi": "mi miles",
    "distance_ft": "ft feet",
}
_MEASURES = {
    "time": "time duration travel_time driving_time drive_time",
    "distance": "distance dist length",
}
MATRIX: Titles = {
    "from": _joined("from origin source start", _NAME),
    "to": _joined("to destination dest target end", _NAME),
    **{
        name: (
            *_joined(_MEASURES[name.partition("_")[0]], words),
            *(word for word in words.split() if len(word) > 1),
        )
        for name, words in UNIT_WORDS.items()
    },
}
EDGES: Titles = MATRIX | {
    "from": (*MATRIX["from"], *_joined("from source start", "node node_id"), "u", "tail"),
    "to": (*MATRIX["to"], *_joined("to target end", "node node_id"), "v", "head"),
    "oneway": ("oneway",),
}
WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
FLEET: Titles = {
    "vehicle": ("id", *_joined("vehicle truck", "_ id no name"), "name"),
    "base": _joined(
        "site base depot home base_site home_base home_depot home_terminal", "_ id name"
    ),
    "base_point": _joined("_ base depot", f"{_POINT} location"),
    **{
        f"base_{axis}": _joined("_ base depot home start", " ".join(words))
        for axis, words in AXES.items()
    },
    "shift_start": _joined("shift_start shift_from shift_begin start from", "_ time"),
    "shift_end": _joined("shift_end shift_to shift_until end to until", "_ time"),
    "shift": _joined("shift hours working_hours shift_hours"),
    "days": _joined("days day weekdays weekday working_days work_days days_of_week day_of_week"),
    **{day: (day, day[:3], day[:4], day[:5]) for day in WEEKDAYS},
    "shift_date": _joined("date shift_date work_date day"),
    "break_start": _joined("break lunch", "start from begin", "_ time"),
    "break_end": _joined("break lunch", "end to until", "_ time"),
    "break": _joined("break lunch lunch_break break_time"),
    "speed_kmh": _joined("_ avg average", "speed", "kmh kph kmph"),
    "speed_mph": _joined("_ avg average", "speed_mph"),
    "speed_factor": ("speed_factor",),
    "vehicle_kind": _joined(f"{_KIND} type"),
    "vehicle_skills": _SKILLS,
    "count": _joined("count vehicle_count num_vehicles num_available"),
}


def check_standard_names(dialect: Dialect) -> None:
    check_names(dialect, [*LOG, *SITES, *EDGES, *FLEET, "size", "capacity"], ("size_", "capacity_"))
