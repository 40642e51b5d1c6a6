"""Each limit of the verdict, with a board just within it and one just past it."""

import math
from statistics import NormalDist

import pytest
from boards import FOUR_LAYERS, WHOLE, Sketch, disc, rectangle, with_hole
from channels import STUBBY, via_board

from kicad_impedance import calculate
from kicad_impedance.checks import _limits

# By Wheeler's equations, on 0.2 mm of εr 4.4: 50 Ω, and 60 Ω.
RIGHT, NARROW, PS_PER_MM = 0.35, 0.245, 5.9
SINGLE = "targets: [{net: /SIG, single: 50, rise_time: %s}]"
PAIR = "targets: [{net: '/D_*', differential: 90, rise_time: %s}]"


def line(*pieces, fill=WHOLE, ends=(), stack=None, name="/SIG"):
    """Pieces are each a length and a width. `ends` are the parts at the start and at the end."""
    sketch, x = Sketch(stack) if stack else Sketch(), 0
    sketch.zone("GND", sketch.layers[1], fill)
    for length, width in pieces:
        sketch.track(name, (x, 0), (x + length, 0), width)
        x += length
    for part, at in zip(ends, (0, x)):
        sketch.part(*part, (name, (at, 0)), size=0.2)
    return sketch


def off_target(mm):
    return line((10, RIGHT), (mm, NARROW), (10, RIGHT)), SINGLE % "1ns"


def proposed_off_target(share):
    sketch = line(
        (share * 600 / PS_PER_MM + 3.2, NARROW), name="/ANT", ends=[("U1", ""), ("J1", "SMA")]
    )
    return sketch, None, {"rise_time": "600ps"}


def proposed_pair(width):
    """Each leg alone is 88 Ω at 0.09 mm wide, and 94 Ω at 0.07 mm."""
    sketch = Sketch().plane("B.Cu")
    sketch.lines("/USB_D+", "/USB_D-", width=width, gap=1)
    return sketch, None, {"rise_time": "5ns"}


def breakouts(mm):
    """So many mm at each pad are too narrow, and 4.8 mm in the middle."""
    ends = [("U1", ""), ("U2", "")]
    pieces = (mm + 0.1, NARROW), (8, RIGHT), (4.8, NARROW), (8, RIGHT), (mm + 0.1, NARROW)
    return line(*pieces, ends=ends), SINGLE % "1ns"


def bumps(mm):
    sketch, points = Sketch().plane("B.Cu"), [(-15, 0.2)]
    for x in (-10, 0, 10):
        points += [(x, 0.2), (x + 0.3, 0.5), (x + mm - 0.55, 0.5), (x + mm - 0.25, 0.2)]
    for name, side in (("/D_P", -1), ("/D_N", 1)):
        sketch.route(name, [(x, side * y) for x, y in (*points, (30, 0.2))], 0.25)
    return sketch, PAIR % "1ns"


def neck(percent):
    """At so short a rise time the TDR settles on the neck, which reflects (Z - 50) / (Z + 50)."""
    ohms = 50 * (100 + percent) / (100 - percent)
    width = round(calculate(target=ohms, height=0.2, er=4.4)["width_mm"], 3)
    return line((10, RIGHT), (4.5, width), (10, RIGHT)), SINGLE % "20ps"


def quarter_wave(decibels):
    """A quarter wave of Z reflects (Z² - 50²) / (Z² + 50²). The step's peak stays under 15%."""
    ratio = 10 ** (-decibels / 20)
    ohms = 50 * math.sqrt((1 - ratio) / (1 + ratio))
    sketch = line((10, RIGHT))
    hertz = 1e12 / (4 * 10 * PS_PER_MM)
    target = f"single: {50 * 50 / ohms:.2f}, tolerance: 40%, frequency: {hertz:.0f}Hz"
    return sketch, f"targets: [{{net: /SIG, {target}}}]"


def bridge(mm):
    sketch = line((20, RIGHT))
    sketch.track("/SIG", (20, 0), (20, mm), RIGHT)
    sketch.part("U1", "", ("/SIG", (0, 0)), size=0.2)
    sketch.part("J1", "socket", ("/SIG", (20, 0)), ("/SIG", (20, mm)), size=0.2)
    return sketch, SINGLE % "100ps"


