"""Implements the commands. Each is a function of the same name that returns the exit status."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ..base import (
    InputError,
    Notice,
    default_jobs,
    display,
    printable,
    read_file,
    units,
    write_file,
)
from ..board import MOST_BOARD_BYTES, ClassSetup, read_board
from ..channel import USUAL_BAND, USUAL_POINTS, USUAL_REFERENCE_OHMS
from ..checks import BoardResult, compare_with_baseline, parse_baseline
from ..jobs import (
    BOARD_SUFFIX,
    OVERRIDES,
    FileChange,
    Request,
    annotate_file,
    audit_files,
    calculate,
    find_boards,
    fit_files,
    fix_file,
    hertz,
    load_settings,
    load_stackup,
    open_document,
    plan_document,
    project_change,
    refuse_an_open_project,
    rules_change,
    trace_channel,
    write_changes,
    write_stackup,
    write_starter,
)
from ..report import (
    FORMATS,
    TEXT,
    Format,
    catalogue_text,
    channel_json,
    channel_page,
    channel_text,
    class_changes_text,
    dumps,
    fit_text,
    fix_plan_json,
    fix_plan_text,
    format_for,
    line_text,
    phrases,
    plan_json,
    plan_text,
    rules_file,
    stackup_json,
    stackup_text,
    touchstone,
    touchstone_suffix,
    unstored_text,
    width_changes,
)
from ..signals import UNMATCHED, Fallback, Selection
from ..stackups import choose_stackup, find_builds, format_stackup, lacks_a_stackup
from ._arguments import CROSS_SECTION, FIT_FIGURES, LINE_LOSSES, LOSSES, OTHER_DESIGN_SUFFIXES
from ._idle_flags import idle_target_warnings
from ._progress import progress_shown

_SETTINGS = (*OVERRIDES, "fail_on_findings")


def overrides_of(options: Namespace) -> dict[str, Any]:
    """Returns the settings that flags can override, with None for a flag that the command lacks."""
    return {name: getattr(options, name, None) for name in _SETTINGS}


def request_of(options: Namespace, fallback: Fallback) -> Request:
    """Builds an audit request from the selection flags and the settings flags."""
    selection = Selection(fallback=fallback)
    if hasattr(options, "net"):
        lists = (options.net, options.netclass, options.layer, options.track)
        nets, classes, layers, tracks = map(tuple, lists)
        selection = Selection(nets, classes, layers, tracks, options.all, fallback)
    return Request(selection, options.config, overrides_of(options))


def job_count(options: Namespace) -> int:
    return int(options.jobs or default_jobs())


def refuse_a_design_file(output: Path | None) -> None:
    """Raises `InputError` if the output's suffix is that of a KiCad or settings file."""
    if output and output.suffix.lower() in (BOARD_SUFFIX, *OTHER_DESIGN_SUFFIXES):
        raise InputError(f"{output}: a report would overwrite a design file; see 'annotate'")


def warn(result: BoardResult, is_told: Callable[[Notice], bool] | None = None) -> None:
    """Prints a board's error and warnings on standard error, each once.

    It leaves out those that `is_told` picks, as standard output has them.
    """
    if result.error:
        tell("error", result.error)
    with phrases.layer_names_of(result):
        for warning in dict.fromkeys(result.warnings):
            if not (is_told and is_told(warning)):
                tell("warning", f"{result.path}: {warning.message}")


def tell(level: str, message: str) -> None:
    """Prints one error or warning on standard error."""
    print(f"kicad-impedance: {level}: {printable(message)}", file=sys.stderr)


def emit(data: bytes, output: Path | None) -> None:
    """Writes UTF-8 data to the output file, or to standard output if there is no file."""
    if output:
        write_file(output, data)
    else:
        # A byte-order mark is for files alone.
        sys.stdout.write(data.decode("utf-8-sig"))


