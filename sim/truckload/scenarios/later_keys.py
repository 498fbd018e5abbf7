"""Keeps a subclass's own fields apart from the keys that `TripScenario` has gained over time.

A subclass that was written before a key existed may use the key's name for a purpose of its own.
Its field then stays its own, and the key has its default. A subclass that does mean the key says
so with `TripScenario.default`.
"""

import inspect
import warnings
from dataclasses import field
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, ClassVar

from ...errors import InputWarning

# A key that is added to `TripScenario` or `Trips` must be added here.
LATER_KEYS = (
    *("streets", "snap_m", "capacity", "max_wait_min", "max_ride_factor", "windows"),
    *("rejection_cost", "max_driving_min", "break_min", "keep", "metrics_by", "ignore"),
    *("vehicle_cost_per_day", "wage_per_hour", "cost_per_km", "foresight", "log_time_zone"),
)
_MARK = "deadhead_key"


def marked_as_key(default: Any) -> Any:
    return field(default=default, metadata={_MARK: True})


def later_keys_of(scenario: Any) -> Any:
    """An object with the value of each later key. It is the scenario, unless a name is taken."""
    if not (taken := _taken_keys(scenario.__class__)):
        return scenario
    return SimpleNamespace(**{name: getattr(scenario, name, None) for name in LATER_KEYS} | taken)


def warn_of_taken_keys(cls: type) -> None:
    for name in _taken_keys(cls):
        warnings.warn(
            f"{cls.__name__}.{name} is taken to be the class's own, so deadhead's key {name} is "
            "not set. If you mean that key, write its default as TripScenario.default(VALUE). If "
            "not, another name ends this warning.",
            InputWarning,
            stacklevel=1,
        )


@lru_cache(maxsize=64)
def _taken_keys(cls: Any) -> dict[str, Any]:
    """The default of each later key whose name this class uses for something of its own."""
    taken = {}
    for name in LATER_KEYS:
        owners = [it for it in cls.__mro__ if name in {*vars(it), *inspect.get_annotations(it)}]
        ours = [it for it in owners if it.__module__.startswith(f"{__package__}.")]
        if ours and owners[0] not in ours and _MARK not in cls.__dataclass_fields__[name].metadata:
            taken[name] = getattr(ours[0], name)
    return taken


def spare_own_attributes(cls: Any) -> None:
    """Keep the constructor from overwriting a method or a constant that has a later key's name."""
    annotations = inspect.get_annotations(cls)
    own = [name for name in LATER_KEYS if name in vars(cls) and name not in annotations]
    if own:
        cls.__annotations__ = annotations | dict.fromkeys(own, ClassVar)
