"""Scenarios whose true means are known."""

from dataclasses import dataclass

from deadhead.sim import InputError, Scenario


@dataclass(frozen=True)
class Staffing(Scenario):
    """The cost rises with the fleet, and the service toward 100. A day is good or bad for all."""

    vehicles: int = 10
    shifts: str = "one"
    noise: float = 2.0

    def __post_init__(self):
        if not self.noise:
            raise InputError("noise must be above 0")

    def truth(self):
        reach = 6.0 if self.shifts == "two" else 9.0
        return {"cost": 100.0 * self.vehicles, "service": 100 - 50 * 0.5 ** (self.vehicles / reach)}

    def run(self, policy, streams):
        day, own = streams["day"].normal(), streams[f"{self.vehicles} {self.shifts}"].normal(size=2)
        cost, service = self.truth().values()
        return {
            "cost": cost + 20 * (day + own[0]),
            "service": service + self.noise * (0.8 * day + 0.6 * own[1]),
        }


@dataclass(frozen=True)
class Bowl(Scenario):
    """The least cost is 10, at x = 0.3 and y = 0.7. With a load of at most 0.8 it is 10.4."""

    x: float = 0.0
    y: float = 0.0
    noise: float = 0.2
    fails_above: float = 9.0

    def truth(self):
        cost = 10 + 20 * ((self.x - 0.3) ** 2 + (self.y - 0.7) ** 2)
        return {"cost": cost, "load": self.x + self.y}

    def run(self, policy, streams):
        assert self.x <= self.fails_above
        day, own = streams["day"].normal(), streams[f"{self.x} {self.y}"].normal(size=2)
        cost, load = self.truth().values()
        return {"cost": cost + day + self.noise * own[0], "load": load + self.noise * own[1] / 2}
