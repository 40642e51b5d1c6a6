"""The wording and number formats that all the reports share."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager

from ..base import display, printable, units
from ..board import Board, Layer, Point, TitleBlock, other_leg_name, shown
from ..checks import (
    VERDICTS,
    BoardResult,
    FabRow,
    NetResult,
    PresetTrial,
    SegmentResult,
    SignalResult,
    by_signal,
)
from ..settings import Basis, Evidence, Source, Target
from ..signals import Omission, Signal, name_of

MODEL_NAMES = {"field": "2D field solver", "wheeler": "Wheeler's microstrip equations"}
FAB_HEADINGS = (
    "Layer",
    "References",
    "Structure",
    "Width mm",
    "Gap mm",
    "Pour gap mm",
    "Target Ω",
    "Tolerance",
    "Computed Ω",
    "Spread Ω",
    "Mostly from",
)
SIGNAL_HEADINGS = ("Signal", "Verdict", "Target Ω", "Line Ω", "TDR Ω", "Checked mm")
BUILD_SOURCES = {
    "named": "named by the board",
    "inferred": "inferred from the widths",
    "default": "assumed as the likeliest build",
}
PRESET_HEADINGS = ("Preset", "On target", "Main lines, Ω")
STACKUP_HEADINGS = ("Layer", "Kind", "Thickness mm", "εr", "Loss", "Material", "Notes")
OMISSIONS = {
    Omission.NOT_ROUTED: "not routed: it has no tracks",
    Omission.SIDEBAND: "a sideband: it has a pair's target, but is in no pair",
    Omission.NO_LINE: "named like a pair, but no controlled line, such as a crystal or a sense",
    Omission.UNUSED: "a spare port: it leads only to test points or to a supply",
    Omission.NO_INTERFACE: "routed as a pair, but nothing says of which interface",
    Omission.UNCOUPLED: "named as a pair, but not coupled, and nothing says of which interface",
    Omission.BALANCED_RADIO: "a balanced RF port, whose impedance is its balun's",
    Omission.NOT_RADIO: "on a coaxial connector, but it does not look like a 50 Ω line",
}
_HOW_TO_PLAN = (
    "No controlled net is routed yet. 'kicad-impedance plan' gives the widths to route with.",
)
_HOW_TO_SET_A_TARGET = (
    "No net has a target, and none looks like a controlled line. To set one, name a net class like",
    "50ohm or 90ohm_diff, or try one now: --net NAME --target 50 (for a pair, --diff-target 90).",
)
HOW_TO_ACCEPT = (
    "Proposals never change the exit status. Accept them with 'init' or --accept-proposed."
)
_EVIDENCE = {
    Basis.FLAG: "{name}",
    Basis.NET_ENTRY: "impedance.yaml: net {name}",
    Basis.CLASS_ENTRY: "impedance.yaml: net class {name}",
    Basis.TUNING_PROFILE: "tuning profile {name}",
    Basis.OHMS_IN_CLASS_NAME: "net class name {name}",
    Basis.NET_NAME: "net name",
    Basis.ANTENNA: "antenna {part}",
    Basis.MEMORY: "memory {part}",
    Basis.CLASS_NAME: "class {name}",
    Basis.PIN: "pin {name} of {part}",
    Basis.BUS_PINS: "the pins of {part}",
    Basis.CONNECTOR: "{name} connector {part}",
    Basis.LEG_NAMES: "named {name}",
    Basis.USB_PINS: "USB pins of {part}",
    Basis.CHIP: "{part} is {name}",
    Basis.NEIGHBOURS: "beside {name} on {part}",
    Basis.SHEET: "sheet '{name}'",
    Basis.BOARD_TITLE: "board '{name}'",
    Basis.COAXIAL_PAIR: "a pair on coaxial connectors",
    Basis.SEPARATE_CONNECTOR: "an uncoupled leg with its own coaxial connector {part}",
    Basis.COUPLED_FROM_CHIP: "a pair from {part}, routed coupled",
    Basis.COUPLED: "a clock or data pair, routed coupled",
    Basis.FAB_NOTE: "note '{name}'",
    Basis.OTHER_NETS: "ohms as for the board's other such nets",
    Basis.CONNECTOR_OHMS: "{part} is a {name} Ω connector",
    Basis.DRAWN_LINE: "of {name} Ω, the nearest to the drawn line",
}
_VARIABLE = re.compile(r"\$\{([^{}]*)\}")
hertz = units.hertz_text
_FIGURE_NAMES = {"er": "εr", "on_copper": "coat on copper"}


def layer_names_of(source: Board | BoardResult) -> AbstractContextManager[None]:
    """Returns a context in which layers are shown by the names that a board gives them."""
    return display.using(layer_names={layer: name for name, layer in source.layer_aliases.items()})


def net_label(name: str) -> str:
    """Returns a net's name as KiCad displays it, made safe to print."""
    return printable(shown(name)) or "(no net)"


