"""The papers' values, claims and figures, and ours beside them. No model or policy reads them."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .page import reproduction_page
    from .paper import Findings, Paper, papers, tally
else:
    __getattr__, __dir__ = on_demand(__name__)
