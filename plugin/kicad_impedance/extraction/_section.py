"""Describes a cross-section of the board as a small hashable value, and derives variants of it.

`cross_section` converts a `Section` to the geometry that the field solver takes.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ..board import HatchLines
from ..physics import Conductor, CrossSection, SolderMask
from ._stack import Stack

NO_LAYER = -1
NOT_A_POUR = -1.0
# Widening stops this short of touching.
_LEAST_GAP_MM = 0.01
_LEAST_BESIDE_MM = 0.05


Spans = tuple[tuple[float, float], ...]


class Hatch(NamedTuple):
    """A hatched plane as it lies under one line. Its holes are about `hole` mm across.

    It has either `bars`, with their angles to the track, or `cuts`: typical cross-sections of the
    copper under this very line, each as likely as the others.
    """

    layer: int
    hole: float
    bars: tuple[HatchLines, ...] = ()
    cuts: tuple[Spans, ...] = ()


Hatches = tuple[Hatch, ...]


class Strip(NamedTuple):
    """A span of other copper, from `left` to `right` mm from the middle of the track or pair.

    It is `floating` if it has no net.
    """

    layer: int
    left: float
    right: float
    floating: bool = False

    def mirrored(self) -> Strip:
        return Strip(self.layer, -self.right, -self.left, self.floating)


class Section(NamedTuple):
    """The cross-section of a track or a pair, with the copper round it.

    Lengths are in mm, and layers are counted from the top.

    `widths` has two entries for a pair, `gap` apart. `strips` are the other copper. `planes` are
    the layers of the reference planes above and below. `shield_layers` are the layers that shield
    the track from all beyond them. `opening` has the edges of a solder mask opening. `is_uniform`
    is false where the copper changes along the track. `pours` has, for each side, the clearance
    that the nearest copper keeps if it is a pour. `broadside_leg` has the other leg of a pair if
    that lies on another layer; `widths` then has one entry. `hatches` has the layers whose strips
    are a mesh.

    The other fields do not bear on the solution. `leg_index` says which of the widths is this
    track's. `structure` names the kind of line, such as "microstrip". `references` are the layers
    that carry the return current: the planes, or copper beside the track. `stale` is set where a
    pour overlaps the track, and is taken as it would be refilled.
    """

    layer: int
    widths: tuple[float, ...]
    gap: float
    strips: tuple[Strip, ...]
    planes: tuple[int, int]
    shield_layers: tuple[int, int]
    opening: tuple[float, ...] = ()
    is_uniform: bool = True
    pours: tuple[float, float] = (NOT_A_POUR, NOT_A_POUR)
    broadside_leg: tuple[Strip, ...] = ()
    hatches: Hatches = ()
    leg_index: int = 0
    structure: str = "none"
    references: tuple[int, ...] = ()
    stale: bool = False

    @property
    def geometry(self) -> Section:
        """The section with only what the electric field depends on, as a key for its solution."""
        return Section(*self[:8], broadside_leg=self.broadside_leg, hatches=self.hatches)

    @property
    def half_width(self) -> float:
        """Half the width of the track, or of the pair with its gap, in mm."""
        return (sum(self.widths) + self.gap) / 2

    @property
    def coupled(self) -> bool:
        """Whether the section has both legs of a pair, on one layer or on two."""
        return len(self.widths) == 2 or bool(self.broadside_leg)

    @property
    def has_return(self) -> bool:
        """Whether any conductor can carry the return current. If not, there is no impedance."""
        return self.coupled or not all(strip.floating for strip in self.strips)

    def mirrored(self) -> Section:
        """Returns the section with left and right swapped, but with `leg_index` unchanged."""
        return Section(
            self.layer,
            self.widths[::-1],
            self.gap,
            tuple(sorted(map(Strip.mirrored, self.strips))),
            self.planes,
            self.shield_layers,
            self.opening and (-self.opening[1], -self.opening[0]),
            self.is_uniform,
            (self.pours[1], self.pours[0]),
            tuple(map(Strip.mirrored, self.broadside_leg)),
            *self[10:],
        )


def turned_over(section: Section, stack: Stack) -> Section:
    """Returns the same geometry flipped top to bottom, as far from the board's other face."""

    def other(layer: int) -> int:
        return layer if layer == NO_LAYER else stack.count - 1 - layer

    def moved(strips: tuple[Strip, ...]) -> tuple[Strip, ...]:
        return tuple(sorted(Strip(other(strip.layer), *strip[1:]) for strip in strips))

    return section._replace(
        layer=other(section.layer),
        strips=moved(section.strips),
        planes=(other(section.planes[1]), other(section.planes[0])),
        shield_layers=(other(section.shield_layers[1]), other(section.shield_layers[0])),
        broadside_leg=moved(section.broadside_leg),
    )


def ideal_section(stack: Stack, layer: int, width: float, gap: float | None = None) -> Section:
    """Returns a track, or a pair if `gap` is given, alone with solid planes on adjoining layers."""
    above, below = (k if 0 <= k < stack.count else NO_LAYER for k in (layer - 1, layer + 1))
    planes = tuple(Strip(k, -inf, inf) for k in (above, below) if k != NO_LAYER)
    widths = (width,) if gap is None else (width, width)
    return Section(layer, widths, gap or 0.0, planes, (above, below), (above, below))


