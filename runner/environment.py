"""The Gymnasium environment: a step gives one job to a vehicle, or rejects it."""

import copy
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from ..policies import LARGEST_FEATURE, Actions, Mask, TrainedPolicy
from ..sim import InputError, InputWarning
from .design import Cell, ObjectionError
from .episodes import Episode, Event

# A reset with no seed draws its replication from these, which no sweep reaches.
_UNSEEDED = 2**32, 2**62


class Agent(TrainedPolicy):
    """The policy that stands in for the caller of `step`, so that the scenario can check it."""

    def act(self, observation: Any, mask: Mask) -> int:
        raise NotImplementedError


class DispatchEnv(gymnasium.Env[Any, Any]):
    """The environment that `make_env` returns. The seed of `reset` is a replication's number."""

    def __init__(
        self,
        cell: Cell,
        observation: Callable[[Any, Any], Any] | None,
        observation_space: gymnasium.Space[Any] | None,
        reward: Callable[[Any, Event], float] | None,
    ) -> None:
        if observation_space is not None and observation is None:
            raise InputError("observation_space describes your own observation; give that too")
        self._cell, self._observe, self._reward = cell, observation, reward
        again = partial(DispatchEnv, cell, observation, observation_space, reward)
        self.spec = EnvSpec("deadhead/Dispatch-v0", entry_point=again)
        self._under_way = False
        self._observation: Any = None
        self._begin(0)
        self.action_space = gymnasium.spaces.Discrete(self._actions.count)
        if observation is None:
            bounds, shape = (-LARGEST_FEATURE, LARGEST_FEATURE), (self._actions.size,)
            observation_space = gymnasium.spaces.Box(*bounds, shape, np.float32)
        elif observation_space is None:
            observation_space = _space_of(self._observation)
        self.observation_space = observation_space
        self.close()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._begin(int(self.np_random.integers(*_UNSEEDED)) if seed is None else seed)
        if self._actions.count != self.action_space.n:  # type: ignore[attr-defined]
            raise InputError("an environment needs the same number of vehicles in each replication")
        return self._observation, self._info() | {"replication": self._replication}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self._under_way:
            raise gymnasium.error.ResetNeeded("no run is under way; call reset first")
        taken = self._actions.allowed(action)
        if replaced := bool(taken != action):
            problem = "an action that action_mask rules out is replaced by the cheapest allowed one"
            warnings.warn(problem, InputWarning, stacklevel=2)
        self._actions.take(taken)
        event = next(self.run)
        reward = self._reward(self.run.fleet, event) if self._reward else 0.0 - event.cost
        if ended := event.kind == "end":
            self._under_way, self._observation = False, copy.deepcopy(self._observation)
            info = self._info() | {"metrics": dict(self.run.result.metrics)}
        else:
            self._offer(event)
            info = self._info()
        info["replaced"] = replaced
        return self._observation, float(reward), ended, False, info

    def action_masks(self) -> Any:
        """Return the mask of allowed actions. sb3-contrib looks for a method of this name."""
        return self._mask.astype(bool)

    def close(self) -> None:
        if self._under_way:
            self._under_way = False
            self.run.close()

    def _begin(self, replication: int) -> None:
        self.close()
        self.run, self._replication = Episode(self._cell, replication, {"job"}), replication
        self._actions = self.run.policy._actions = Actions(self.run.fleet)
        if (event := next(self.run)).kind == "end":
            raise InputError(f"replication {replication} has no job; make the run longer")
        self._offer(event)
        self._under_way = True

    def _offer(self, event: Event) -> None:
        self._observation, self._mask = self._actions.offer(event.job)
        self._measured = event.time >= self.run.fleet.warmup
        if self._observe:
            self._observation = self._observe(self.run.fleet, event.job)

    def _info(self) -> dict[str, Any]:
        return {"action_mask": self._mask.copy(), "measured": self._measured}


def refusal(objection: ObjectionError) -> InputError:
    """Word a scenario's objection to the agent for a user, who has named no policy."""
    scenario = objection.cell.scenario
    if hasattr(scenario.build(), "world"):  # only a truckload scenario has one
        problem = objection.reason.rstrip(".")
    else:
        problem = "its agent gives loads to vehicles, and this is not a scenario of loads"
    return InputError(
        f"make_env cannot run in scenario={scenario.name}: {problem}. "
        "Use episode() to take the decisions yourself."
    )


def _space_of(observation: Any) -> gymnasium.Space[Any]:
    if not (isinstance(observation, np.ndarray) and observation.dtype.kind == "f"):
        found = getattr(observation, "dtype", type(observation).__name__)
        problem = f"the observation is of {found}, and not a NumPy array of floats"
        raise InputError(f"{problem}, so give its observation_space too")
    return gymnasium.spaces.Box(-np.inf, np.inf, observation.shape, observation.dtype.type)
