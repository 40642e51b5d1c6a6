"""Provides errors, units, YAML, files and worker processes to every other package. Private."""

from . import _display as display
from . import _units as units
from . import _yaml as yaml_text
from ._display import Phrase
from ._errors import InputError, Notice, logger, nearest_hint, printable, summary_of, traceback_of
from ._files import check_writable, read_file, write_backup, write_file
from ._tuning import collecting_rarely, one_blas_thread, start_without_blas_threads
from ._units import SHORTEST_MM
from ._weights import commonest, commonest_of, mean_by_length, median_by_length
from ._workers import Progress, can_fork, default_jobs, run_tasks

__all__ = [
    "SHORTEST_MM",
    "InputError",
    "Notice",
    "Phrase",
    "Progress",
    "can_fork",
    "check_writable",
    "collecting_rarely",
    "commonest",
    "commonest_of",
    "default_jobs",
    "display",
    "logger",
    "mean_by_length",
    "median_by_length",
    "nearest_hint",
    "one_blas_thread",
    "printable",
    "read_file",
    "run_tasks",
    "start_without_blas_threads",
    "summary_of",
    "traceback_of",
    "units",
    "write_backup",
    "write_file",
    "yaml_text",
]
