"""The chart of the buses' timing."""

import pytest
from boards import Sketch
from file_host import analysed

from kicad_impedance.editor.model._bus_chart import chart_rows

# A line wholly in a dielectric of εr 4 travels at half the speed of light.
STRIPLINE = [0.035, ("core", 0.2, 4), 0.035, ("prepreg", 0.2, 4), 0.035, ("core", 1, 4), 0.035]


def charted(tmp_path, bus):
    sketch = Sketch(STRIPLINE).plane("F.Cu").plane("In2.Cu")
    for row, (name, length) in enumerate({"/CK": 20, "/D0": 21, "/D1": 15}.items()):
        sketch.track(name, (0, 3 * row), (length, 3 * row), 0.15, "In1.Cu")
    return chart_rows(analysed(sketch.save(tmp_path, settings=f"buses: [{bus}]")).result.buses)


def test_bars_and_band_share_one_scale(tmp_path):
    bus = "{name: data, nets: ['/D?'], reference: /CK, within: 10ps}"
    heading, clock, late, early = charted(tmp_path, bus)
    assert heading.note.text == "data: spread 40.0 ps, limit ±10 ps."
    assert [row.bar.figure for row in (clock, late, early)] == ["ref.", "+6.7 ps", "-33.4 ps"]
    assert -1 < early.bar.end == pytest.approx(-5 * late.bar.end, rel=0.01)
    assert late.bar.allowed == pytest.approx((-1.5 * late.bar.end, 1.5 * late.bar.end), rel=0.01)
    assert (late.note.tone, early.note.tone, early.note.nets) == ("", "unknown", {"/D1"})
    assert "add 5.0 mm on In1.Cu" in early.note.text


def test_with_no_reference_the_band_lies_before_the_slowest(tmp_path):
    _, slowest, other = charted(tmp_path, "{name: data, nets: ['/D?'], within: 50ps}")
    assert slowest.bar.end == slowest.bar.allowed[1] == 0
    assert other.bar.allowed[0] < other.bar.end < 0 and "less than the slowest" in other.note.text
