"""Words what a report's figures rest on, and picks its other warnings, to say each thing once."""

from __future__ import annotations

from collections.abc import Iterable

from ..base import Notice, display, printable
from ..board import Stackup
from ..checks import BoardResult
from ..extraction import Stack
from ..stackups import lacks_a_stackup
from . import _phrases as phrases

_SHORT_CAUSES = {"stackup-missing": "the board has NO STACKUP"}


def stackup_warning(warnings: Iterable[Notice]) -> Notice | None:
    """Returns the warning that says that a board has no real stackup, if there is one."""
    return next((warning for warning in warnings if lacks_a_stackup([warning])), None)


def other_warnings(result: BoardResult) -> list[Notice]:
    """Returns a board's warnings, each once, without the one that `basis_text` gives."""
    return [w for w in dict.fromkeys(result.warnings) if not lacks_a_stackup([w])]


def substitute_text(warning: Notice, used: Stackup, with_source: bool = True) -> str:
    """Says that a board has no real stackup, and which stackup is used in its place."""
    if used.source == "board":
        substitute = "it all the same"
    elif not used.name:
        height = display.length(Stack(used).distance(0, 1), ".3g")
        substitute = f"KiCad's default, with {height} between layers"
    else:
        substitute = _build_text(used, with_source)
    cause = _SHORT_CAUSES.get(warning.code, warning.cause)
    return printable(f"{cause}; the figures are for {substitute}")


def basis_text(result: BoardResult, is_advised: bool = True) -> str:
    """Names the stackup and the model behind the figures, with a warning if no stackup is real.

    If the report `is_advised`, its first action says how a build was found and what to do.
    """
    warning = stackup_warning(result.warnings)
    if not (warning and result.stackup):
        return phrases.method_text(result)
    has_action = is_advised and result.needs_a_stackup and any(s.target for s in result.signals)
    text = substitute_text(warning, result.stackup, not has_action)
    if result.build and result.build is not result.stackup:
        if any(net.name in result.on_build for net in result.shown_nets):
            text += f", and with proposed targets for {_build_text(result.build, not has_action)}"
    hint = warning.hint * (not has_action)
    return f"WARNING: {text}{hint}. Model: {phrases.MODEL_NAMES[result.settings.model]}."


def _build_text(build: Stackup, with_source: bool) -> str:
    """Names a proposed build. A mere guess is always called one."""
    source = phrases.BUILD_SOURCES[build.source]
    return build.name + f", {source}" * (with_source or build.is_assumed)
