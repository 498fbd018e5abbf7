"""From a finished day to metrics and records, and their audit."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .legs import Legs
    from .outcome import Outcome
else:
    __getattr__, __dir__ = on_demand(__name__)