def audit(options: Namespace) -> int:
    """Audits boards and writes the report.

    Returns 2 if a board could not be audited, 1 if a board's result is blocking, and else 0.
    """
    report_format = _report_format(options)
    request = request_of(options, report_format.fallback)
    request = replace(request, with_fab_table=report_format.has_fab_table)
    load_settings(request, None)  # A bad flag is reported once, and before any work.
    baseline = None
    if options.baseline:
        baseline = parse_baseline(
            read_file(options.baseline, MOST_BOARD_BYTES), str(options.baseline)
        )
    paths = find_boards(path for matches in options.boards for path in matches)
    with progress_shown() as progress:
        results = audit_files(
            paths, request, job_count(options), progress, keep_boards=report_format.draws_copper
        )
    if len(results) == 1 and results[0].error:
        raise InputError(results[0].error)
    _refuse_selection_that_matches_nowhere(results)
    if baseline is not None:
        results = compare_with_baseline(results, baseline)

    for result in results:
        warn(result, None if options.output else report_format.tells)
    for warning in idle_target_warnings(options, results):
        tell("warning", warning)
    emit(report_format.encoded(results, options.verbose, job_count(options)), options.output)
    if any(result.error for result in results):
        return 2
    return int(any(result.blocking for result in results))


def _report_format(options: Namespace) -> Format:
    """Returns the format that `--format` names, else that of the output's suffix, else text."""
    output = options.output
    refuse_a_design_file(output)
    if options.format or not output:
        return next((entry for entry in FORMATS if entry.name == options.format), TEXT)
    report_format = format_for(output.suffix)
    if report_format is None:
        raise InputError(f"{output}: cannot tell the format from this name; give --format")
    return report_format


def _refuse_selection_that_matches_nowhere(results: Sequence[BoardResult]) -> None:
    """Raises `InputError` if a name in the selection matches nothing on any of the boards.

    In a batch, a name may well be on only some of the boards, which is no error.
    """
    misses = [
        {w.cause: w.message for w in r.warnings if w.code == UNMATCHED}
        for r in results
        if not r.error
    ]
    for cause, message in misses[0].items() if misses else ():
        if all(cause in others for others in misses):
            raise InputError(f"{results[0].path}: {message}" if len(results) == 1 else message)


def annotate(options: Namespace) -> int:
    """Writes the report, and new widths if asked, into a board, and prints what was done."""
    if not (options.output or options.in_place or options.dry_run):
        raise InputError("annotate needs -o FILE or --in-place")
    with progress_shown() as progress:
        outcome = annotate_file(
            options.board,
            options.output,
            request_of(options, Fallback.WITHOUT_PROPOSALS),
            apply_widths=options.apply_widths,
            clear=options.clear,
            fab_note=options.fab_note,
            drc_markers=options.drc_markers,
            dry_run=options.dry_run,
            jobs=job_count(options),
            progress=progress,
        )
    if outcome.result:
        if outcome.plan:
            with phrases.layer_names_of(outcome.result):
                print(width_changes(outcome.plan, options.dry_run))
        warn(outcome.result, TEXT.tells)
        for warning in idle_target_warnings(options, [outcome.result]):
            tell("warning", warning)
        emit(TEXT.encoded([outcome.result], options.verbose), None)
    drawn = "note for the fab" if options.fab_note else "report"
    drawn += " and its DRC markers" * options.drc_markers
    what = f"the {drawn} on {outcome.layer}" if outcome.layer else "no report"
    if outcome.written:
        backup = f"; the original is in {outcome.backup}" if outcome.backup else ""
        print(printable(f"Wrote {outcome.written} with {what}{backup}"))
    else:
        print("Dry run: nothing was written." if options.dry_run else "Nothing to change.")
    return 0


def fix(options: Namespace) -> int:
    """Fixes a board's routing, and prints what was done and what is left."""
    if not (options.output or options.in_place or options.dry_run):
        raise InputError("fix needs -o FILE, --in-place or --dry-run")
    with progress_shown() as progress:
        plan, written, backup, has_report = fix_file(
            options.board,
            options.output,
            request_of(options, Fallback.WITHOUT_PROPOSALS),
            skip=options.skip,
            dry_run=options.dry_run,
            jobs=job_count(options),
            progress=progress,
        )
    warn(plan.result)
    for warning in idle_target_warnings(options, [plan.result]):
        tell("warning", warning)
    if options.format == "json":
        print(dumps(fix_plan_json(plan, written, backup)), end="")
        return 0
    with phrases.layer_names_of(plan.result):
        print(fix_plan_text(plan, options.dry_run), end="")
    if not written:
        print("Dry run: nothing was written." if options.dry_run else "Nothing to change.")
        return 0
    print(printable(f"Wrote {written}" + f"; the original is in {backup}" * bool(backup)))
    if plan.needs_refill:
        print("Refill the zones before you order: press B in the PCB editor, or with KiCad 10 run")
        print(printable(f'  kicad-cli pcb drc --refill-zones --save-board "{written}"'))
        if plan.result.board and plan.result.board.project.is_loaded and not backup:
            print("A copy needs the project's files beside it, under its own name, for its rules.")
    if plan.fixes and has_report:
        print("The report in the board is out of date; 'annotate' renews it.")
    return 0


