"""One replication's problem as data: rules, space and jobs."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .hours import DAY, HOUR, HOURS, Shift, after_driving, time_off
    from .matrix import matrix_layout
    from .space import (
        EARTH_RADIUS_KM,
        Layout,
        Matrix,
        Roads,
        Space,
        embed,
        grid_centres,
        nearest,
        node_layout,
        open_layout,
    )
    from .world import Job, Rules, Terminals, World, make_jobs, unpack
else:
    __getattr__, __dir__ = on_demand(__name__)
