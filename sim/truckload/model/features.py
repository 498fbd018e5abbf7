"""The features of a scenario that a policy must support in order to run in it."""

from collections.abc import Set

# Each feature's name, and the words for it in a message.
FEATURES = {
    "rejection": "the rejection of jobs",
    "diversion": "diversion",
    "terminals": "queues at terminals",
    "matrix": "a matrix of road times",
    "streets": "a street network",
    "speed_by_hour": "speeds by hour",
    "random_travel": "random travel times",
    "shifts": "shifts",
    "kinds": "kinds or sizes of vehicle",
    "rosters": "working days, dated or split shifts, and breaks",
    "vehicle_speeds": "speeds by vehicle",
    "driving_limit": "breaks after so much driving",
    "opening_hours": "opening hours",
    "cancellation": "cancellations",
    "capacity": "capacities",
    "two_windows": "a window at each end of a job",
    "hard_windows": "hard windows",
    "return_by": "a return to the depot",
    "penalty_curve": "a penalty that is not linear in lateness",
}


def unsupported(policy: object, features: Set[str]) -> str | None:
    """The reason why a policy cannot run with these features, if there is one."""
    supported = getattr(policy, "supports", None)
    if supported is None:
        return None
    missing = [words for name, words in FEATURES.items() if name in features - set(supported)]
    return f"it does not support {' or '.join(missing)}" if missing else None
