"""A sweep with its inputs and the user's code as one archive, and running that again."""

from .archive import Archive, PackedCell
from .packer import archive_of
from .rerunning import Comparison, compare_rows, run_archive
