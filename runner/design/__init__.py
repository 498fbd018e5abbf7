"""From overrides and YAML to checked cells."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .catalog import Catalog
    from .cell import Batch, Cell, Result
    from .expansion import Design, make_design
    from .overrides import format_value
    from .schema import REQUIRED, parameters
    from .settings import Runner, Settings, Tracking, read_settings
    from .user_code import LiveClass, locate, package_digest
else:
    __getattr__, __dir__ = on_demand(__name__)
