"""One replication's problem as data: rules, space and jobs."""

from .features import FEATURES, unsupported
from .hours import ALWAYS, DAY, HOUR, HOURS, NEVER, Calendar, Shift, after_driving
from .jobs import Job, Stop, make_jobs, stops_of, unpack
from .logbook import Logbook
from .matrix import Matrix, MatrixSpace, matrix_layout
from .rules import Rules, has_kinds
from .space import (
    EARTH_RADIUS_KM,
    Layout,
    OpenSpace,
    RoadSpace,
    Space,
    embed,
    grid_centres,
    nearest,
    node_layout,
    open_layout,
)
from .streets import StreetSpace, street_layout
from .world import Terminals, World