def widest(section: Section) -> float:
    """Returns the width, in mm, at which a track would all but touch the copper beside it.

    Pours give way when they are refilled. But a line with no plane must leave some of its pour.
    """
    max_widths = [section.gap + sum(section.widths) / 2 - _LEAST_GAP_MM] if section.gap else [inf]
    for side, edge in enumerate(nearest_edges(section)):
        if section.pours[side] == NOT_A_POUR:
            max_widths.append(
                section.widths[-side] + 2 * (edge - section.half_width - _LEAST_GAP_MM)
            )
    needs_its_pour = section.planes == (NO_LAYER, NO_LAYER) and not section.coupled
    if needs_its_pour and (pour_widths := _pour_widths(section)):
        max_widths.append(section.widths[0] + 2 * max(max(pour_widths) - _LEAST_GAP_MM, 0))
    return min(max_widths)


def _pour_widths(section: Section) -> list[float]:
    """Returns the width in mm of each pour that is the nearest copper on its side of the line."""
    return [
        strip.right - strip.left
        for side, edge in enumerate(nearest_edges(section))
        if section.pours[side] != NOT_A_POUR
        for strip in section.strips
        if strip.layer == section.layer and edge == (strip.left if side else -strip.right)
    ]


def resized(section: Section, width: float) -> Section:
    """Returns the section with its tracks at another width, on the same centre lines.

    Pours keep their clearance, as they would after a refill.
    """
    growth = [(width - section.widths[0]) / 2, (width - section.widths[-1]) / 2]
    shift = (growth[0] - growth[1]) / 2
    edges = nearest_edges(section)
    moved = list(edges)
    for side, clearance in enumerate(section.pours):
        if clearance != NOT_A_POUR:
            gap = edges[side] - section.half_width
            # A pour that stands farther off is held there by something other than this track.
            held_by_track = gap <= 1.03 * clearance + 0.006
            new_gap = gap if held_by_track else max(gap - growth[side], clearance, _LEAST_GAP_MM)
            moved[side] = section.half_width + growth[side] + new_gap
    strips = []
    for strip in section.strips:
        left, right = strip.left, strip.right
        if strip.layer == section.layer and right < 0:
            right = -moved[0] if right == -edges[0] else min(right, -moved[0])
        elif strip.layer == section.layer:
            left = moved[1] if left == edges[1] else max(left, moved[1])
        if left < right:
            strips.append(
                Strip(
                    strip.layer, _round_nm(left + shift), _round_nm(right + shift), strip.floating
                )
            )
    opening = section.opening
    if opening:
        opening = (
            _round_nm(opening[0] - growth[0] + shift),
            _round_nm(opening[1] + growth[1] + shift),
        )
    return section._replace(
        widths=(width,) * len(section.widths),
        gap=_round_nm(section.gap - sum(growth)) if section.gap else 0.0,
        broadside_leg=_stacked_at(section, width),
        strips=tuple(strips),
        opening=opening,
    )


def rerouted(section: Section, width: float, gap: float) -> Section:
    """Returns the section redrawn at this width and gap, as far from its neighbours as before."""
    fresh = section._replace(
        widths=(width,) * len(section.widths),
        gap=gap if section.gap else 0.0,
        broadside_leg=_stacked_at(section, width),
    )
    growth = fresh.half_width - section.half_width

    def moved(x: float) -> float:
        outside = abs(x) >= section.half_width
        return _round_nm(
            x + (growth if x > 0 else -growth)
            if outside
            else x * fresh.half_width / section.half_width
        )

    strips = (s._replace(left=moved(s.left), right=moved(s.right)) for s in section.strips)
    return fresh._replace(strips=tuple(strips), opening=tuple(map(moved, section.opening)))


def _stacked_at(section: Section, width: float) -> tuple[Strip, ...]:
    """Returns the pair's leg on another layer, if any, at a new width about the same centre."""
    middles = ((strip.layer, (strip.left + strip.right) / 2) for strip in section.broadside_leg)
    return tuple(
        Strip(layer, _round_nm(x - width / 2), _round_nm(x + width / 2)) for layer, x in middles
    )


def without_neighbours(section: Section) -> Section:
    """Returns the section without any other copper on the track's own layer."""
    return section._replace(strips=tuple(s for s in section.strips if s.layer != section.layer))


def with_pours_at(section: Section, gap: float) -> Section:
    """Returns the section with any pour nearer than `gap` mm pulled back to that distance."""
    strips = [s for s in section.strips if s.layer != section.layer]
    for side, edge in enumerate(nearest_edges(section)):
        if section.pours[side] != NOT_A_POUR and edge < section.half_width + gap:
            x = _round_nm(section.half_width + gap)
            strips.append(Strip(section.layer, *((x, inf) if side else (-inf, -x))))
        else:
            strips += [
                s for s in section.strips if s.layer == section.layer and (s.left > 0) == side
            ]
    return section._replace(strips=tuple(sorted(strips)))


