"""A truckload policy of your own.

deadhead run policy=append,examples/truckload_policy.py:Nearest policy.patience=0.1,0.5
"""

from dataclasses import dataclass

from deadhead.sim.truckload import Fleet, Job, Policy, Vehicle


@dataclass
class Nearest(Policy):
    """Give each job to the vehicle whose schedule ends nearest to it, and soonest."""

    patience: float = 0.5  # minutes of empty driving that a minute of waiting is worth

    def on_job(self, fleet: Fleet, job: Job) -> None:
        def effort(vehicle: Vehicle) -> float:
            waiting = vehicle.end_time - fleet.now
            return fleet.travel_time(vehicle.end_place, job.origin) + self.patience * waiting

        fleet.assign(job, min(fleet.vehicles, key=effort))