def short_label(signal: SignalResult) -> str:
    """Returns a signal's label without the path of its schematic sheet."""
    sheets = {net.name[: net.name.rfind("/") + 1] for net in signal.nets if net.name[:1] == "/"}
    sheet = max((path for path in sheets if signal.name.startswith(path)), key=len, default="")
    return net_label(signal.name.removeprefix(sheet).replace(f" & {sheet}", " & "))


def mm(length: float | None) -> str:
    """Formats a length in mm to at most four decimals, without a unit. None gives ""."""
    return "" if length is None else f"{round(length, 4):g}"


def ohms(value: float | None) -> str:
    """Formats an impedance to one decimal, without a unit. None gives ""."""
    return "" if value is None else f"{value:.1f}"


def place(layer: str, at: Point) -> str:
    """Formats a location as its layer and its coordinates, such as "F.Cu (1.00, 2.50)"."""
    return f"{display.layer(layer)} ({', '.join(display.number(x, '.2f') for x in at)})"


def layers_text(layers: Iterable[str]) -> str:
    """Names one or more layers as the board does, each once, such as "GND and B.Cu"."""
    return listed(list(map(display.layer, dict.fromkeys(layers))))


def target_text(target: Target | None) -> str:
    """Formats a target in ohms with its tolerance, such as "90 diff ±10%"."""
    if target is None:
        return ""
    return f"{target.ohms:g}{' diff' if target.differential else ''} ±{target.tolerance:g}%"


def signal_cells(signal: SignalResult) -> list[str]:
    """Returns a signal's table row, to go under `SIGNAL_HEADINGS`."""
    tdr_ohms = signal.reflection.ohms if signal.reflection else ()
    checked_prefix = f"{display.number(signal.checked_length, '.1f')} of " if signal.target else ""
    return [
        net_label(signal.name),
        verdict_text(signal),
        target_text(signal.target) or "(Zdiff)" * signal.differential,
        ohms(signal.value),
        "-".join(dict.fromkeys(f"{pick(tdr_ohms):.0f}" for pick in (min, max) if tdr_ohms)),
        checked_prefix + display.number(signal.length, ".1f"),
    ]


def rise_time_text(signal: SignalResult) -> str:
    """Formats a signal's rise time in ps, and says if it is assumed and from what."""
    text = f"{signal.signal.rise_time:.0f} ps rise time"
    is_stated = signal.signal.rise_time_stated
    return text if is_stated else printable(f"{text}, {rise_time_source(signal.signal)}")


def rise_time_source(signal: Signal) -> str:
    """Says that a signal's rise time is stated, or that it is assumed and from what."""
    if signal.rise_time_stated:
        return "stated"
    band = f" for a band up to {hertz(signal.band_top)}" if signal.band_top else ""
    return f"assumed{band}" + (f" ({fact_text(fact)})" if (fact := signal.rise_time_from) else "")


def title_block_of(result: BoardResult) -> TitleBlock:
    """Returns the title block with the project's text variables filled in.

    A field is empty if it has a variable that the project does not define.
    """
    variables = result.board.project.variables if result.board else {}
    fields = (_VARIABLE.sub(lambda m: variables.get(m[1], m[0]), f) for f in result.title_block)
    return TitleBlock(*("" if _VARIABLE.search(field) else field for field in fields))


def title_text(result: BoardResult) -> str:
    """Returns the title, revision and date from the board's title block."""
    title, revision, date = title_block_of(result)
    return printable(", ".join(filter(None, (title, revision and f"rev. {revision}", date))))


def range_text(net: NetResult) -> str:
    """Formats a net's lowest and highest impedance in ohms, such as "48.2-51.0"."""
    if net.spread is None:
        return ""
    low, high = ohms(net.spread[0]), ohms(net.spread[2])
    return low if low == high else f"{low}-{high}"


def verdict_text(result: NetResult | SignalResult) -> str:
    """Returns the verdict, noting a proposed target or how it compares with the baseline."""
    qualifier = "proposed" if result.target and result.target.proposed else result.baseline
    return f"{result.verdict} ({qualifier})" if qualifier else result.verdict


