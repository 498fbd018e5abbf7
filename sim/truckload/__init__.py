"""Full loads from origin to destination: the interface that truckload policies are written to."""

from ._board import travel_time
from ._fleet import Fleet, Vehicle
from ._policy import Policy
from ._world import Job, Rules

__all__ = ["Fleet", "Job", "Policy", "Rules", "Vehicle", "travel_time"]
