"""Finds the cross-sections along each route, and solves them for their impedance.

The package is private, and knows nothing of impedance targets. Lengths are in mm.

`Extractor` works in these steps, each for many sample points at once: `_sample_points` places the
points along the tracks; `_line_samples` finds the width, the other leg of a pair and the reference
planes; `_surroundings` casts rays across the line to find other copper; `_sectioning` quantises
that copper into a `Section`; and `_calculator` solves each distinct section. Consecutive sample
points that agree become one `UniformSegment`.
"""

from ._calculator import Calculator, impedance_of, section_losses
from ._copper_index import CopperIndex
from ._coupled_lines import CouplingSolver, lines_of
from ._dependency_region import DependencyRegion
from ._extractor import ExtractedNet, Extractor, Segmenter
from ._line_samples import main_planes
from ._neighbours import NeighbourFinder, Neighbours
from ._pads import PadLine
from ._quantise import QuantisationSteps
from ._section import (
    NO_LAYER,
    NOT_A_POUR,
    Section,
    Strip,
    cross_section,
    ideal_section,
    is_upside_down,
    nearest_edges,
    rerouted,
    resized,
    widest,
    with_etch_bias,
    with_pours_at,
    without_neighbours,
)
from ._segment import Discontinuity, SegmentKey, UniformSegment
from ._stack import Stack
from ._vias import Vias
from ._voids import STANDARD_CLEARANCE_MM, Void, Voids

__all__ = [
    "NOT_A_POUR",
    "NO_LAYER",
    "STANDARD_CLEARANCE_MM",
    "Calculator",
    "CopperIndex",
    "CouplingSolver",
    "DependencyRegion",
    "Discontinuity",
    "ExtractedNet",
    "Extractor",
    "NeighbourFinder",
    "Neighbours",
    "PadLine",
    "QuantisationSteps",
    "Section",
    "SegmentKey",
    "Segmenter",
    "Stack",
    "Strip",
    "UniformSegment",
    "Vias",
    "Void",
    "Voids",
    "cross_section",
    "ideal_section",
    "impedance_of",
    "is_upside_down",
    "lines_of",
    "main_planes",
    "nearest_edges",
    "rerouted",
    "resized",
    "section_losses",
    "widest",
    "with_etch_bias",
    "with_pours_at",
    "without_neighbours",
]
