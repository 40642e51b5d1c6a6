"""Track impedance for KiCad boards.

The names in `__all__` are the public API. Every folder and module under this package is private,
and may change in any release.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import InputError

if TYPE_CHECKING:
    from .jobs import annotate_board, audit_board, calculate, fix_board

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "annotate_board", "audit_board", "calculate", "fix_board"]


def __getattr__(name: str) -> Any:
    # Deferred, so that the plugin's button appears even where NumPy or Shapely is missing.
    if name in __all__:
        from . import jobs

        return getattr(jobs, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