def init(options: Namespace) -> int:
    """Writes a starter settings file with the targets that are proposed for a board."""
    path, signals = write_starter(options.board, options.output)
    count = len({signals.of_net[net] for net in signals.proposals})
    print(printable(f"Wrote {path} with targets for {phrases.counted(count, 'signal')}."))
    return 0


def calc(options: Namespace) -> int:
    """Solves one ideal transmission line, and prints its figures."""
    names = (*CROSS_SECTION, *LINE_LOSSES, "target", "diff_target", "model", "stackup", "layer")
    result = calculate(
        frequencies=options.frequency, **{name: getattr(options, name) for name in names}
    )
    for warning in result["warnings"]:
        tell("warning", warning)
    print(dumps(result) if options.format == "json" else line_text(result), end="")
    return 0


def _list_presets(options: Namespace) -> int:
    """Prints the presets that match the filters: the common ones if there are any, or all."""
    if options.source:
        raise InputError(f"--list takes no name; to show '{options.source}', leave it out")
    thickness = units.length(options.thickness, "thickness") if options.thickness else None
    matches = find_builds(options.layers, thickness, options.fab)
    if not matches:
        fabs = phrases.listed(sorted({build.fab for build in find_builds()}))
        raise InputError(f"no preset matches; 'stackup --list --all' has those of {fabs}")
    listed = [build for build in matches if options.all or build.is_common] or matches
    if options.format == "json":
        print(dumps([build.name for build in listed]), end="")
    else:
        print(catalogue_text(listed, len(matches) - len(listed)), end="")
    return 0


def stackup(options: Namespace) -> int:
    """Prints the stackup of a board, a preset or a file, or lists the presets."""
    if options.set is not None or options.output or options.in_place:
        return _set_stackup(options)
    if options.list or not options.source:
        return _list_presets(options)
    if options.source.endswith(BOARD_SUFFIX):
        board = read_board(open_document(Path(options.source)))
        chosen, stackup_warnings = choose_stackup(board, None)
        for warning in (
            *stackup_warnings,
            *(w for w in board.warnings if w.code.startswith("stackup")),
        ):
            tell("warning", f"{board.name}: {warning.message}")
    else:
        board, chosen = None, load_stackup(options.source)
    if options.format == "json":
        print(dumps(stackup_json(chosen)), end="")
    else:
        with display.using() if board is None else phrases.layer_names_of(board):
            print((format_stackup if options.format == "yaml" else stackup_text)(chosen), end="")
    return 0


def _set_stackup(options: Namespace) -> int:
    """Writes a preset or a stackup file into a board, and prints what was done."""
    has_destination = options.output or options.in_place
    if not (options.source and options.set and has_destination) or options.list:
        raise InputError("to set a stackup, give BOARD --set PRESET, and -o FILE or --in-place")
    board, build = Path(options.source), load_stackup(options.set)
    named = load_settings(Request(), options.output or board)[1]
    written, backup = write_stackup(board, build, options.output)
    if build.doubt:
        tell("warning", build.doubt)
    if named and named.layers != build.layers:
        tell("warning", f"impedance.yaml names {named.label}, which audit and plan still use")
    if written:
        original = f"; the original is in {backup}" if backup else ""
        print(printable(f"Wrote {written} with the stackup {build.label}{original}"))
    else:
        print("Nothing to change.")
    print(unstored_text(build), end="")
    return 0


def plan(options: Namespace) -> int:
    """Prints the width and gap to route with, and writes them into the project if asked."""
    board, request = options.board, request_of(options, Fallback.NEVER)
    if options.dry_run and not options.write:
        raise InputError("--dry-run previews --write; give both")
    with progress_shown() as progress:
        planned = plan_document(open_document(board), board, request, job_count(options), progress)
    classes: Sequence[ClassSetup] = ()
    files: Sequence[FileChange] = ()
    backups: Sequence[Path | None] = ()
    if options.write:
        planned, classes, files = project_change(planned, board)
        if not options.dry_run:
            refuse_an_open_project(board)
            backups = write_changes(files)
    warn(planned.result, lambda warning: options.format == "text" and lacks_a_stackup([warning]))
    if options.format == "json":
        changes = {
            "changed": [str(change.path) for change in files],
            "backups": [str(backup) for backup in backups if backup],
        }
        print(dumps({**plan_json(*planned), **changes}), end="")
        return 0
    with phrases.layer_names_of(planned.result):
        print(plan_text(*planned), end="\n" * options.write)
    print(class_changes_text(classes, planned.result, options.dry_run), end="")
    for change, backup in zip_longest(files, backups):
        original = f"; the original is in {backup}" if backup else ""
        print(printable(f"{'Would write' if options.dry_run else 'Wrote'} {change.path}{original}"))
    if options.write and not files:
        print("Nothing to change.")
    if options.write and any(row.group.target.proposed for row in planned.rows):
        print("Proposed targets are left out. Accept them with 'init' or --accept-proposed.")
    return 0