def fact_text(fact: Evidence) -> str:
    """Describes one piece of evidence, such as "pin D+ of J1"."""
    return _EVIDENCE[fact.basis].format(**fact._asdict())


def evidence_text(source: Source) -> str:
    """Describes the evidence for a target, such as "net name; pin D+ of J1"."""
    text = "; ".join(map(fact_text, source.evidence))
    if source.through:
        text += f", through {' and '.join(source.through)}"
    if fact := source.ohms_from:
        text += f"; {fact_text(fact)}"
    return "accepted: " * source.is_accepted + text


def source_text(result: NetResult | SignalResult, origin: str = "") -> str:
    """Describes a signal's interface and where its target comes from.

    `origin`, if given, replaces the description of the evidence.
    """
    target, interface = result.target, result.signal.interface
    if target is None:
        return ""
    origin = origin or evidence_text(target.source)
    kind = interface.label if interface else "a pair" if target.differential else "a line"
    if target.proposed:
        return printable(f"proposed as {kind}: {origin}")
    return printable(f"{kind + ', ' if interface else ''}target from {origin}")


def listed(names: Sequence[str]) -> str:
    """Joins one or more names as "A, B and C"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def abbreviated_list(names: Sequence[str], most: int = 4) -> str:
    """Joins names with commas, shortening a long list to the first `most` "and N more"."""
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names)


def signal_names(nets: Sequence[str]) -> list[str]:
    """Labels nets that belong to no checked signal, with the two legs of a pair as one."""
    names, among = [], set(nets)
    for net in nets:
        other = other_leg_name(net)
        # In a pair's name the P or + leg comes first.
        legs = sorted((net, other), key=lambda n: n.replace("P", "+")) if other else []
        names.append(name_of([tuple(legs)]) if other in among else net)
    return list(map(net_label, dict.fromkeys(names)))


def omissions(result: BoardResult, most: int = 4) -> list[str]:
    """Returns a line for each reason why signals were not checked, naming those signals."""
    nets: dict[Omission, list[str]] = defaultdict(list)
    for net, why in result.omitted.items():
        nets[why].append(net)
    return [
        f"{abbreviated_list(signal_names(names), most)}: {OMISSIONS[why]}"
        for why, names in nets.items()
    ]


def preset_cells(trial: PresetTrial) -> list[str]:
    """Returns the table row of a stackup preset's trial, to go under `PRESET_HEADINGS`."""
    by_target: dict[float, list[float]] = defaultdict(list)
    for signal in trial.signals:
        by_target[signal.target.ohms].append(signal.value)
    ranges = (
        f"{'-'.join(dict.fromkeys(f'{z:.0f}' for z in (min(values), max(values))))} for {target:g}"
        for target, values in sorted(by_target.items())
    )
    name = trial.name + " (named by the board)" * trial.mentioned
    return [name, f"{trial.passes} of {len(trial.signals)}", ", ".join(ranges)]


def structure_text(segment: SegmentResult) -> str:
    """Names a segment's transmission line structure, such as "microstrip pair"."""
    if segment.section.broadside_leg:
        return f"{segment.structure} broadside pair"
    return f"{segment.structure} pair" if segment.coupled else segment.structure


def pair_text(net: NetResult) -> str:
    """Describes a net's pair: its partner, uncoupled length and intra-pair skew."""
    if not net.partner or net.uncoupled is None:
        return ""
    skew = "" if net.skew is None else f", skew {net.skew:.1f} ps"
    uncoupled = display.length(net.uncoupled, ".1f")
    return f"pair with {net_label(net.partner)}: {uncoupled} uncoupled{skew}"


def how_to_start(result: BoardResult) -> tuple[str, ...]:
    """Returns the lines that say what to do next with a board that has nothing to check."""
    is_unrouted = result.targeted or Omission.NOT_ROUTED in result.omitted.values()
    return _HOW_TO_PLAN if is_unrouted else _HOW_TO_SET_A_TARGET


def method_text(result: BoardResult) -> str:
    """Names the stackup and the model that the figures were computed with."""
    stackup = printable(result.stackup.label) if result.stackup else "none"
    if build := result.build:
        proposal = f"{build.name}, {BUILD_SOURCES[build.source]}"
        if result.stackup is build:
            stackup = proposal
        elif any(net.name in result.on_build for net in result.shown_nets):
            stackup += f"; for proposed targets, {proposal}"
    return f"Stackup: {stackup}. Model: {MODEL_NAMES[result.settings.model]}."


