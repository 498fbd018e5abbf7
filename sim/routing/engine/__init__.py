"""The engine for tours, which runs a day and checks what a policy decides."""

from .events import Engine, Leg, State
from .fleet import MAX_VEHICLES, Fleet, Insertion, Vehicle
from .policy import Policy