def rules(options: Namespace) -> int:
    """Writes KiCad custom rules with the planned width and gap for each stated target."""
    board, output, request = options.board, options.output, request_of(options, Fallback.NEVER)
    with progress_shown() as progress:
        planned = plan_document(open_document(board), board, request, job_count(options), progress)
    if all(row.group.target.proposed for row in planned.rows):
        raise InputError(
            f"{board}: no net class has a target; name one like 50ohm, use impedance.yaml, "
            "or give --accept-proposed"
        )
    warn(planned.result)
    if output:
        write_file(output, rules_change(planned, output).after)
    else:
        emit(rules_file(planned.rows, phrases.method_text(planned.result)), None)
    return 0


def channel(options: Namespace) -> int:
    """Sweeps one signal from pad to pad, and writes it as Touchstone, JSON, HTML or text."""
    output = options.output
    suffix = output.suffix.lower() if output else ""
    refuse_a_design_file(output)
    start, stop = (
        default if typed is None else hertz(typed, what, 0)
        for typed, what, default in zip(
            (options.start, options.stop), ("start", "stop"), USUAL_BAND
        )
    )
    count = options.points or USUAL_POINTS
    if stop <= 0 or start > stop or (start == stop and count > 1):
        raise InputError(
            f"the stop of {phrases.hertz(stop)} must be above the start of {phrases.hertz(start)}"
        )
    reference = units.ohms(options.reference or USUAL_REFERENCE_OHMS, "reference")
    request = Request(config=options.config, overrides=overrides_of(options))
    ends, losses = (options.near, options.far), {name: getattr(options, name) for name in LOSSES}
    traced = trace_channel(options.board, request, options.net, ends, losses, options.lossless)
    network, expected_suffix = traced.channel, touchstone_suffix(traced.channel)
    if re.fullmatch(r"\.s\d+p", suffix) and suffix != expected_suffix:
        what = "a pair" if network.is_pair else "a single line"
        raise InputError(
            f"{output}: {phrases.net_label(network.signal.name)} is {what}, "
            f"so end the name in {expected_suffix}"
        )
    sweep = network.sweep(np.linspace(start, stop, count), reference)
    is_for_people = suffix not in (expected_suffix, ".json")
    with phrases.layer_names_of(traced.board) if is_for_people else display.for_programs():
        warnings = [warning.message for warning in traced.warnings]
        if suffix == expected_suffix:
            text = touchstone(network, sweep)
        elif suffix == ".json":
            text = dumps(channel_json(network, sweep, traced.stackup, warnings))
        elif suffix in (".html", ".htm"):
            text = channel_page(network, sweep, traced.audited(), warnings)
        else:
            text = channel_text(network, sweep, printable(traced.stackup.label))
    for warning in warnings:
        tell("warning", f"{traced.board.name}: {warning}")
    emit(text.encode("utf-8", "backslashreplace"), output)
    return 0


def fit(options: Namespace) -> int:
    """Fits a laminate's εr and loss tangent to two measured lines, and prints the result."""
    output = options.output
    if output and (output.suffix.lower() not in (".yaml", ".yml") or output.stem == "impedance"):
        raise InputError(f"{output}: name a stackup file, such as fitted.yaml")
    typed = {name: getattr(options, name) for name in FIT_FIGURES}
    files, source = (options.short, options.long), (options.stackup, options.layer)
    result, fitted = fit_files(files, options.length_difference, typed, *source, options.band)
    for warning in result["warnings"]:
        tell("warning", warning)
    if output:
        write_file(output, format_stackup(fitted).encode())
    print(dumps(result) if options.format == "json" else fit_text(result), end="")
    return 0
