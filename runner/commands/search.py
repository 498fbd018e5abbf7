"""`deadhead search`, which looks for the best setting and reports on it."""

from ..console import INTERRUPTED, err
from ..design import Request
from ..errors import SweepError
from ..searching import run_search
from .report import write_report


def search(request: Request) -> int:
    try:
        result = run_search(request, lambda settings: write_report(settings.name, settings.store))
    except KeyboardInterrupt:
        err.print(INTERRUPTED)
        raise
    except SweepError:
        err.print("There is no answer, as every setting failed.", style="red")
        return 1
    return 1 if result.failures else 0