def counted(count: int, noun: str) -> str:
    """Returns a count with its noun in the singular or plural, such as "2 nets"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def verdict_counts(signals: Sequence[SignalResult]) -> str:
    """Counts signals by verdict, such as "3 signals: 1 fail, 2 pass; 1 signal proposed: 1 pass".

    Every count that people see is of signals, so a pair is one, with all its series parts. Proposed
    targets are counted apart, as they never change the exit status.
    """
    parts = []
    for is_proposed, suffix in ((False, ""), (True, " proposed")):
        verdicts = [s.verdict for s in signals if s.nets[0].is_proposed == is_proposed]
        counts = (
            f"{verdicts.count(verdict)} {'without a target' if verdict == 'no-target' else verdict}"
            for verdict in VERDICTS
            if verdict in verdicts
        )
        if verdicts:
            parts.append(f"{counted(len(verdicts), 'signal')}{suffix}: {', '.join(counts)}")
    return "; ".join(parts) or "No signals"


def summary_line(results: Sequence[BoardResult]) -> str:
    """Summarises the boards in one line: their signals' verdicts, findings and baseline."""
    signals = [signal for result in results for signal in result.signals]
    parts = [verdict_counts(signals)]
    if with_findings := sum(any(net.open_findings for net in s.nets) for s in signals):
        parts.append(f"findings on {counted(with_findings, 'signal')}")
    if any(signal.baseline for signal in signals):
        blocking = sum(len(by_signal(result.blocking)) for result in results)
        parts.append(f"{blocking} new or worse than the baseline")
    if unreadable := sum(bool(result.error) for result in results):
        parts.append(f"{counted(unreadable, 'board')} unreadable")
    return "; ".join(parts)


def figure_name(name: str) -> str:
    """Returns the display name of a stackup parameter, such as "εr" for "er"."""
    return _FIGURE_NAMES.get(name, name)


def line_type(row: FabRow) -> str:
    """Names a row's kind of line, such as "differential coplanar stripline"."""
    kind = "differential" if row.target.differential else "single-ended"
    return f"{kind} {'broadside ' * row.is_broadside}{row.structure.replace('-', ' ')}"


def fab_cells(row: FabRow) -> list[str]:
    """Returns a row of the impedance table for the fab, to go under `FAB_HEADINGS`."""
    low, high = row.spread
    return [
        display.layer(row.layer),
        ", ".join(map(display.layer, row.references)),
        f"{row.structure} pair" if row.target.differential else row.structure,
        *map(display.number, (row.width, row.gap, row.coplanar_gap)),
        f"{row.target.ohms:g}{' ?' * row.target.proposed}",
        f"±{row.target.tolerance:g}%",
        ohms(row.value),
        f"{low:.1f}-{high:.1f}{'' if row.stays_in_tolerance else ' !'}",
        figure_name(row.dominant),
    ]


def fab_note(result: BoardResult, rows: Sequence[FabRow]) -> str:
    """Returns the footnote that explains the spread and the marks in the fab's table."""
    fab, has_proposed = result.settings.fab_tolerances, any(row.target.proposed for row in rows)
    return (
        f"Spread: root sum of squares under width ±{display.length(fab.width)}, "
        f"height ±{fab.height:g}%, copper ±{fab.copper:g}% and εr ±{fab.er:g}%. "
        f"! marks a spread that leaves the tolerance{', and ? a proposed target' * has_proposed}."
    )


def stackup_cells(layer: Layer) -> list[str]:
    """Returns a stackup layer's table row, to go under `STACKUP_HEADINGS`."""
    notes = [f"etch {display.number(layer.etch)}"] if layer.etch else []
    if layer.on_copper is not None:
        notes.append(f"{display.number(layer.on_copper)} on copper")
    if assumed := [*layer.assumed, *["loss"] * layer.is_loss_assumed]:
        notes.append("assumed: " + ", ".join(map(figure_name, assumed)))
    loss = f"Rq {1e3 * layer.loss:g} µm" if layer.kind == "copper" else f"tanδ {layer.loss:g}"
    er = f"{round(layer.er, 4):g}" if layer.er else ""
    figures = display.number(layer.thickness), er, loss, printable(layer.material)
    own_name = display.layer(layer.name)
    name = printable(layer.name) + f" ({own_name})" * (own_name != layer.name)
    return [name, layer.kind, *figures, "; ".join(notes)]
