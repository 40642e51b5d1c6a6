"""`fix` on random and real boards, judged by KiCad's own refill and DRC."""

import cmath
import math
import random
from collections import Counter

import pytest
import shapely
from boards import FOUR_LAYERS, Sketch, rectangle
from installs import KiCad, copy_project, corpus_board, corpus_settings, facts, violations

from kicad_impedance import audit_board, fix_board
from kicad_impedance.jobs import load_board, open_document

pytestmark = pytest.mark.slow

LANES, LANE_MM, LONG_MM = 10, 11, 60
RULES = {
    "A.inDiffPair('*')": "diff_pair_gap (min 0.13mm)",
    "A.NetName == '/D*' && B.Type == 'Via'": "clearance (min 0.14mm)",
    "A.NetName == '/D*'": "skew (within_diff_pairs) (max 0.3mm)",
    "A.Type == 'Track'": "track_width (max 0.5mm)",
    "A.NetName == '/D1*'": "length (max 45mm)",
}
RANKS = ("fail", "unknown", "pass")


def centre_line(draw, y):
    """Eastward, with 45° detours that stay in the lane."""
    points = [complex(3, y)]
    while points[-1].real < 28:
        points.append(points[-1] + draw.uniform(2, 7))
        side = -1 if points[-1].imag > y else 1
        points.append(points[-1] + draw.uniform(0.8, 2.5) * complex(1, side))
    points.append(points[-1] + 4)
    return shapely.LineString([(point.real, point.imag) for point in points])


def lay(sketch, net, points, width, layer, radius):
    """Draws a path. `radius` gives the fillet for a turn, or 0 for a sharp corner."""
    corners = [complex(*point) for point in points]
    at = corners[0]
    for before, corner, after in zip(corners, corners[1:], corners[2:]):
        turn = cmath.phase((after - corner) / (corner - before))
        tangent = radius(turn) * abs(math.tan(turn / 2))
        tangent *= 2.1 * tangent < min(abs(corner - before), abs(after - corner))
        start, end = (corner + (p - corner) / abs(p - corner) * tangent for p in (before, after))
        mid = (start + end) / 2 - 0.5j * (end - start) * math.tan(turn / 4)
        sketch.track(net, (at.real, at.imag), (start.real, start.imag), width, layer)
        if tangent:
            ends = (start.real, start.imag), (end.real, end.imag)
            sketch.track(net, *ends, width, layer, mid=(mid.real, mid.imag))
        at = end
    sketch.track(net, (at.real, at.imag), points[-1], width, layer)


def signal(draw, sketch, number, line):
    """A pair or a single line from pad to pad, which may go on through a via to the back."""
    width, gap = draw.choice([0.12, 0.15, 0.2, 0.5]), draw.choice([0.13, 0.16, 0.25, 0.7])
    legs = {f"/S{number}": 0} if number % 4 == 3 else {f"/D{number}_P": -1, f"/D{number}_N": 1}
    half_pitch, is_round, dives = (width + gap) / 2, draw.random() < 0.4, draw.random() < 0.5
    for net, side in legs.items():
        leg = line.offset_curve(side * half_pitch, join_style="mitre") if side else line
        points, spread = list(leg.coords), abs(side) * (0.7 - half_pitch)
        for end, sense in ((0, -1), (-1, 1)):
            x, y = points[end]
            fan = [(x + sense * spread, y + side * spread), (x + sense * 2, y + side * spread)]
            fan = fan if side else fan[1:]
            points = points + fan if end else fan[::-1] + points

        def radius(turn, side=side):
            return is_round * (0.9 - math.copysign(half_pitch, turn) * side)

        lay(sketch, net, points, width, "F.Cu", radius)
        sketch.pad(net, points[0], (0.7, 0.6))
        x, y = points[-1]
        if dives:
            sketch.via(net, (x, y))
            sketch.track(net, (x, y), (x + 2, y), width, "B.Cu")
        sketch.pad(net, (x + 2 * dives, y), (0.7, 0.6), "B.Cu" if dives else "F.Cu")
    return len(legs) * half_pitch - gap / 2


def obstacle(draw, sketch, net, line, half_width):
    """Something beside the route, at about its clearance."""
    along, side = draw.uniform(2, line.length - 4), draw.choice([-1, 1])
    distance = half_width + draw.choice([0.14, 0.17, 0.22, 0.35])

    def beside(extra, ahead=0.0):
        here, there = (complex(*line.interpolate(along + d).coords[0]) for d in (0, 0.01))
        point = here + (there - here) * 100 * complex(ahead, side * (distance + extra))
        return point.real, point.imag

    def track():
        ends = beside(0.1), beside(0.1, draw.uniform(1, 8))
        # KiCad would give a track that touches the route the route's net.
        if shapely.LineString(ends).distance(line) > half_width + 0.15:
            sketch.track(net, *ends, 0.2)

    keep_out = "(keepout (tracks not_allowed))"
    draw.choice(
        [
            lambda: sketch.via("GND", beside(0.3)),
            lambda: sketch.pad("GND", beside(0.8), (0.6, 0.6)),
            lambda: sketch.pad(net, beside(0.45), (0.6, 0.6)),
            track,
            lambda: sketch.zone(
                "", "F.Cu", outline=[beside(0), beside(0, 1), beside(1, 1)], extra=keep_out
            ),
        ]
    )()


