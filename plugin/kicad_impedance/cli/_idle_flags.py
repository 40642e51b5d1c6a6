"""Finds the flags that were typed but have no effect, so that none is ignored in silence."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence

from ..checks import BoardResult
from ..report import FORMATS, format_for
from ..settings import Basis

_SELECTION = ("--net", "--netclass", "--layer", "--track", "--all")
_SETTINGS = (
    *("--config", "--target", "--diff-target", "--accept-proposed", "--rise-time", "--tolerance"),
    *("--model", "--stackup", "--variant", "--assume-planes", "--jobs"),
)
_FILTERS = ("--all", "--layers", "--thickness", "--fab")
_LOSSES = ("--loss-tangent", "--roughness", "--finish")
_PAGE_SUFFIXES = (".html", ".htm")


def idle_flag_warnings(options: Namespace) -> Iterator[str]:
    """Yields a warning for the typed flags that the rest of the command line leaves idle."""
    typed = list(dict.fromkeys(options.typed))
    for flags, reason in _idle_flags(options):
        if idle := [flag for flag in typed if flag in flags]:
            yield f"{', '.join(idle)} {'has' if len(idle) == 1 else 'have'} no effect {reason}"
    for flag in typed:
        value = getattr(options, flag[2:].replace("-", "_"), "")
        is_one_value = flag == "--band" or not isinstance(value, (list, bool))
        if is_one_value and options.typed.count(flag) > 1:
            yield f"{flag} is given more than once, and only the last counts"


def is_for_programs(options: Namespace) -> bool:
    """Tells whether the command's output is for programs, and so always in mm."""
    name, suffix = getattr(options, "format", None), _output_suffix(options)
    if options.command == "audit":
        named = (entry for entry in FORMATS if entry.name == name)
        report_format = next(named, None) or format_for(suffix)
        return bool(report_format and not report_format.is_for_people)
    if options.command == "channel":
        return suffix in (".json", ".s2p", ".s4p")
    writes_a_file = options.command in ("init", "rules") or getattr(options, "set", None)
    return bool(writes_a_file) or name in ("json", "yaml")


def idle_target_warnings(options: Namespace, results: Sequence[BoardResult]) -> Iterator[str]:
    """Yields a warning for a target flag that no chosen net took."""
    taken = {
        net.target.differential
        for result in results
        for net in result.nets
        if net.target and net.target.source.basis is Basis.FLAG
    }
    if options.target and False not in taken:
        yield "--target has no effect, as no single line took it; a pair takes --diff-target"
    if options.diff_target and True not in taken:
        yield "--diff-target has no effect, as no pair took it"


def _output_suffix(options: Namespace) -> str:
    output = getattr(options, "output", None)
    return str(output.suffix.lower()) if output else ""


def _idle_flags(options: Namespace) -> Iterator[tuple[Sequence[str], str]]:
    """Yields the flags that would be idle on this command line, each group with the reason."""
    command = options.command
    if options.units != "mm" and is_for_programs(options):
        yield ["--units"], "on output for programs, which is always in mm"
    if command == "annotate" and options.clear and not options.apply_widths:
        yield (*_SELECTION, *_SETTINGS), "with --clear, which removes the whole report"
    elif command in ("plan", "rules"):
        yield ["--rise-time"], "on a planned width"
    elif command == "channel":
        yield from _idle_in_channel(options)
    elif command == "stackup":
        if options.set is not None:
            yield (*_FILTERS, "--format"), "with --set"
        elif options.source:
            yield _FILTERS, "without --list"
        elif options.format == "yaml":
            yield ["--format"], "on the list: only one stackup can be shown as yaml"


def _idle_in_channel(options: Namespace) -> Iterator[tuple[Sequence[str], str]]:
    yield ["--jobs"], "on one signal"
    if options.model and options.model.casefold() != "field":
        yield ["--model"], "on a channel, which always takes the field solver"
    if options.lossless:
        yield _LOSSES, "with --lossless"
    if _output_suffix(options) not in _PAGE_SUFFIXES:
        yield ("--target", "--diff-target", "--tolerance"), "on the ports, which --reference sets"
        if not is_for_programs(options):
            yield ["--points"], "on the summary; give -o FILE"
