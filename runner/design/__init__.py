"""Turns overrides and YAML files into a design, which is a list of checked cells.

`overrides` and `experiment` read the levels of each key. `catalog`, `schema` and `resolver` turn
one level of each key into classes with checked values. `design` gathers the cells, and
`restoration` makes a cell again from a stored row.

A stored row is reused only if its cell has the same identity, which covers all code and input files
behind it. `inputs`, `package_code` and `tables_read` compute the digests of files and of deadhead's
code. `user_code`, `notebook_code`, `importing` and `opened` do so for the user's code.
"""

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
