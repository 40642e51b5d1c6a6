"""Defines the result of timing a bus. Times are in ps and lengths in mm."""

from __future__ import annotations

from typing import NamedTuple

from ..settings import Interface


class BusMember(NamedTuple):
    """One signal of a bus, with its `delay` from die to die.

    `offset` is how long after the reference it arrives; with no reference, after the slowest
    member. It `is_outside` if that is past the limit. To match the bus without shortening
    anything, it needs `add` mm more track on `layer`.
    """

    signal: str
    nets: tuple[str, ...]
    delay: float
    offset: float
    is_outside: bool
    add: float
    layer: str


class BusResult(NamedTuple):
    """A bus with the delays of its signals.

    `reference` names its clock or strobe, which is then the first of the `members`. `limit` is the
    largest offset allowed to either side, if there is one. `untimed` are the signals that have no
    delay, as they are not routed or lie outside the model.
    """

    name: str
    interface: Interface | None
    reference: str | None
    limit: float | None
    members: tuple[BusMember, ...]
    untimed: tuple[str, ...] = ()

    @property
    def spread(self) -> float:
        """The delay of the slowest member less that of the fastest."""
        delays = [member.delay for member in self.members]
        return max(delays) - min(delays)
