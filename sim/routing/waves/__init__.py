"""Requests that leave a depot in waves: their rules, what a policy sees, records and audit."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .demand import Demand
    from .outcome import WaveOutcome
    from .run import WaveRun
    from .wave import DEFAULT_ITERATIONS, Wave, WavePolicy
else:
    __getattr__, __dir__ = on_demand(__name__)
