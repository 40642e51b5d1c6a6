"""How a signal's results before and after an edit are compared."""

import pytest
from boards import Sketch, rectangle

from kicad_impedance.checks import BlockerReason
from kicad_impedance.fixes import harm_to
from kicad_impedance.jobs import Request, audit_document, open_document


def line(width=0.35, slot=False, stub=0, unrouted_pad=False):
    sketch = Sketch()
    if slot:
        sketch.zone("GND", "B.Cu", rectangle(-10, -10, 9, 10), rectangle(11, -10, 30, 10))
    else:
        sketch.plane("B.Cu")
    sketch.route("/SIG", [(0, 0), (5, 0), (20, 0)], width)
    if stub:
        sketch.track("/SIG", (5, 0), (5, stub), width)
    for at in [(0, 0), (20, 0), *[(25, 5)] * unrouted_pad]:
        sketch.pad("/SIG", at, (0.35, 0.35))
    sketch.net_class("50ohm", "/SIG")
    return sketch


@pytest.mark.parametrize(
    "edit, reason",
    [
        ({}, None),
        ({"width": 0.15}, BlockerReason.TAKES_OFF_TARGET),
        ({"slot": True}, BlockerReason.BREAKS_RETURN_PATH),
        ({"stub": 9}, BlockerReason.REFLECTS_MORE),
        ({"unrouted_pad": True}, BlockerReason.WORSENS_VERDICT),
    ],
)
def test_the_harm_is_named(tmp_path, edit, reason):
    def signal(sketch):
        path = sketch.save(tmp_path)
        (result,) = audit_document(open_document(path), path, Request()).signals
        return result

    before = signal(line())
    assert before.verdict == "pass"
    assert harm_to(before, signal(line(**edit))) is reason
