"""Analysing again: only what changed is worked out, and the result is a cold run's."""

import random

import pytest
from boards import FOUR_LAYERS, Sketch, rectangle
from file_host import analysed, quiet

from kicad_impedance.checks import CHECKS, BlockerReason
from kicad_impedance.checks._check import Check
from kicad_impedance.extraction import Extractor
from kicad_impedance.report import board_json


def routed():
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu").plane("In2.Cu")
    for row in range(3):
        sketch.lines(f"/D{row}_P", f"/D{row}_N", y=1.1 * row)
        sketch.net_class(f"90ohm_{row}", f"/D{row}_P", f"/D{row}_N")
    sketch.route("/RF", [(0, -4), (9, -4), (10, -3)], 0.3)
    sketch.via("/RF", (10, -3))
    sketch.track("/RF", (10, -3), (20, -3), 0.3, "B.Cu")
    sketch.pad("/RF", (0, -4), (3, 1.5))
    sketch.net_class("50ohm", "/RF")
    sketch.track("/OTHER", (0, -8), (20, -8), 0.2)
    return sketch


def change(sketch, chance):
    """One edit of any kind. Returns the text of the settings, or None."""
    x, y = chance.uniform(0, 15), chance.uniform(-5, 3.5)
    layer, net = chance.choice(sketch.layers), chance.choice(["/OTHER", "GND", "/RF", "/D1_P"])
    kind, item = chance.randrange(10), chance.randrange(len(sketch.items))
    if kind < 3:
        sketch.track(net, (x, y), (x + 5, y + chance.choice([0, 0, 2])), 0.4 * kind + 0.3, layer)
    elif kind == 3:
        sketch.via(net, (x, y))
    elif kind == 4:
        sketch.zone(net, layer, rectangle(x, y, x + 4, y + 1))
    elif kind == 5:
        sketch.graphic(chance.choice([layer, "F.Mask"]), rectangle(x, y, x + 4, y + 0.5))
    elif kind == 6:
        del sketch.items[item]
    elif kind == 7:
        sketch.items.insert(0, sketch.items.pop(item).replace("(width 0.25)", "(width 0.2)"))
    else:
        extra = chance.choice(["", "tolerance: 3%", "ignore_shorter_than: 4", "assume_planes: yes"])
        return f"targets: [{{net: '/D{item % 3}_?', differential: {70 + 9 * item}}}]\n{extra}"
    return None


@pytest.mark.parametrize("seed", range(8))
def test_it_equals_a_cold_run(tmp_path, seed):
    chance, sketch = random.Random(seed), routed()
    session = analysed(sketch.save(tmp_path))
    for _ in range(6):
        settings = change(sketch, chance)
        path = sketch.save(tmp_path, settings=settings)
        session.refresh(quiet)
        assert board_json(session.result) == board_json(analysed(path).result)


@pytest.fixture
def extracted(monkeypatch):
    names, extract = [], Extractor.extract

    def noted(self, signals):
        names.extend(net for signal in signals for net in signal.nets)
        return extract(self, signals)

    monkeypatch.setattr(Extractor, "extract", noted)
    return names


@pytest.mark.parametrize(
    "layer, y, nets",
    [("F.Cu", 3.4, ["/D2_N", "/D2_P"]), ("B.Cu", 3, []), ("F.Cu", 9, []), ("B.Cu", -2.5, ["/RF"])],
)
def test_a_track_touches_only_the_signals_that_see_it(tmp_path, extracted, layer, y, nets):
    sketch = routed()
    session = analysed(sketch.save(tmp_path))
    sketch.track("/OTHER", (12, y), (18, y), 0.2, layer)
    sketch.save(tmp_path)
    extracted.clear()
    session.refresh(quiet)
    assert sorted(extracted) == nets


def test_a_track_past_the_end_of_a_line_touches_nothing(tmp_path, extracted):
    sketch = routed()
    session = analysed(sketch.save(tmp_path))
    sketch.track("/OTHER", (20.5, 0), (20.5, 2), 0.2)
    sketch.save(tmp_path)
    extracted.clear()
    session.refresh(quiet)
    assert extracted == []


@pytest.mark.parametrize("reach, nets", [(0, []), (4, []), (6, ["/RF"])])
def test_a_check_runs_again_for_tracks_within_its_reach(tmp_path, monkeypatch, reach, nets):
    checked = []
    check = Check("trial", lambda context: checked.append(context.net.name) or (), "", "")
    monkeypatch.setitem(CHECKS, "trial", check._replace(reach=reach))
    sketch = routed()
    session = analysed(sketch.save(tmp_path))
    sketch.track("/OTHER", (0, -9.5), (5, -9.5), 0.2, "B.Cu")  # 5.5 mm from /RF.
    sketch.save(tmp_path)
    checked.clear()
    session.refresh(quiet)
    assert checked == nets


def test_a_new_target_needs_no_extraction(tmp_path, extracted):
    session = analysed(routed().save(tmp_path))
    routed().save(tmp_path, settings="targets: [{net: /RF, single: 75}]")
    extracted.clear()
    session.refresh(quiet)
    assert extracted == []
    assert [net.target.ohms for net in session.result.nets if net.name == "/RF"] == [75]


