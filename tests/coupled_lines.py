"""The crosstalk of a cascade of coupled lines, from the telegrapher's equations and scikit-rf."""

import numpy as np
import skrf

FREE_SPACE_OHMS, MM_PER_PS = 376.730313, 0.299792458


def _piece(omega, length, loaded, empty, ohms):
    """One uniform piece as a network, with all its near ports before its far ones."""
    inductance = FREE_SPACE_OHMS / MM_PER_PS * np.linalg.inv(empty)
    capacitance = loaded / FREE_SPACE_OHMS / MM_PER_PS
    squares, modes = np.linalg.eig(inductance @ capacitance)
    delays, inverse = np.sqrt(squares), np.linalg.inv(modes)
    angles = omega[:, None, None] * delays * length
    scaled = inverse @ inductance / delays[:, None]
    own, across = ((modes / (1j * f(angles))) @ scaled for f in (np.tan, np.sin))
    z = np.block([[own, across], [across, own]])
    frequency = skrf.Frequency.from_f(omega / (2 * np.pi) * 1e12, unit="Hz")
    return skrf.Network(frequency=frequency, z=z, z0=np.tile(ohms, (len(omega), 2)))


def peaks(pieces, victim, aggressor, rise_time):
    """The peak near-end and far-end crosstalk of a Gaussian step, in percent of its swing.

    Each piece is a length in mm and its capacitance matrices over ε0, loaded and in vacuum. Each
    line is a vector of its conductors' signs, and ends in its own impedance on the first piece.
    """
    lines, count = np.array([victim, aggressor], float), len(victim)
    _, loaded, empty = pieces[0]
    elastance, inductance = (lines @ np.linalg.inv(c) @ lines.T for c in (loaded, empty))
    of_lines = FREE_SPACE_OHMS * np.sqrt(
        inductance.diagonal() / np.linalg.inv(elastance).diagonal()
    )
    ohms = of_lines @ (np.abs(lines) / np.abs(lines).sum(axis=1)[:, None])

    sigma = rise_time / 2.5631
    window = 80 * sum(piece[0] for piece in pieces) + 20 * sigma
    omega = 2 * np.pi / window * (np.arange(int(window / sigma)) + 0.5)
    network, *rest = (_piece(omega, *piece, ohms) for piece in pieces)
    for following in rest:
        network = skrf.network.connect(network, count, following, 0, num=count)
    # Waves of power, as volts: the swing is shared between a pair's legs.
    volts = network.s[:, :, :count] * np.sqrt(np.tile(ohms, 2)[:, None] / ohms)
    driven = volts @ lines[1] / np.abs(lines[1]).sum()
    time = np.arange(-5 * sigma, window / 2, sigma / 5)
    step = np.exp(1j * np.outer(time, omega) - (sigma * omega) ** 2 / 2) / (1j * omega) * 2 / window
    ends = driven[:, :count] @ lines[0], driven[:, count:] @ lines[0]
    waves = ((step @ spectrum).real for spectrum in ends)
    return tuple(100 * np.abs(wave - wave[0]).max() for wave in waves)
