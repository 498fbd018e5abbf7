"""The papers' values, and ours beside them."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .values import Published, beside, papers
else:
    __getattr__, __dir__ = on_demand(__name__)
