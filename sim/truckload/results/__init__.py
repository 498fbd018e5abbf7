"""From a finished run to metrics and records, and their audit."""

from .accrual import Accrual
from .outcome import Outcome
from .terminal_outcome import TerminalOutcome
from .working_time import shift_time
