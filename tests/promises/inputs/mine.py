"""A user's scenario and policy. The pins depend on this folder, so nothing in it may change."""

from dataclasses import dataclass

import numpy as np

from deadhead.sim.truckload import Policy, TripScenario

SITES = np.array(["Depot", "Harbour", "Airport", "Dairy", "Brewery"])


@dataclass(frozen=True)
class Town(TripScenario):
    """Forty trips in two and a half days, some of them announced ahead."""

    cooled: bool = False

    def trips(self, random):
        announced = np.sort(3600 * random.random(40))
        earliest = announced + random.choice([0, 0, 45, 400], 40)
        origins = random.integers(5, size=40)
        table = {
            "announced": announced,
            "earliest_pickup": earliest,
            "due": earliest + random.choice([120, 300, 900], 40),
            "origin": SITES[origins],
            "destination": SITES[(origins + random.integers(1, 5, 40)) % 5],
        }
        if self.cooled:
            table["kind"] = random.choice(["", "", "reefer"], 40)
        return table


class Restless(Policy):
    """Withdraws, moves, holds and assigns at random."""

    def on_job(self, fleet, job):
        random = fleet.random
        for vehicle in fleet.vehicles:
            if vehicle.schedule and random.random() < 0.3:
                fleet.withdraw(vehicle.schedule[0])
            if not vehicle.locked and vehicle.on_shift and random.random() < 0.3:
                fleet.move(vehicle, random.choice(fleet.zones))
            elif not vehicle.locked and random.random() < 0.2:
                fleet.hold(vehicle, fleet.now + random.random() * (job.due - job.announced))
        for loose in fleet.unassigned:
            able = [vehicle for vehicle in fleet.vehicles if fleet.can_serve(vehicle, loose)]
            vehicle = able[random.integers(len(able))]
            fleet.assign(loose, vehicle, random.integers(len(vehicle.schedule) + 1))