def via_stub(bandwidths):
    """This stub resonates at 14.57 GHz, by openEMS."""
    rise_time = 0.35 / (14.57e9 / bandwidths) * 1e12
    return via_board(STUBBY), f"targets: [{{net: /V, single: 50, rise_time: {rise_time}ps}}]"


def with_void(void, rise_time="900ps", **options):
    return line((30, RIGHT), fill=with_hole(WHOLE, void), **options), SINGLE % rise_time


def void_before(part, mm):
    return with_void(rectangle(30 - mm, -8, 31, 8), ends=[("U1", ""), part])


def void_at_a_jack(mm):
    sketch = Sketch()
    sketch.zone("GND", "B.Cu", rectangle(-20, -20, 30 - mm, 20))
    left, right = sketch.lines("/D_P", "/D_N", -15, 30, width=0.2)
    sketch.part("U1", "PHY", *left, size=0.2)
    sketch.part("J1", "RJ45", *right, size=0.2)
    return sketch, "targets: [{net: '/D_*', interface: ethernet}]"


def slot_in_the_farther_plane(ratio):
    sketch = Sketch([0.035, ("core", 0.2, 4.4), 0.035, ("prepreg", 0.2 * ratio, 4.4), 0.035])
    sketch.plane("F.Cu").zone("GND", "B.Cu", with_hole(WHOLE, rectangle(10, -8, 11, 8)))
    sketch.track("/SIG", (0, 0), (20, 0), 0.17, "In1.Cu")
    ohms = calculate(width=0.17, height=0.2, height_above=0.2 * ratio, er=4.4)["z0"]
    return sketch, f"targets: [{{net: /SIG, single: {ohms}, tolerance: 5%, rise_time: 900ps}}]"


def slot_under_a_pair(ratio):
    """The pair's outer edges are 0.325 mm from its middle."""
    sketch = Sketch([0.035, ("core", 0.325 * ratio, 4.4), 0.035])
    sketch.zone("GND", "B.Cu", with_hole(WHOLE, rectangle(10, -8, 12, 8)))
    sketch.lines("/D_P", "/D_N")
    return sketch, "targets: [{net: '/D_*', differential: 110, rise_time: 900ps}]"


def return_via(mm, rise_time="100ps"):
    sketch = Sketch(FOUR_LAYERS)
    sketch.zone("GND", ["In1.Cu", "In2.Cu"], with_hole(WHOLE, disc(10, 0, 0.5)))
    sketch.track("/SIG", (0, 0), (10, 0), RIGHT)
    sketch.track("/SIG", (10, 0), (20, 0), RIGHT, "B.Cu")
    sketch.via("/SIG", (10, 0))
    sketch.via("GND", (10 + mm, 0.01))
    return sketch, SINGLE % rise_time


def along_an_edge(mm):
    return with_void(rectangle(10, 0.3, 10 + mm, 8), "100ps")


def over_an_island(mm):
    sketch = Sketch()
    sketch.zone("/SW", "B.Cu", WHOLE)
    sketch.track("/SIG", (0, 0), (mm, 0), RIGHT)
    return sketch, SINGLE % "100ps"


def tails(first, second, rise_time="100ps", width=0.25):
    sketch = Sketch().plane("B.Cu")
    sketch.lines("/D_P", "/D_N")
    for name, y, mm in (("/D_P", -0.2, first), ("/D_N", 0.2, second)):
        sketch.track(name, (20, y), (20, y + 5 * y * mm), width)
    return sketch, PAIR % rise_time


def skewed(bits):
    """At 2 GHz a bit is 250 ps."""
    sketch, _ = tails(1 + bits * 250 / PS_PER_MM, 1, width=0.42)
    return sketch, "targets: [{net: '/D_*', differential: 90, frequency: 2GHz}]"


def unequal_legs(width):
    """Beside a leg of 0.25 mm, one of 0.32 mm is 12% lower and one of 0.37 mm is 19% lower."""
    sketch = Sketch().plane("B.Cu")
    sketch.track("/D_P", (0, -0.2), (20, -0.2), 0.25)
    sketch.track("/D_N", (0, 0.075 + width / 2), (20, 0.075 + width / 2), width)
    return sketch, PAIR % "100ps"


ERROR = "error"


