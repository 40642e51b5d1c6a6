"""Fixes the routing in a board file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..base import InputError, Progress
from ..board import Document, report_items, with_edit
from ..fixes import FixKind, FixPlan
from ._cache import AnalysisCache
from ._fix_plan import plan_fixes
from ._loading import Request, audit_selected, open_document
from ._writing import Destination

SKIPPABLE = tuple(kind.value for kind in FixKind if kind is not FixKind.WIDTH)


class FixedFile(NamedTuple):
    """The outcome of fixing a board. `written` is None if no file was written.

    `has_report` says that the board holds a report, which the fixes leave as it was.
    """

    plan: FixPlan
    written: Path | None
    backup: Path | None
    has_report: bool


def fix_file(
    path: Path | None,
    output: Path | None,
    request: Request,
    *,
    skip: Iterable[str] | str = (),
    dry_run: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
    text: Document | None = None,
) -> FixedFile:
    """Audits a board, and writes it with its fixes, but for the kinds named in `skip`.

    With no `output`, the file is changed in place and a backup is kept. `text`, if given, is read
    instead of the file, and may not be written over that file.
    """
    skipped = {skip} if isinstance(skip, str) else set(skip)
    if unknown := skipped.difference(SKIPPABLE):
        raise InputError(f"skip: '{min(unknown)}' is none of {', '.join(SKIPPABLE)}")
    skipped_kinds = set(map(FixKind, skipped))
    destination = Destination(path, output, is_from_kiutils=bool(text))
    if not dry_run:
        destination.check()
    document, cache = text or open_document(path or destination.target), AnalysisCache()
    result = audit_selected(document, path, request, jobs, progress, cache)
    plan = plan_fixes(result, jobs=jobs, cache=cache, progress=progress, skip=skipped_kinds)
    has_report = any(report_items(document))
    if dry_run:
        return FixedFile(plan, None, None, has_report)
    fixed = with_edit(document, result.spans, plan.edit)
    return FixedFile(plan, *destination.write(fixed.data, document.data), has_report)
