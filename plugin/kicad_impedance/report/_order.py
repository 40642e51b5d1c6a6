"""Works out what to order from the fab: the build, and the lines to control on it."""

from __future__ import annotations

from typing import NamedTuple

from ..base import printable
from ..board import Stackup
from ..checks import BoardResult, FabRow, SignalResult, fab_table
from ..extraction import Calculator, Stack


class Order(NamedTuple):
    """A board's build and impedance table, for people.

    Unlike the result's own table, it has rows for proposed targets too, and all its figures are for
    the one `stackup`, even if that is only proposed.
    """

    result: BoardResult
    stackup: Stackup
    rows: tuple[FabRow, ...]

    @property
    def is_build_known(self) -> bool:
        """Tells whether the stackup is one to order, and not a placeholder or a mere guess."""
        return not self.result.needs_a_stackup or bool(self.result.known_build)

    @property
    def build_text(self) -> str:
        """Names the build to order, or says that none is chosen."""
        name = printable(self.stackup.name)
        if not self.is_build_known:
            return f"not chosen (the figures are for {name or 'a placeholder'})"
        return name or "as in the stackup table"

    def signals_of(self, row: FabRow) -> list[SignalResult]:
        nets = set(row.nets)
        return [s for s in self.result.signals if any(net.name in nets for net in s.nets)]

    @property
    def left_out(self) -> list[SignalResult]:
        """The signals that have a target, but no line in any row."""
        listed = {net for row in self.rows for net in row.nets}
        targeted = (signal for signal in self.result.signals if signal.target)
        return [s for s in targeted if not any(net.name in listed for net in s.nets)]


def order_of(result: BoardResult) -> Order:
    """Returns the order for an audited board."""
    stackup, settings = result.build or result.stackup, result.settings
    assert stackup
    calculator = Calculator(Stack(stackup), settings.model)
    nets = [net for net in result.shown_nets if net.name not in result.supplies]
    return Order(result, stackup, fab_table(nets, calculator, settings.fab_tolerances))
