"""Tours from a depot with hard windows: the interface that routing policies are written to."""

from ._engine import State
from ._fleet import Fleet, Insertion, Vehicle
from ._instance import Instance
from ._policy import Policy

__all__ = ["Fleet", "Insertion", "Instance", "Policy", "State", "Vehicle"]
