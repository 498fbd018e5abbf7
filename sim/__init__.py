"""The simulation: demand, space, fleets, the clock, costs, metrics and input files."""

from typing import TYPE_CHECKING

from .lazy_imports import on_demand

if TYPE_CHECKING:
    from .arrays import Bools, Floats, Ints, Records, ratio
    from .cache import cache_root
    from .errors import (
        AuditError,
        FieldError,
        InputError,
        InputWarning,
        RuleError,
        check_between,
        check_not_negative,
        check_positive,
        suggestion,
        warn,
    )
    from .files import InputFile
    from .hooks import hook, placeholder
    from .kernels import bare_inline, bare_kernel, inline, kernel, not_inlined, specialised
    from .scenario import OpenDefault, Outcome, Scenario
    from .sources import INIT_FILE, PACKAGE, home, imported_file, imports, reach, syntax_digest
    from .stepping import Run, SteppedScenario, final_outcome, resources_of
    from .streams import Streams
    from .structs import Struct, StructType, define_struct
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "AuditError",
    "FieldError",
    "InputError",
    "InputFile",
    "InputWarning",
    "Outcome",
    "RuleError",
    "Scenario",
    "Streams",
    "inline",
    "kernel",
    "specialised",
]
