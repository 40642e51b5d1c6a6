"""Copper that hangs on a line: what counts, and what a part explains."""

import pytest
from boards import FOUR_LAYERS, WHOLE, Sketch, disc, rectangle, with_hole
from pytest import approx
from reading import net

RF = "targets: [{net: '/S*', interface: rf}]"


def line(sketch=None):
    """40 mm of 50 ohm from a chip to a chip."""
    sketch = sketch or Sketch().plane("B.Cu")
    sketch.route("/SIG", [(-10, 0), (10, 0), (30, 0)], 0.35)
    sketch.part("U1", "chip", ("/SIG", (-10, 0)))
    sketch.part("U2", "chip", ("/SIG", (30, 0)))
    return sketch


def causes(report):
    return [action["kind"] for action in report["actions"] if action["level"] == "error"]


@pytest.mark.parametrize("lead, settings", [(0, RF), (1, RF), (1, RF.replace("/S*", "/SIG"))])
@pytest.mark.parametrize("value, expected", [("0R", ["stub"]), ("DNP", [])])
def test_a_branch_behind_a_fitted_part_counts(audit, channels, lead, settings, value, expected):
    sketch = line()
    if lead:
        sketch.track("/SIG", (10, 0), (10, lead), 0.35)
    sketch.part("R1", value, ("/SIG", (10, lead)), ("/SIDE", (10, lead + 1)))
    sketch.route("/SIDE", [(10, lead + 1), (10, 15), (-15, 15), (-15, -15)], 0.35)
    sketch.part("J1", "SMA", ("/SIDE", (-15, -15)))
    report = audit(sketch, settings)
    assert causes(report) == expected
    if expected:  # Two 50 ohm lines in parallel.
        shown = channels.json(sketch, "/SIG", "--lossless", "--points", 2)["tdr"]["z"]
        assert (net(report)["tdr_min"], min(shown)) == approx((25, 25), rel=0.04)


@pytest.mark.parametrize(
    "part, expected",
    [
        (("R1", "49R9"), []),
        (("R1", "10k"), ["stub"]),
        (("C1", "100p"), []),
        (("C1", "DNP"), ["stub"]),
    ],
)
def test_a_terminator_or_a_bypass_capacitor_explains_its_track(audit, part, expected):
    sketch = line()
    sketch.track("/SIG", (30, 0), (30, 12), 0.35)
    sketch.part(*part, ("/SIG", (30, 12)), ("GND", (30, 13)))
    assert causes(audit(sketch, RF)) == expected


def test_a_terminator_that_a_variant_leaves_out_explains_nothing(audit):
    sketch = line()
    sketch.track("/SIG", (30, 0), (30, 12), 0.35)
    sketch.part("R1", "51R", ("/SIG", (30, 12)), ("GND", (30, 13)))
    sketch.items[-1] = sketch.items[-1][:-1] + ' (variant (name "Lite") (dnp yes)))'
    assert [causes(audit(sketch, RF, variant=name)) for name in (None, "Lite")] == [[], ["stub"]]


def test_a_terminator_may_return_through_a_capacitor(audit):
    sketch = line()
    sketch.track("/SIG", (30, 0), (30, 12), 0.35)
    sketch.part("R1", "51R", ("/SIG", (30, 12)), ("/TAP", (30, 13)))
    sketch.part("C1", "10n", ("/TAP", (30, 14)), ("GND", (30, 15)))
    assert causes(audit(sketch, RF)) == []


@pytest.mark.parametrize("length", [15, 45])
def test_an_open_stub_is_no_branch_of_a_bus(audit, length):
    sketch = line()
    sketch.route("/SIG", [(10, 0), (10, 10), (20 - length, 10)], 0.35)
    assert "stub" in causes(audit(sketch, "targets: [{net: /SIG, interface: ddr3}]"))


@pytest.mark.parametrize("hanging", ["zone", "two zones", "pad"])
def test_copper_that_hangs_on_a_via_counts(audit, hanging):
    sketch = Sketch(FOUR_LAYERS)
    sketch.zone("GND", ["In1.Cu", "In2.Cu"], with_hole(WHOLE, disc(10, 0, 0.5)))
    line(sketch).via("/SIG", (10, 0))
    assert causes(audit(sketch, RF)) == []
    if hanging == "pad":
        sketch.part("TP1", "", ("/SIG", (10, 1.5)), size=4)
        sketch.items[-1] = sketch.items[-1].replace('"F.Cu" "F.Mask"', '"B.Cu" "B.Mask"')
    elif hanging == "zone":
        sketch.zone("/SIG", "B.Cu", rectangle(8, -0.5, 12, 4))
    else:
        sketch.zone("/SIG", "B.Cu", rectangle(9.8, -0.2, 10.2, 2))
        sketch.zone("/SIG", "B.Cu", rectangle(8, 1.8, 12, 6))
    assert causes(audit(sketch, RF)) == ["stub"]


def test_a_stub_reflects_alike_as_a_track_and_as_a_zone(audit):
    as_track, as_zone = line(), line()
    as_track.track("/SIG", (10, 0), (10, 6), 0.35)
    as_zone.zone("/SIG", "F.Cu", rectangle(9.825, 0, 10.175, 6))
    track, zone = (
        net(audit(sketch, RF, rise_time="300ps"))["reflection_percent"]
        for sketch in (as_track, as_zone)
    )
    assert zone == approx(track, rel=0.15)


@pytest.mark.parametrize("has_load, expected", [(True, ["plane-edge"]), (False, [])])
def test_a_line_into_a_load_is_no_trace_antenna(audit, has_load, expected):
    sketch = Sketch()
    sketch.zone("GND", "B.Cu", rectangle(-20, -20, 15, 20))
    sketch.track("/SIG", (0, 0), (30, 0), 0.35)
    sketch.part("U1", "radio", ("/SIG", (0, 0)))
    if has_load:
        sketch.part("R1", "49R9", ("/SIG", (30, 0)), ("GND", (31, 0)))
    assert causes(audit(sketch, RF)) == expected