def with_etch_bias(section: Section, extra: float) -> Section:
    """Returns the section with all copper on the track's layer wider by `extra` mm.

    That is how less etching would leave it. `extra` is limited to half the narrowest gap or, if it
    is negative, to half the narrowest width.
    """
    gaps = [section.gap or inf, *(edge - section.half_width for edge in nearest_edges(section))]
    extra = min(max(extra, -min(section.widths) / 2), min(gaps) / 2)
    strips = [
        s._replace(left=s.left - extra / 2, right=s.right + extra / 2)
        if s.layer == section.layer
        else s
        for s in section.strips
    ]
    beside = [strip for strip in strips if strip.layer == section.layer]
    edges = [x for strip in beside for x in (strip.left, strip.right)]
    return section._replace(
        widths=tuple(width + extra for width in section.widths),
        gap=section.gap and section.gap - extra,
        broadside_leg=_stacked_at(section, section.widths[0] + extra),
        strips=tuple(strips) if edges == sorted(set(edges)) else section.strips,
    )


def _round_nm(length: float) -> float:
    return round(length, 6)


def nearest_edges(section: Section) -> tuple[float, float]:
    """Returns the mm from the line's middle to the first copper on its layer, left and right.

    A side without copper gives infinity.
    """
    beside = [strip for strip in section.strips if strip.layer == section.layer]
    return (
        min((-strip.right for strip in beside if strip.right < 0), default=inf),
        min((strip.left for strip in beside if strip.left > 0), default=inf),
    )


def _clear_of_stacked(section: Section) -> Iterator[Strip]:
    """Yields the strips, trimmed to keep clear of the pair's leg on another layer.

    Snapping, or a new width, may have moved copper into that leg.
    """
    for strip in section.strips:
        leg = next((s for s in section.broadside_leg if s.layer == strip.layer), None)
        if leg is None:
            yield strip
            continue
        left = strip._replace(right=min(strip.right, leg.left - _LEAST_BESIDE_MM))
        right = strip._replace(left=max(strip.left, leg.right + _LEAST_BESIDE_MM))
        yield from (part for part in (left, right) if part.left < part.right)


def is_upside_down(section: Section, stack: Stack) -> bool:
    """Tells whether the section is given to the field solver with the board's bottom face up.

    The solver puts solder mask only on its top face, so the nearer unshielded face of the board
    goes there.
    """
    open_above, open_below = (limit == NO_LAYER for limit in section.shield_layers)
    return open_below and (not open_above or 2 * section.layer >= stack.count)


def cross_section(section: Section, stack: Stack) -> CrossSection:
    """Converts a section to the conductors, dielectrics and mask that the field solver takes."""
    flipped = is_upside_down(section, stack)
    sign = 1 if flipped else -1

    def conductor(layer: int, left: float, right: float, role: str) -> Conductor:
        top, bottom = stack.faces[layer]
        if (left, right) == (-inf, inf) and layer in section.shield_layers:
            top = bottom = bottom if layer < section.layer else top
        low, high = sorted((sign * top, sign * bottom))
        etch = stack.stackup.copper[layer].etch
        upright = stack.stands_on_lower[layer] != flipped
        return Conductor(left, right, low, high, role, etch if upright else -etch)  # type: ignore[arg-type]

    half = section.half_width
    spans = [(-half, section.widths[0] - half), (half - section.widths[-1], half)]
    conductors = [
        conductor(section.layer, *span, "signal") for span in spans[: len(section.widths)]
    ]
    conductors += [conductor(*strip[:3], "signal") for strip in section.broadside_leg]
    conductors += [
        conductor(s.layer, s.left, s.right, "floating" if s.floating else "ground")
        for s in _clear_of_stacked(section)
    ]

    # Beyond a shield the nearest dielectric goes on for ever.
    above, below = section.shield_layers
    top = stack.faces[above][1] if above != NO_LAYER else -inf
    bottom = stack.faces[below][0] if below != NO_LAYER else inf
    slabs = [slab for slab in stack.slabs if top <= slab.top and slab.bottom <= bottom]
    depths = [slab.top for slab in slabs[1:]]
    permittivities = [slab.er for slab in slabs]
    if above == NO_LAYER:
        depths, permittivities = [slabs[0].top, *depths], [1.0, *permittivities]
    if below == NO_LAYER:
        depths, permittivities = [*depths, slabs[-1].bottom], [*permittivities, 1.0]
    if not flipped:
        depths, permittivities = depths[::-1], permittivities[::-1]

    coat = None
    mask = (
        stack.mask(stack.count - 1 if flipped else 0) if NO_LAYER in section.shield_layers else None
    )
    if mask:
        on_copper = mask.thickness if mask.on_copper is None else mask.on_copper
        opening = (section.opening[0], section.opening[1]) if section.opening else None
        coat = SolderMask(mask.thickness, on_copper, mask.er or 1.0, opening)
    heights = tuple(sign * depth for depth in depths)
    return CrossSection(tuple(conductors), heights, tuple(permittivities), coat)
