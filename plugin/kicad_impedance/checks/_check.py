"""Defines a check, its limits and its input. The checks themselves are in `rules/`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ..base import Phrase, units
from ..board import Point
from ..extraction import CopperIndex, Stack
from ..settings import DEFAULT_RISE_PS, Settings, Waiver
from ..signals import Signal
from ._limits import LARGEST_RISE_TIME_FACTOR
from ._result import NetResult
from ._return_path import PlaneGap
from ._segment_result import SegmentResult
from ._segments import ids_of, length_of, place_of
from ._signal_model import SignalModel
from ._violation import Cause, Level, Violation
from ._waivers import waiver_covers

Value = TypeVar("Value")


class Limit(NamedTuple):
    """A threshold that users can set as `key` under `findings:` in `impedance.yaml`.

    `default` gives its value for a signal where they have not. `read` parses what they wrote.
    """

    key: str
    default: Callable[[Signal], float]
    read: Callable[[str, str], float] = units.length_or_zero

    def value(self, settings: Settings, signal: Signal) -> float:
        """Returns the user's value of the limit, or else its default for a signal."""
        return settings.findings.get(self.key, self.default(signal))


class Measurement(NamedTuple):
    """One place where a check's limit is exceeded.

    `figures` fill the check's message, and so do `layer` and `length`. Of a check's findings, those
    with the largest `severity` are named first; by default that is the length. `kind`, `message`
    and `advice` replace the check's own, and `net` the one that is being checked. Findings of one
    `group` make one action.

    An error fails the deviations that are `blamed`. If there are none, its kind must be a `Cause`.
    """

    layer: str
    at: Point
    tracks: frozenset[str]
    length: float | None = None
    figures: Mapping[str, object] = {}
    severity: float | None = None
    advice: str = ""
    segments: Sequence[SegmentResult] = ()
    level: Level = Level.WARNING
    blamed: Sequence[Violation] = ()
    kind: str = ""
    message: str = ""
    net: str = ""
    group: str = ""

    @classmethod
    def along(cls, segments: Sequence[SegmentResult], /, **figures: object) -> Measurement:
        """Returns the measurement of a stretch of track, placed at its middle."""
        place, tracks = place_of(segments), ids_of(segments)
        return cls(*place, tracks, length_of(segments), figures, segments=segments)

    @classmethod
    def blaming(
        cls, worst: Violation, blamed: Sequence[Violation], level: Level, /, **figures: object
    ) -> Measurement:
        """Returns a measurement that blames some deviations, placed at the worst of them."""
        place = worst.layer, worst.at, worst.tracks, worst.length
        return cls(*place, figures, None, "", worst.segments, level, blamed, net=worst.net)


class CheckContext(NamedTuple):
    """The input of a check: one net, its whole signal, and its board.

    `supplies` are the ground and power nets. `earlier` is what the checks before this one found.
    """

    net: NetResult
    signal: SignalModel
    copper: CopperIndex
    stack: Stack
    settings: Settings
    supplies: frozenset[str]
    memo: dict[Hashable, Any]
    earlier: Sequence[Violation] = ()

    @property
    def other_leg(self) -> NetResult | None:
        return self.signal.net(self.net.partner)

    @property
    def gaps(self) -> Sequence[PlaneGap]:
        """The gaps in the net's reference planes."""
        return self.signal.gaps[self.net.name]

    def limit(self, limit: Limit) -> float:
        """Returns the user's value of a limit, or else its default for this signal."""
        return limit.value(self.settings, self.net.signal)

    def once(self, key: Hashable, work: Callable[[], Value]) -> Value:
        """Returns the result of `work`, which is computed once per board for each `key`."""
        if key not in self.memo:
            self.memo[key] = work()
        value: Value = self.memo[key]
        return value

    def exceeds_other_leg(self, measure: Callable[[NetResult], float | None]) -> bool:
        """Tells whether `measure` is larger for this leg than for the pair's other leg.

        A check uses this to report a pair's violation on one leg only. A tie goes by net name.
        """
        assert self.other_leg
        ours, theirs = ((round(measure(n) or 0, 6), n.name) for n in (self.net, self.other_leg))
        return ours > theirs


class Check(NamedTuple):
    """A rule that measures one quantity, and holds it against a limit.

    `id` is the violation's kind in reports and waivers, unless it takes one of `other_kinds`.
    `message` is a `Phrase` template that follows the net's name, and `advice` says what to do. An
    error with one of the causes in `repeats` says the same, and hides the finding.

    A check runs on each net, or once if it is `of_signal`. The finding of a check `of_pair` belongs
    to both legs. It runs `after` the checks with those ids, and sees what they found. One that
    compares signals with each other has no `measure`, and is run by `SignalComparer`.

    `reach` is how far from the net's tracks it looks at other nets' tracks, in mm. The editor
    runs it again when one changes there, or when any other copper changes anywhere.
    """

    id: str
    measure: Callable[[CheckContext], Iterable[Measurement]] | None
    message: str
    advice: str
    limits: tuple[Limit, ...] = ()
    repeats: tuple[Cause, ...] = ()
    of_pair: bool = False
    of_signal: bool = False
    after: tuple[str, ...] = ()
    other_kinds: tuple[str, ...] = ()
    reach: float = 0.0

    def violations(self, context: CheckContext) -> Iterable[Violation]:
        """Runs the check, and yields a violation for each place that it measures."""
        for measured in self.measure(context) if self.measure else ():
            net = context.signal.net(measured.net) or context.net
            yield self.violation(measured, net, context.settings)

    def violation(self, measured: Measurement, net: NetResult, settings: Settings) -> Violation:
        """Returns what was measured on a net as a violation, with its message and any waiver."""
        layer, at, length = measured.layer, measured.at, measured.length
        check = self._replace(id=measured.kind or self.id)
        waivers = (w for w in settings.waivers if check.is_waived(w, net, layer, at))
        template = measured.message or self.message
        return Violation(
            check.id,
            measured.level,
            net.name,
            layer,
            at,
            measured.tracks,
            length or 0.0,
            measured.segments,
            message=Phrase(template, layer=layer, length=length, **measured.figures),
            advice_text=measured.advice or self.advice,
            severity=(length or 0.0) if measured.severity is None else measured.severity,
            waived=next((waiver.reason for waiver in waivers), ""),
            blamed=measured.blamed,
            figures=measured.figures,
            group=measured.group,
        )

    def is_waived(self, waiver: Waiver, net: NetResult, layer: str, at: Point) -> bool:
        """Tells whether a waiver covers this check's violation at a place on a net."""
        names = [net.name, net.partner] if self.of_pair and net.partner else [net.name]
        names = list(net.signal.nets) if self.of_signal else names
        return waiver_covers(waiver, self.id, names, layer, at)


def rise_time_factor(rise_time: float) -> float:
    """Returns how many times looser a length limit is for a signal slower than the default."""
    return min(max(rise_time / DEFAULT_RISE_PS, 1.0), LARGEST_RISE_TIME_FACTOR)
