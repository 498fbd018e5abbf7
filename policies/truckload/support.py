"""The sets of features that the built-in policies support. A new feature is in none of them."""

# A vehicle is like any other, and a drive is planned to take the same time at any hour. Where
# there is a capacity, a policy for full loads carries one load at a time.
UNIFORM_FLEET = frozenset(
    {"rejection", "diversion", "terminals", "matrix", "streets", "random_travel", "capacity"}
)
# `serve` prices these features, so a policy that takes all its costs from `serve` supports them.
PRICED_BY_SERVE = UNIFORM_FLEET | {
    "speed_by_hour",
    "shifts",
    "kinds",
    "rosters",
    "vehicle_speeds",
    "driving_limit",
    "opening_hours",
    "cancellation",
    "two_windows",
    "return_by",
    "penalty_curve",
}
# For a policy that also takes no job and makes no move at an infinite cost.
WITH_HARD_WINDOWS = PRICED_BY_SERVE | {"hard_windows"}
