"""Computes impedance, loss and network parameters from geometry.

The package is private, and knows nothing of KiCad. Lengths are in mm unless stated otherwise.
"""

from . import _network as network
from . import _wheeler as wheeler_equations
from ._barrel import ViaLayer
from ._boundaries import coat_outlines
from ._cavity import ReturnVia
from ._constants import DB_PER_NEPER, LIGHT_MM_PER_S, delay_ps_per_mm
from ._crosstalk import Coupling, coupling_of, far_end_peak, near_end_peak
from ._line import Losses, Substrate, TransmissionLine, modes_of
from ._losses import Faces, Materials, losses_of
from ._materials import DEFAULT_HERTZ, Surface
from ._mesh import Spectrum
from ._network import Trace, step_response, tdr_frequencies
from ._section import Conductor, CrossSection, SolderMask
from ._solver import Mode, Solution, averaged, scaled, solve, solve_all
from ._synthesis import gap_for, width_for
from ._via import Ladder, Via, ViaTrack

__all__ = [
    "DB_PER_NEPER",
    "DEFAULT_HERTZ",
    "LIGHT_MM_PER_S",
    "Conductor",
    "Coupling",
    "CrossSection",
    "Faces",
    "Ladder",
    "Losses",
    "Materials",
    "Mode",
    "ReturnVia",
    "SolderMask",
    "Solution",
    "Spectrum",
    "Substrate",
    "Surface",
    "Trace",
    "TransmissionLine",
    "Via",
    "ViaLayer",
    "ViaTrack",
    "averaged",
    "coat_outlines",
    "coupling_of",
    "delay_ps_per_mm",
    "far_end_peak",
    "gap_for",
    "losses_of",
    "modes_of",
    "near_end_peak",
    "network",
    "scaled",
    "solve",
    "solve_all",
    "step_response",
    "tdr_frequencies",
    "wheeler_equations",
    "width_for",
]
