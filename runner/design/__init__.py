"""From overrides and YAML to checked cells."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .catalog import TARGET, Catalog, dotted
    from .cell import Batch, Cell, Result, Spec, scalar
    from .design import Design, Expansion, ObjectionError, Request, make_design, single_cell
    from .experiment import axes_of, varying_keys
    from .importing import drop_callers_modules
    from .inputs import InputPath, file_digest, leaves, map_leaves
    from .opened import files_read
    from .overrides import (
        Interval,
        Levels,
        Template,
        format_override,
        format_value,
        parse_overrides,
    )
    from .package_code import PACKAGE_PARTS, module_digest, modules_behind, package_digest
    from .replication import Replication
    from .resolver import Passed, Resolver, is_data
    from .restoration import StoredCell, StoredRow, place_of
    from .schema import REQUIRED
    from .settings import Runner, Settings, Tracking, read_settings, setting_defaults
    from .user_code import Code, FileCode, NotebookCode
else:
    __getattr__, __dir__ = on_demand(__name__)
