"""Which neighbours count as aggressors, and how much they couple into a signal."""

import math
import random

import numpy as np
import pytest
from boards import CASES, FOUR_LAYERS, Sketch, rectangle, stripline_stack
from coupled_lines import peaks
from pytest import approx
from reading import findings, net

from kicad_impedance import audit_board
from kicad_impedance.extraction import CouplingSolver, Stack, lines_of
from kicad_impedance.extraction._coupled_lines import coupling_bounds
from kicad_impedance.jobs._loading import load_board, open_document
from kicad_impedance.physics import Conductor, CrossSection
from kicad_impedance.physics._mesh import mesh
from kicad_impedance.physics._solver import capacitances

STRIPLINE = stripline_stack(4.1)
VICTIM = "targets: [{net: /SIG, single: 50}%s]\n"
ANY_NOISE = "findings: {crosstalk: 0.1%}\n"


def at_rise_time(ps, victim="{net: /SIG, single: 50}"):
    return f"targets: [{victim}, {{net: '/AGG*', rise_time: {ps}ps}}]\n{ANY_NOISE}"


def crosstalk(report, name="/SIG"):
    return [finding for finding in net(report, name)["findings"] if finding["kind"] == "crosstalk"]


def noise(report, name="/SIG"):
    (finding,) = crosstalk(report, name)
    return finding["next_percent"], finding["fext_percent"]


def side_by_side(name="/AGG", gap=0.15, length=50, width=0.35, layer="F.Cu", **options):
    sketch = Sketch(**options)
    for plane in {"F.Cu": [sketch.layers[1]], "In1.Cu": ["F.Cu", "In2.Cu"]}[layer]:
        sketch.zone("GND", plane, rectangle(-20, -20, length + 20, 20))
    sketch.track("/SIG", (0, 0), (length, 0), width, layer)
    sketch.track(name, (0, width + gap), (length, width + gap), width, layer)
    return sketch


def test_the_case():
    report = audit_board(CASES / "crosstalk-passes" / "board.kicad_pcb")
    (finding,) = crosstalk(report, "/RF")
    assert (finding["aggressor"], finding["next_percent"]) == ("/CLK", approx(11.6, abs=0.2))
    assert [action["level"] for action in report["actions"]] == ["warning"] * 2
    assert {entry["verdict"] for entry in report["nets"]} == {"pass"}


def test_ansys_stripline(audit):
    sketch = side_by_side(gap=0.1, width=0.15, layer="In1.Cu", stack=STRIPLINE)
    assert noise(audit(sketch, at_rise_time(50))) == (approx(12.24, rel=0.02), 0)


def test_ansys_microstrip(audit):
    """Its modes part by 0.615 ps/mm. A Gaussian step's steepest slope is 1.0225 a rise time."""
    sketch = side_by_side(gap=1, length=100, width=3, stack=[0.035, ("core", 1.6, 4.5), 0.035])
    assert noise(audit(sketch, at_rise_time(100)))[0] == approx(8.97, rel=0.02)
    assert noise(audit(sketch, at_rise_time(1000)))[1] == approx(61.5 * 0.10225 / 2, rel=0.05)


def microstrips(*spans):
    """The capacitance matrices of tracks on the usual two layers, from a fine mesh."""
    tracks = (Conductor(left, right, 0.2, 0.235, "signal") for left, right in spans)
    section = CrossSection((*tracks, Conductor(-math.inf, math.inf, 0, 0)), (0.2,), (4.4, 1.0))
    return capacitances(section, mesh(section, 3))


@pytest.mark.parametrize(
    "rise_time, pieces",
    [
        (100, [(60, 0.2)]),  # The near end saturates.
        (500, [(10, 0.15)]),  # It does not.
        (35, [(150, 0.3)]),  # The far end nearly does.
        (100, [(5, 0.2), (30, 5), (5, 0.2)]),  # Two echoes, which do not add up.
        (1000, [(15, 0.2), (10, 5), (15, 0.2)]),  # Two that do.
        (150, [(20, 0.5), (8, 0.15), (20, 0.3)]),
    ],
)
def test_the_peaks_are_a_cascades(audit, rise_time, pieces):
    """Each piece is a length and a gap."""
    length, x = sum(mm for mm, _ in pieces), 0
    sketch = Sketch()
    sketch.zone("GND", "B.Cu", rectangle(-20, -20, 200, 20))
    sketch.track("/SIG", (0, 0), (length, 0), 0.35)
    for mm, gap in pieces:
        sketch.track("/AGG", (x, 0.35 + gap), (x + mm, 0.35 + gap), 0.35)
        x += mm
    cascade = [(mm, *microstrips((0, 0.35), (0.35 + gap, 0.7 + gap))) for mm, gap in pieces]
    expected = peaks(cascade, [1, 0], [0, 1], rise_time)
    assert noise(audit(sketch, at_rise_time(rise_time))) == approx(expected, rel=0.1)


