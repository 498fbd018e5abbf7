"""The sets of features that the built-in policies support. A new feature is in none of them."""

# A vehicle is like any other, and a drive is planned to take the same time at any hour.
UNIFORM_FLEET = frozenset({"rejection", "diversion", "terminals", "matrix", "random_travel"})
# What `serve` prices, so a policy that takes all its costs from there supports it.
PRICED_BY_SERVE = UNIFORM_FLEET | {"speed_by_hour", "shifts", "kinds"}
