"""Impedances that come from outside this project's code: tables, and exact solutions."""

import csv
import math
from pathlib import Path

ETA0 = 376.730313668
FLAGS = {
    "w": "width",
    "h": "height",
    "t": "thickness",
    "er": "er",
    "h_above": "height_above",
    "er_above": "er_above",
    "gap": "gap",
    "coplanar_gap": "coplanar_gap",
    "mask_t": "mask_thickness",
    "mask_on_copper": "mask_on_copper",
    "mask_er": "mask_er",
    "etch": "etch",
}
# Width, height, thickness, er, and Wheeler's Z0 as worked out apart from this code.
WORKED = [
    (0.3, 0.2, 0.035, 4.4, 54.650),
    (0.3, 0.2, 0, 4.4, 57.503),
    (0.1, 0.2, 0.035, 4.4, 86.754),
    (3.0, 1.6, 0.035, 4.5, 49.588),
]


def table(name):
    with (Path(__file__).parent / "data" / f"{name}.csv").open(newline="") as file:
        return [
            {k: v if k in ("kind", "source") else float(v) for k, v in row.items() if v}
            for row in csv.DictReader(file)
        ]


def figures(row):
    return {flag: row[column] for column, flag in FLAGS.items() if column in row}


def elliptic_ratio(k):
    """K(k')/K(k), by the arithmetic-geometric mean."""

    def mean(a, b):
        for _ in range(40):
            a, b = (a + b) / 2, math.sqrt(a * b)
        return a

    return mean(1, math.sqrt(1 - k * k)) / mean(1, k)


def cohn_single(width, spacing, er):
    """A thin strip midway between planes (S. B. Cohn, 1954)."""
    return ETA0 / 4 / math.sqrt(er) * elliptic_ratio(math.tanh(math.pi * width / 2 / spacing))


def cohn_coupled(width, gap, spacing, er):
    """Odd and even mode of two thin strips (S. B. Cohn, 1955)."""
    near, far = (math.tanh(math.pi * x / 2 / spacing) for x in (width, width + gap))
    return [ETA0 / 4 / math.sqrt(er) * elliptic_ratio(k) for k in (near / far, near * far)]


def coplanar_waveguide(width, gap, er):
    """A thin line between unbounded grounds on a half-space (C. P. Wen, 1969)."""
    return ETA0 / 4 / math.sqrt((er + 1) / 2) * elliptic_ratio(width / (width + 2 * gap))
