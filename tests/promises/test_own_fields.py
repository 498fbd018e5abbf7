"""A subclass's own field does not set a key of the same name that came after a release."""

import pickle
from dataclasses import dataclass, fields

import cloudpickle
import pytest
import release

from deadhead.sim import InputWarning, Streams
from deadhead.sim.truckload import Trips, TripScenario
from deadhead.sim.truckload.scenarios.later_keys import LATER_KEYS

TRIP = {"announced": [0], "origin_x": 0, "origin_y": 0, "destination_x": 3, "destination_y": 4}


def world(scenario):
    return pickle.loads(cloudpickle.dumps(scenario)).world(Streams(0, 0))


def test_every_key_that_the_release_lacks_is_known_as_a_later_one():
    then = release.read(release.PROMISES / "1fee824/interface.json")["keys"]["trips"]
    released = {key.removeprefix("scenario.") for key in then}
    assert {field.name for field in fields(Trips)} - released == set(LATER_KEYS)


def test_fields_and_methods_stay_the_subclass_own():
    @dataclass(frozen=True)
    class Town(TripScenario):
        capacity: int = 4
        keep: float = 0.5

        def windows(self):
            return 10 * self.capacity * self.keep

        def trips(self, random):
            return TRIP | {"due": self.windows()}

    with pytest.warns(InputWarning, match="is taken to be the class's own"):
        found = world(Town(capacity=6))
    assert found.jobs["due"].tolist() == [30]
    assert not found.rules.capacities


@pytest.mark.filterwarnings("error::deadhead.sim.InputWarning")
def test_a_subclass_can_give_a_later_key_another_default():
    @dataclass(frozen=True)
    class Town(TripScenario):
        capacity: float = TripScenario.default(4)

        def trips(self, random):
            return TRIP | {"due": 30}

    assert world(Town(vehicles=1)).rules.capacities == ((4,),)
    assert world(Town(vehicles=1, capacity=2)).rules.capacities == ((2,),)
