"""Computes the replications of a design that the store lacks, and stores them."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .joining import within_job
    from .provenance import versions
    from .state import SweepState
    from .sweep import SweepResult, run_sweep
    from .watch import COMPILING, on_compilation
else:
    __getattr__, __dir__ = on_demand(__name__)
