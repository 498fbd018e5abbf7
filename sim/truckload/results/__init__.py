"""The metrics and tables of a finished truckload run, and their audit."""

from .accrual import Accrual
from .outcome import Outcome
from .terminal_outcome import TerminalOutcome
from .working_time import shift_time
