"""From overrides and YAML to checked cells."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .catalog import TARGET, Catalog
    from .cell import Batch, Cell, Result, Spec, scalar
    from .design import Design, Request, make_design, single_cell
    from .experiment import axes_of, varying_keys
    from .overrides import (
        Interval,
        Levels,
        Template,
        format_override,
        format_value,
        parse_overrides,
    )
    from .package_code import module_digest, modules_behind, package_digest
    from .replication import Replication
    from .resolver import Passed, Resolver
    from .restoration import StoredRow
    from .schema import REQUIRED
    from .settings import Runner, Settings, Tracking, read_settings
else:
    __getattr__, __dir__ = on_demand(__name__)
