"""Periods that a paper gives in minutes, for scenarios with any unit of time."""

from statistics import fmean

from ..sim.truckload._fleet import Fleet

# The shortest job in Mes, van der Heijden and van Harten (2007), to which they fit their periods.
_SHORTEST_JOB_MIN = 5.0


def fitted_period(fleet: Fleet, minutes: float) -> float:
    """The paper's period, shortened in proportion where the mean trip is shorter than any there."""
    trip = fmean(fleet.travel_time(*route) for route in fleet.sample.tolist())
    return minutes * min(1.0, trip / _SHORTEST_JOB_MIN) or minutes