def random_board(seed, folder):
    draw, sketch = random.Random(seed), Sketch(FOUR_LAYERS, kicad=10)
    whole = rectangle(-4, -6, LONG_MM, LANES * LANE_MM)
    sketch.items.append(
        f'(gr_poly {sketch.points(whole)} (width 0.1) (fill no) (layer "Edge.Cuts"))'
    )
    for layer in ("In1.Cu", "In2.Cu", "F.Cu")[: 2 + seed % 2]:
        sketch.zone("GND", layer, outline=whole)
    for lane in range(LANES):
        line = centre_line(draw, lane * LANE_MM)
        half_width = signal(draw, sketch, lane, line)
        sketch.via("GND", (20, (lane + 0.5) * LANE_MM))
        for number in range(draw.randrange(8)):
            obstacle(draw, sketch, f"/X{lane}_{number}", line, half_width)
    sketch.net_class("90ohm", "/D*", clearance=draw.choice([0.1, 0.125]))
    sketch.net_class("50ohm", "/S*")
    limits = {"min_track_width": draw.choice([0.1, 0.12]), "min_hole_clearance": 0.15}
    sketch.project = {"board": {"design_settings": {"meta": {"version": 2}, "rules": limits}}}
    rules = [
        f'(rule r{number} (condition "{condition}") (constraint {constraint}))'
        for number, (condition, constraint) in enumerate(RULES.items())
    ]
    board = sketch.save(folder)
    chosen = sorted(draw.sample(rules, draw.randrange(4)))
    board.with_suffix(".kicad_dru").write_text("\n".join(["(version 1)", *chosen, ""]))
    return board


def kinds_of(entries):
    """A violation is known by its type and its items' nets, as a track may be cut in pieces."""

    def net_of(item):
        return item["description"].partition("[")[2].partition("]")[0]

    return Counter(
        (entry["type"], *sorted(map(net_of, entry["items"])))
        for entry in entries
        if not entry["type"].startswith(("silk", "lib_"))
    )


def fixed_and_judged(kicad, board, **options):
    """Fixes a board in place, checks it after KiCad's refill, and returns what was done."""
    before = kinds_of(violations(kicad, board))
    old = {net["name"]: net["verdict"] for net in audit_board(board, **options)["nets"]}
    done = fix_board(board, board, **options)
    added = kinds_of(violations(kicad, board)) - before
    assert not added
    new = {net["name"]: net["verdict"] for net in audit_board(board, **options)["nets"]}
    assert not [net for net in old if RANKS.index(new[net]) < RANKS.index(old[net])]
    promised = {n for fix in done["fixes"] if fix["verdict_after"] == "pass" for n in fix["nets"]}
    assert not [net for net in promised if new[net] != "pass"]
    assert not [fix["text"] for fix in fix_board(board, board, **options)["fixes"]]
    return done


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 20])
def test_random_routes_are_fixed_with_no_new_violation(seed):
    kicad = KiCad(10)
    with kicad.scratch() as home:
        done = fixed_and_judged(kicad, random_board(seed, home), rise_time="200ps")
    kinds = Counter(fix["kind"] for fix in done["fixes"])
    assert kinds.keys() == {"width", "retrace", "return-via"}
    assert kinds["retrace"] + kinds["width"] >= 4 * len(done["unfixed"])


@pytest.mark.parametrize(
    "name, build, least",
    [
        ("usb2-hub", "jlcpcb/JLC04161H-3313", 5),
        ("ts-joneytech", "jlcpcb/JLC04161H-7628", 9),
        ("antmicro-si-test-k6", "jlcpcb/JLC04161H-7628", 7),
    ],
)
def test_a_real_board_moves_to_another_build(name, build, least):
    kicad, options = KiCad(10), {"accept_proposed": True, "config": corpus_settings(name)}
    with kicad.scratch() as home:
        done = fixed_and_judged(
            kicad, copy_project(corpus_board(name), home), stackup=build, **options
        )
    assert sum(fix["kind"] in ("width", "retrace") for fix in done["fixes"]) >= least


@pytest.mark.parametrize("major, written_by", [(6, 5), (6, 6), (9, 9)])
def test_an_older_kicad_opens_every_kind_of_fix(major, written_by):
    kicad, sketch = KiCad(major), Sketch(FOUR_LAYERS, kicad=written_by)
    sketch.plane("In1.Cu").plane("In2.Cu").lines("/D_P", "/D_N", y=5, width=0.12, gap=0.11)
    sketch.track("/SIG", (0, 0), (10, 0), 0.35, "B.Cu")
    sketch.via("/SIG", (10, 0))
    sketch.track("/SIG", (10, 0), (20, 0), 0.35)
    sketch.pad("/SIG", (22, 0), (5, 1.6))
    sketch.pad("GND", (0, -9))
    sketch.track("GND", (0, -9), (2, -9), 0.3)
    sketch.via("GND", (2, -9))
    sketch.net_class("50ohm", "/SIG")
    sketch.net_class("90ohm", "/D_P", "/D_N")
    options = {"stackup": "jlcpcb/JLC04161H-7628", "rise_time": "35ps"}
    with kicad.scratch() as home:
        board, saved = sketch.save(home), home / "saved.kicad_pcb"
        done = fix_board(board, board, **options)
        facts(kicad, board, saved)
        ours, theirs = (load_board(open_document(path), path) for path in (board, saved))
    assert [fix["kind"] for fix in done["fixes"]] == ["retrace", "cut-out", "return-via"]
    for items in ("tracks", "terminals"):
        nets = (sorted(item.net for item in getattr(read, items)) for read in (ours, theirs))
        assert next(nets) == next(nets)
    assert [area.layers for area in theirs.pour_keepouts] == [("In1.Cu",)]
