"""From a finished run to metrics and records, and their audit."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .outcome import Outcome
    from .terminal_outcome import TerminalOutcome
else:
    __getattr__, __dir__ = on_demand(__name__)