@pytest.mark.parametrize("victims, aggressors", [(2, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("side", [1, -1])
def test_pairs_couple_in_their_differential_mode(audit, victims, aggressors, side):
    names = [["/SIG"], ["/SIG_P", "/SIG_N"]][victims - 1]
    others = [["/AGG"], ["/AGG_P", "/AGG_N"]][aggressors - 1]
    lefts = [0.45 * i + 0.05 * (i >= victims) for i in range(victims + aggressors)]
    sketch = Sketch().plane("B.Cu")
    for name, left in zip([*names[::side], *others], lefts):
        sketch.track(name, (0, side * left), (30, side * left), 0.25)
    matrices = microstrips(*((left, left + 0.25) for left in lefts))
    victim, aggressor = [1, -1][:victims], [1, -1][:aggressors]
    lines = victim + [0] * aggressors, [0] * victims + aggressor
    target = "{net: '/SIG*', single: 50, differential: 100}"
    report = audit(sketch, at_rise_time(100, target))
    assert noise(report, names[0]) == approx(peaks([(30, *matrices)], *lines, 100), rel=0.1)


def test_a_neighbour_that_changes_sides_of_a_pair_cancels_at_the_far_end(audit):
    sketch = Sketch().plane("B.Cu")
    sketch.lines("/SIG_P", "/SIG_N", end=30)
    sketch.track("/AGG", (0, 0.65), (15, 0.65), 0.25)
    sketch.track("/AGG", (15, -0.65), (30, -0.65), 0.25)
    near, far = noise(audit(sketch, at_rise_time(50, "{net: '/SIG*', differential: 90}")), "/SIG_P")
    assert near > 4 and far < 0.05


def test_a_track_on_the_next_layer(audit):
    def board(start, end):
        sketch = Sketch([0.035, ("prepreg", 0.2, 4.4)] * 3 + [0.035]).plane("In2.Cu")
        sketch.track("/SIG", (0, 0), (30, 0), 0.2)
        sketch.track("/AGG", start, end, 0.2, "In1.Cu")
        return sketch

    settings = at_rise_time(50)
    tracks = Conductor(0, 0.2, 0.435, 0.47, "signal"), Conductor(0, 0.2, 0.2, 0.235, "signal")
    section = CrossSection((*tracks, Conductor(-math.inf, math.inf, 0, 0)), (0.435,), (4.4, 1.0))
    expected = peaks([(30, *capacitances(section, mesh(section, 3)))], [1, 0], [0, 1], 50)
    report = audit(board((0, 0), (30, 0)), settings)
    assert noise(report)[0] == approx(expected[0], rel=0.1)
    action = audit(board((0, 0), (30, 0)), settings.replace(ANY_NOISE, ""))["actions"][-1]
    assert "to the side of /AGG on In1.Cu" in action["text"]
    assert crosstalk(audit(board((15, -9), (15, 9)), settings)) == []
    beyond = side_by_side(stack=FOUR_LAYERS, gap=9)
    beyond.track("/AGG", (0, 0), (50, 0), 0.35, "In2.Cu")
    assert crosstalk(audit(beyond, settings)) == []


def test_copper_between_the_two_hides_the_neighbour(audit):
    sketch = side_by_side(gap=0.5)
    assert crosstalk(audit(sketch, at_rise_time(50)))
    sketch.zone("GND", "F.Cu", rectangle(0, 0.325, 50, 0.525), clearance=0.1)
    assert not crosstalk(audit(sketch, at_rise_time(50)))


def test_pours_take_part_of_the_field(audit):
    sketch = side_by_side(stack=[0.035, ("core", 1.5, 4.4), 0.035])
    bare = noise(audit(sketch, at_rise_time(50)))[0]
    sketch.zone("GND", "F.Cu", rectangle(-9, -9, 60, -0.375), rectangle(-9, 0.875, 60, 9))
    assert 0.5 * bare < noise(audit(sketch, at_rise_time(50)))[0] < 0.8 * bare


@pytest.mark.parametrize("angle", [0, 33])
def test_the_advised_spacing_just_meets_the_limit(audit, angle):
    settings = VICTIM % ", {net: /AGG, rise_time: 200ps}"
    (finding,) = crosstalk(audit(side_by_side(angle=angle), settings))
    assert finding["length_mm"] == approx(50, abs=0.5)
    for less, count in ((0, 0), (0.02, 1)):
        sketch = side_by_side(gap=finding["spacing_mm"] - less, angle=angle)
        assert len(crosstalk(audit(sketch, settings))) == count


@pytest.mark.parametrize(
    "name, stated, rise_time",
    [
        ("/REF_CLK", "", "an assumed 100 ps"),
        ("/DATA3", ", {net: /DATA3, single: 50}", "an assumed 100 ps"),
        ("/DATA3", "", "an assumed 1000 ps"),
        ("/I2C_SCL", ", {net: /I2C_SCL, single: 50}", "an assumed 1000 ps"),
        ("/DATA3", ", {net: /DATA3, interface: rgmii}", "its 750 ps"),
        ("/RESET", ", {net: /RESET, rise_time: 300ps}", "its 300 ps"),
        *((name, "", None) for name in ("+3V3", "GND", "/RESET", "/CARD_DET", "/XTAL1", "")),
    ],
)
def test_the_aggressors_rise_time(audit, name, stated, rise_time):
    found = crosstalk(audit(side_by_side(name), VICTIM % stated + ANY_NOISE))
    assert [rise_time in finding["message"] for finding in found] == [True] * bool(rise_time)


def test_unknown_logic_is_no_faster_than_its_victim(audit):
    settings = "targets: [{net: /SIG, single: 50, rise_time: 4ns}]\n" + ANY_NOISE
    assert "an assumed 4000 ps" in crosstalk(audit(side_by_side(), settings))[0]["message"]


def test_a_bypassed_net_is_quiet(audit):
    sketch = side_by_side()
    sketch.part("C1", "100nF", ("/AGG", (50, 0.5)), ("GND", (51, 0.5)))
    assert crosstalk(audit(sketch, VICTIM % "" + ANY_NOISE)) == []


def test_a_pairs_legs_and_a_meanders_turns_are_no_aggressors(audit):
    sketch = Sketch().plane("B.Cu")
    sketch.lines("/D_P", "/D_N", y=5)
    sketch.route("/SIG", [(0, 0), (20, 0), (20, 0.5), (0, 0.5)], 0.35)
    report = audit(sketch, ANY_NOISE, target=50)
    assert "crosstalk" not in [finding["kind"] for finding in findings(report)]


def test_a_bus_makes_one_action_that_a_waiver_ends(audit):
    sketch = Sketch().plane("B.Cu")
    for row in range(8):
        sketch.track(f"/DQ{row}", (0, row / 2), (30, row / 2), 0.35)
    settings = "targets: [{net: '/DQ?', interface: ddr3}]\n"
    report = audit(sketch, settings)
    assert len(findings(report)) == 14
    assert [len(action["nets"]) for action in report["actions"]] == [8]
    waiver = "waivers: [{finding: crosstalk, net: '/DQ?', reason: simulated}]"
    assert audit(sketch, settings + waiver)["actions"] == []


def test_the_estimates_are_bounds(tmp_path):
    """A neighbour whose estimate is within the limit is never solved."""
    chance = random.Random(1)
    path = Sketch([0.035, ("prepreg", 0.1, 4.1), *FOUR_LAYERS[2:]], (0.02, 3.8)).save(tmp_path)
    stack = Stack(load_board(open_document(path), path).stackup)
    layers = [
        (0, 0, -1, 1),
        (3, 3, 2, -1),
        (1, 1, 0, 2),
        (0, 1, -1, 2),
        (1, 2, 0, 3),
        (0, 0, -1, 3),
    ]
    for ours, theirs, *planes in layers * 6:
        victim, aggressor = (
            [layer, chance.uniform(0.1, 0.5), chance.choice([0, 0.15]), math.inf, math.inf]
            for layer in (ours, theirs)
        )
        row, spacing = [*victim, *aggressor, *planes], chance.uniform(0.1, 0.8)
        spacing -= 0.25 * (ours != theirs)
        near, far = CouplingSolver(stack).coupling(lines_of(row), spacing)
        (most,), (share,) = coupling_bounds(np.array([row]), np.array([spacing]), stack)
        assert abs(near) <= most / 2 and abs(far) <= most * share * 6
