"""Packs a sweep with its inputs and the user's code into one archive, and runs it again."""

from .archive import Archive, PackedCell
from .packer import archive_of
from .rerunning import Comparison, compare_rows, run_archive
