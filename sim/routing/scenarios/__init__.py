"""The scenarios for tours, waves and service calls, and generated instances for them."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .service_calls import ServiceCalls
    from .solomon import Solomon
    from .waves import Waves
else:
    __getattr__, __dir__ = on_demand(__name__)
