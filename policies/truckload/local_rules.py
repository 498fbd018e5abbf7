"""The two rules of Yang, Jaillet and Mahmassani (2004) that are built on cheapest insertion."""

from ...sim import specialised
from ...sim.truckload import Fleet, Job, Policy
from .insertion import cheapest_vehicle
from .shortlist import Shortlist
from .support import WITH_HARD_WINDOWS


class Append(Policy):
    """Puts each job at the end of the schedule where it costs least, or rejects it.

    The decision is taken at once and never changed. This is BENCH of Yang, Jaillet and Mahmassani
    (2004), section 3.1.
    """

    supports = WITH_HARD_WINDOWS
    _anywhere = False

    def start(self, fleet: Fleet) -> None:
        self._vehicles, self._shortlist = fleet.vehicles, Shortlist(fleet, self._anywhere)
        among = self._shortlist.everyone if self._shortlist.pays else None
        self._cheapest_vehicle = specialised(cheapest_vehicle, fleet.board, among, 0, True)

    def on_job(self, fleet: Fleet, job: Job) -> None:
        shortlist = self._shortlist
        among = shortlist.contenders(fleet, job, 1) if shortlist.pays else None
        vehicle, position, cost = self._cheapest_vehicle(fleet.board, among, job.id, self._anywhere)
        if cost > job.rejection_cost:
            fleet.reject(job)
        else:
            fleet.assign(job, self._vehicles[vehicle], position)


class Insert(Append):
    """Puts each job at the cheapest position in any schedule, or rejects it.

    This is NS of Yang, Jaillet and Mahmassani (2004), section 3.2. Whenever a job arrives, the
    rejected jobs that can still be accepted are tried again, newest first.
    """

    _anywhere = True

    def on_job(self, fleet: Fleet, job: Job) -> None:
        for pending in (job, *reversed(fleet.declined)):
            super().on_job(fleet, pending)
