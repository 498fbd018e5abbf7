"""The policies for tours, waves and service calls."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .accept_greedy import AcceptGreedy
    from .accept_priced import AcceptPriced
    from .anticipate import Anticipate
    from .baselines import Reactive, Static
    from .consensus import Consensus
    from .dispatch import Planner
    from .dispatch_priced import DispatchPriced
    from .partial import Partial
    from .waves import DispatchAll, DispatchDue, Searching
else:
    __getattr__, __dir__ = on_demand(__name__)