def test_a_cancelled_analysis_leaves_nothing_stale(tmp_path):
    def cancel(_, total):
        if total:
            raise RuntimeError

    sketch = routed()
    session = analysed(sketch.save(tmp_path))
    sketch.track("/OTHER", (0, 2.7), (20, 2.7), 0.2)
    path = sketch.save(tmp_path)
    with pytest.raises(RuntimeError):
        session.refresh(cancel)
    session.refresh(quiet)
    assert board_json(session.result) == board_json(analysed(path).result)


@pytest.mark.parametrize("seed", range(6))
def test_edits_of_tracks_alone_equal_a_cold_run(tmp_path, seed):
    chance, sketch = random.Random(seed), routed()
    sketch.via("/D1_P", (10, 1.1))
    session = analysed(sketch.save(tmp_path))
    for _ in range(5):
        tracks = [k for k, item in enumerate(sketch.items) if item.startswith("(segment")]
        if chance.random() < 0.3:
            del sketch.items[chance.choice(tracks)]
        else:
            start = chance.choice([(10, -3), (10, 1.1), (0, -4), (chance.uniform(0, 9), -2.8)])
            end = start[0] + chance.uniform(-4, 4), start[1] + chance.choice([0, 0.4, -1])
            net = chance.choice(["/RF", "/D1_P", "/D1_N", "/OTHER"])
            sketch.track(net, start, end, 0.2, chance.choice(sketch.layers))
        path = sketch.save(tmp_path)
        session.refresh(quiet)
        assert board_json(session.result) == board_json(analysed(path).result)


@pytest.mark.parametrize("obstacle", ["track", "via"])
def test_advice_follows_an_obstacle_that_comes_and_goes(tmp_path, obstacle):
    def can_be_widened(session):
        (net,) = (net for net in session.result.nets if net.name == "/SIG")
        return not net.tracks[0].blocker

    sketch = Sketch().plane("B.Cu")
    sketch.track("/SIG", (0, 0), (20, 0), 0.15)
    sketch.track("/OTHER", (0, -8), (20, -8), 0.2)
    sketch.net_class("50ohm", "/SIG", clearance=0.2)
    session = analysed(sketch.save(tmp_path))
    assert can_be_widened(session)
    # Each is 0.2 mm from the line as it is drawn.
    if obstacle == "track":
        sketch.track("/OTHER", (10, 0.375), (10, 5), 0.2)
    else:
        sketch.via("/OTHER", (10, 0.575))
    for expected in (False, True):
        path = sketch.save(tmp_path)
        session.refresh(quiet)
        assert can_be_widened(session) == expected
        assert board_json(session.result) == board_json(analysed(path).result)
        sketch.items.pop()


def test_a_much_wider_track_meets_obstacles_farther_off(tmp_path):
    sketch = Sketch().plane("B.Cu")
    sketch.track("/SIG", (0, 0), (20, 0), 0.15)
    sketch.via("/OTHER", (10, 1))
    session = analysed(sketch.save(tmp_path, settings="targets: [{net: /SIG, single: 55}]"))
    assert not session.result.nets[0].tracks[0].blocker
    sketch.save(tmp_path, settings="targets: [{net: /SIG, single: 20}]")
    session.refresh(quiet)
    assert session.result.nets[0].tracks[0].blocker.reason is BlockerReason.CLEARANCE


def test_recognition_follows_the_tracks(tmp_path):
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu").plane("In2.Cu")
    sketch.lines("/ONE", "/TWO")
    sketch.track("/FAR", (0, -8), (20, -8), 0.2)
    sketch.net_class("90ohm_diff", "/ONE", "/TWO", "/FAR")
    session = analysed(sketch.save(tmp_path))

    def partner():
        return next(net.partner for net in session.result.nets if net.name == "/ONE")

    assert partner() == "/TWO"
    near = sketch.items[-2]
    sketch.items[-2] = near.replace("100.200000", "108.000000")
    sketch.track("/FAR", (0, 0.2), (20, 0.2), 0.25)
    sketch.save(tmp_path)
    session.refresh(quiet)
    assert partner() == "/FAR"


@pytest.mark.parametrize(
    "edit, settings",
    [
        ({"near": 0.55}, ""),
        ({"far": 1.6}, ""),  # Beyond what the victim's extraction sees.
        ({}, "targets: [{net: '/A_?', rise_time: 300ps}]"),
        ({}, "targets: [{net: /SIG, rise_time: 3ns}]"),  # Unknown logic is then taken as that slow.
    ],
)
def test_a_neighbours_edit_renews_the_crosstalk(tmp_path, edit, settings):
    def saved(text, near=0.95, far=1.4):
        sketch = Sketch().plane("B.Cu")
        for name, y in (("/SIG", 0), ("/A_P", near), ("/A_N", far)):
            sketch.track(name, (0, y), (20, y), 0.25)
        sketch.net_class("50ohm", "/SIG")
        return sketch.save(tmp_path, settings=f"findings: {{crosstalk: 0.01%}}\n{text}")

    def crosstalk(session):
        (finding,) = board_json(session.result)["nets"][0]["findings"]
        return finding["next_percent"], finding["fext_percent"]

    session = analysed(saved(""))
    before, path = crosstalk(session), saved(settings, **edit)
    session.refresh(quiet)
    assert before != crosstalk(session) == crosstalk(analysed(path))
