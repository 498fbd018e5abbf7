"""From a finished run to metrics and records, and their audit."""

from .outcome import Outcome
from .terminal_outcome import TerminalOutcome