# Each limit's board, its figure on the good side and on the bad one, and what the bad one gets.
def neighbour(percent):
    """Ansys gives these lines a near-end coefficient of 12.24%. They are too short to reach it."""
    sketch = Sketch([0.035, ("core", 0.2, 4.1), 0.035, ("prepreg", 0.2, 4.1), *FOUR_LAYERS[4:]])
    # The peak of a Gaussian step less the same step a round trip later, at 6.754 ps/mm.
    sigmas = NormalDist().inv_cdf(0.5 + percent / 12.24 / 2)
    for name, y in (("/SIG", 0), ("/OTHER", 0.25)):
        sketch.track(name, (0, y), (sigmas * 500 / 2.563 / 6.754, y), 0.15, "In1.Cu")
    return sketch.plane("F.Cu").plane("In2.Cu"), SINGLE % "1ns", {"rise_time": "500ps"}


LIMITS = {
    "OFF_TARGET_MM": (off_target, 4.7, 5.3, ERROR),
    "LUMPED_SHARE": (proposed_off_target, 0.15, 0.185, ERROR),
    "NO_PAIR_RATIO": (proposed_pair, 0.1, 0.065, ERROR),
    "BREAKOUT_MM": (breakouts, 1.45, 1.75, ERROR),
    "SKEW_BUMP_MM": (bumps, 2.8, 3.5, ERROR),
    "REFLECTION_ERROR_PERCENT": (neck, 14, 16, ERROR),
    "REFLECTION_WARNING_PERCENT": (neck, 9, 11, "reflection"),
    "RETURN_LOSS_DB": (quarter_wave, 10.7, 9.3, ERROR),
    "BRIDGE_MM": (bridge, 11, 13, ERROR),
    "VIA_STUB_BANDWIDTHS": (via_stub, 2.25, 1.85, "via-stub"),
    "CROSSING_RISE_PS": (
        lambda ps: with_void(rectangle(10, -8, 11, 8), f"{ps}ps"),
        1050,
        1000,
        ERROR,
    ),
    "GRAZE_DEPTH_MM": (lambda mm: with_void(rectangle(10, -mm, 11, 8)), 0.45, 0.55, ERROR),
    "GRAZE_LENGTH_MM": (lambda mm: with_void(rectangle(10, -0.3, 10 + mm, 8)), 1.4, 1.6, ERROR),
    "LAUNCH_MM": (lambda mm: void_before(("J1", "socket"), mm), 1.9, 2.3, ERROR),
    "ANTENNA_KEEP_OUT_MM": (lambda mm: void_before(("AE1", "antenna"), mm), 9.5, 10.5, ERROR),
    "MAGNETICS_MM": (void_at_a_jack, 24, 26, "plane-gap"),
    "SECOND_PLANE_RATIO": (slot_in_the_farther_plane, 1.6, 1.4, ERROR),
    "SIDE_RETURN_RATIO": (slot_under_a_pair, 3.2, 2.8, ERROR),
    "RETURN_VIA_MM": (return_via, 1.9, 2.1, "return-via"),
    "PLANE_EDGE_MM": (along_an_edge, 2.6, 3.4, "plane-edge"),
    "WRONG_REFERENCE_MM": (over_an_island, 4.7, 5.3, "reference-plane"),
    "SKEW_ERROR_BITS": (skewed, 0.22, 0.28, ERROR),
    "UNCOUPLED_MM": (lambda mm: tails(mm, mm), 4.7, 5.4, "uncoupled"),
    "UNBALANCE_PERCENT": (unequal_legs, 0.32, 0.37, "unbalanced"),
    "CROSSTALK_PERCENT": (neighbour, 4.8, 5.2, "crosstalk"),
    "LARGEST_RISE_TIME_FACTOR": (lambda mm: return_via(mm, "5ns"), 19, 21, "return-via"),
}


def test_every_limit_is_tried():
    assert set(LIMITS) == {name for name in vars(_limits) if name.isupper()}


@pytest.mark.parametrize("name", LIMITS)
def test_both_sides(audit, name):
    draw, good, bad, outcome = LIMITS[name]

    def outcomes(figure):
        sketch, settings, *options = draw(figure)
        report = audit(sketch, settings, **dict(*options))
        nets = report["nets"] + [net for entry in report["proposals"] for net in entry["results"]]
        kinds = {finding["kind"] for net in nets for finding in net["findings"]}
        return kinds | {action["level"] for action in report["actions"]}

    assert (outcome in outcomes(good), outcome in outcomes(bad)) == (False, True)
