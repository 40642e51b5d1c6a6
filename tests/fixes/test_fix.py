"""What `fix` makes of small boards. Shapely measures the geometry in the written file."""

import cmath
import math
import re

import pytest
import shapely
from boards import FOUR_LAYERS, Sketch, microstrip, pair, rectangle
from pytest import approx

from kicad_impedance import InputError, audit_board, fix_board
from kicad_impedance.jobs import load_board, open_document

LEGS = "/D_P", "/D_N"
BENT = [(2, 0), (10, 0), (14, 4), (14, 12), (18, 16), (28, 16)]


def tracks_of(path, net=None):
    board = load_board(open_document(path), path)
    return [track for track in board.tracks if net in (None, track.net)]


def copper(path, net):
    strokes = (t.centre_line().buffer(t.width / 2, quad_segs=32) for t in tracks_of(path, net))
    return shapely.union_all(list(strokes))


def length(path, net):
    return sum(track.length for track in tracks_of(path, net))


def main_width(path, net):
    return max(tracks_of(path, net), key=lambda track: track.length).width


def routed_pair(centre=BENT, width=0.12, gap=0.11, **options):
    """A pair along a centre line that starts and ends eastward, fanned out to pads at 45°."""
    sketch = Sketch(**options)
    sketch.plane(sketch.layers[1])
    for net, side in zip(LEGS, (-1, 1)):
        line = shapely.LineString(centre).offset_curve(side * (width + gap) / 2, join_style="mitre")
        points, spread = list(line.coords), 0.5 - (width + gap) / 2
        for end, sense in ((0, -1), (-1, 1)):
            x, y = points[end]
            fan = [(x + sense * spread, y + side * spread), (x + sense * 1.5, y + side * spread)]
            points = points + fan if end else fan[::-1] + points
            sketch.pad(net, fan[-1], (0.5, 0.5))
        sketch.route(net, points, width)
    sketch.net_class("90ohm", *LEGS)
    return sketch


@pytest.fixture
def fixed(tmp_path):
    """Fixes a sketch in place, and returns its file and the JSON. A second run must do nothing."""

    def run(sketch, rules="", settings=None, **options):
        board = sketch.save(tmp_path, settings=settings)
        board.with_suffix(".kicad_dru").write_text(f"(version 1) {rules}")
        sketch.save(tmp_path, "before")
        done = fix_board(board, board, **options)
        assert fix_board(board, board, **options)["written"] is None
        return board, done

    return run


def verdicts(board):
    return {net["verdict"] for net in audit_board(board)["nets"]}


def test_a_line_with_room_takes_the_exact_width_and_nothing_else_changes(fixed):
    board, done = fixed(microstrip(0.2))
    (fix,) = done["fixes"]
    assert (fix["kind"], fix["added"], fix["z_after"]) == ("width", [], approx(50, abs=0.5))
    before = board.with_name("before.kicad_pcb").read_text()
    assert board.read_text() == before.replace(
        "(width 0.2)", f"(width {main_width(board, '/SIG')})"
    )


def test_the_nearest_legal_width_is_taken_with_its_margin(fixed):
    sketch = microstrip(0.2)
    for y in (-0.36, 0.36):
        sketch.track("/OTHER", (0, y), (20, y), 0.2)
    board, done = fixed(sketch)
    assert 0.26 < main_width(board, "/SIG") <= 0.32 and verdicts(board) == {"pass"}
    (fix,) = done["fixes"]
    assert fix["margin_percent"] == approx(10 - abs(fix["z_after"] / 50 - 1) * 100, abs=0.02)


@pytest.mark.parametrize("kicad, angle", [(5, 0), (6, 0), (9, 17), (10, 0)])
def test_a_pair_is_retraced_about_its_centre_line(fixed, kicad, angle):
    sketch = routed_pair(kicad=kicad, angle=angle, stack=FOUR_LAYERS)
    board, done = fixed(sketch, stackup="jlcpcb/JLC04161H-7628")
    (fix,), before = done["fixes"], board.with_name("before.kicad_pcb")
    (size,) = fix["sizes"]
    assert (fix["kind"], fix["verdict_after"], fix["removed"]) == ("retrace", "pass", [])
    assert copper(board, "/D_P").distance(copper(board, "/D_N")) == approx(
        size["gap_mm"], abs=0.003
    )
    assert size["width_mm"] + size["gap_mm"] > 0.23 and size["gap_mm"] >= 0.1
    for net in LEGS:
        old, new = tracks_of(before, net), tracks_of(board, net)
        assert {track.uuid for track in old} <= {track.uuid for track in new}
        line = shapely.line_merge(shapely.MultiLineString([t.polyline for t in new]))
        assert line.boundary.equals(shapely.MultiPoint([old[0].start, old[-1].end]))
        for track in new:
            heading = math.degrees(cmath.phase(complex(*track.end) - complex(*track.start)))
            assert math.remainder(heading - angle, 45) == approx(0, abs=0.05)
        longest = max(new, key=lambda track: track.length)
        source = next(track for track in old if track.uuid == longest.uuid)
        moved = source.centre_line().distance(longest.centre_line().centroid)
        assert moved == approx((size["width_mm"] + size["gap_mm"] - 0.23) / 2, abs=0.001)


def test_arcs_keep_their_centre(fixed):
    sketch = Sketch().plane("B.Cu")
    for net, radius in zip(LEGS, (3.115, 2.885)):
        sketch.track(net, (0, 3 - radius), (10, 3 - radius), 0.12)
        sketch.track(net, (10, 3 - radius), (10, 3 + radius), 0.12, mid=(10 + radius, 3))
        sketch.track(net, (10, 3 + radius), (0, 3 + radius), 0.12)
    sketch.net_class("90ohm", *LEGS)
    board, done = fixed(sketch, settings="findings: {skew: 20ps}")
    size = done["fixes"][0]["sizes"][0]
    arcs = [track.arc for track in tracks_of(board) if track.arc]
    half_pitch = (size["width_mm"] + size["gap_mm"]) / 2
    assert [arc.centre for arc in arcs] == [approx((110, 103), abs=0.001)] * 2
    assert [arc.radius for arc in arcs] == approx([3 + half_pitch, 3 - half_pitch], abs=0.001)


def test_a_loose_pair_is_brought_together(fixed):
    sketch = routed_pair([(2, 0), (30, 0)], width=0.25, gap=0.74)
    sketch.net_class("90ohm", *LEGS, diff_pair_width=0.25, diff_pair_gap=0.15)
    board, _ = fixed(sketch)
    assert copper(board, "/D_P").distance(copper(board, "/D_N")) == approx(0.15, abs=0.003)
    assert verdicts(board) == {"pass"}


def test_a_neck_is_kept_between_two_vias(fixed):
    sketch = routed_pair([(2, 0), (30, 0)])
    for y in (-0.58, 0.58):
        sketch.via("GND", (15, y))
    board, done = fixed(sketch)
    assert 0.5 < done["fixes"][0]["neck_mm"] < 2.5 and verdicts(board) == {"pass"}
    for net, y in zip(LEGS, (99.42, 100.58)):
        assert copper(board, net).distance(shapely.Point(115, y)) >= 0.3 + 0.1
    assert copper(board, "/D_P").distance(copper(board, "/D_N")) >= 0.1 - 1e-4


@pytest.mark.parametrize("net", ["/SIG", "/TIED"])
def test_a_narrower_track_still_touches_the_pad_at_its_edge(fixed, net):
    sketch = microstrip(0.9)
    sketch.track("/SIG", (20, 0), (22, 0), 0.9)
    sketch.pad(net, (21, 0.65), (0.5, 0.5))
    board, _ = fixed(sketch)
    assert main_width(board, "/SIG") < 0.4
    assert copper(board, "/SIG").contains(shapely.Point(121, 100.43))


def test_a_line_moves_aside_from_a_neighbour(fixed):
    sketch = microstrip(0.15)
    sketch.track("/OTHER", (1, 0.28), (19, 0.28), 0.2)
    board, _ = fixed(sketch)
    assert verdicts(board) == {"pass"}
    assert copper(board, "/SIG").distance(copper(board, "/OTHER")) >= 0.1 - 1e-4


def test_only_the_part_between_near_neighbours_is_narrowed(fixed):
    sketch = Sketch().plane("B.Cu")
    sketch.route("/SIG", [(0, 0), (20, 0), (28, 0)], 0.36)
    for y in (-0.78, 0.78):
        sketch.track("GND", (20.5, y), (28, y), 1.0)
    sketch.net_class("50ohm", "/SIG")
    board, _ = fixed(sketch)
    free, hemmed = (track.width for track in tracks_of(board, "/SIG"))
    assert hemmed < free == 0.36 and verdicts(board) == {"pass"}


def test_neighbours_that_both_grow_share_the_room(fixed):
    sketch = microstrip(0.15)
    sketch.track("/TWO", (0, 0.42), (20, 0.42), 0.15)
    sketch.net_class("50ohm", "/SIG", "/TWO")
    board, _ = fixed(sketch, skip="retrace")
    assert verdicts(board) == {"pass"}
    assert copper(board, "/SIG").distance(copper(board, "/TWO")) >= 0.1 - 1e-4


def test_a_skew_rule_keeps_the_difference_in_length(fixed):
    centre = [(2, 0), (12, 0), (14, 2), (14, 8), (12, 10), (-8, 10)]
    sketch = Sketch().plane("B.Cu")
    for net, side in zip(LEGS, (-1, 1)):
        line = shapely.LineString(centre).offset_curve(side * 0.115, join_style="mitre")
        sketch.route(net, list(line.coords), 0.12)
    sketch.net_class("90ohm", *LEGS)
    board, done = fixed(sketch, "(rule matched (constraint skew (max 1mm)))")
    before = board.with_name("before.kicad_pcb")
    old, new = (length(path, "/D_P") - length(path, "/D_N") for path in (before, board))
    assert done["fixes"][0]["kind"] == "retrace" and new == approx(old, abs=0.003)


def test_new_tracks_join_the_group_and_keep_the_mask_opening(fixed):
    sketch = Sketch().plane("B.Cu")
    ids = [sketch.track(n, (0, y), (20, y), 0.12, opening=0.01) for n, y in zip(LEGS, (0, 0.23))]
    sketch.items.append(
        f'(group "mine" (uuid "{"1" * 8}-1111-4111-8111-{"1" * 12}") (members "{ids[0]}"))'
    )
    sketch.net_class("90ohm", *LEGS)
    board, _ = fixed(sketch)
    members = re.search(r"\(members (.*?)\)", board.read_text())[1].replace('"', "").split()
    assert len(members) == 3 and set(members) == {t.uuid for t in tracks_of(board, "/D_P")}
    assert {track.mask_margin for track in tracks_of(board)} == {0.01}


def hemmed_in(width=0.15):
    sketch = microstrip(width, stack=FOUR_LAYERS)
    for y in (-0.28, 0.28):
        sketch.track("/OTHER", (0, y), (20, y), 0.2)
    return sketch


def locked():
    sketch = Sketch().plane("B.Cu")
    sketch.track("/SIG", (0, 0), (20, 0), 0.2, locked=True)
    sketch.net_class("50ohm", "/SIG")
    return sketch


def bared():
    sketch = routed_pair()
    sketch.graphic("F.Mask", rectangle(0, -2, 30, 18))
    return sketch


def on_a_placeholder():
    sketch = microstrip(0.1, stack=FOUR_LAYERS)
    sketch.has_stackup = False
    return sketch


@pytest.mark.parametrize(
    "sketch, rules, reason",
    [
        (locked(), "", "locked"),
        (hemmed_in(), "", "too little room, most of all beside the track of /OTHER"),
        (microstrip(0.8), "(rule w (constraint track_width (min 0.7mm)))", "minimum track width"),
        (routed_pair(), "(rule tuned (constraint length (max 90mm)))", "custom rule 'tuned'"),
        (bared(), "", "its mask opening bares /D_"),
        (on_a_placeholder(), "", "the stackup is not known"),
    ],
)
def test_what_cannot_be_fixed_is_left_with_the_reason(fixed, sketch, rules, reason):
    _, done = fixed(sketch, rules)
    assert (done["fixes"], done["written"]) == ([], None)
    assert reason in done["unfixed"][0]["reason"]


def test_a_board_with_no_project_keeps_kicads_default_width(tmp_path):
    board = microstrip(0.3).save(tmp_path)
    board.with_suffix(".kicad_pro").unlink()
    assert "0.2 mm" in fix_board(board, board, target=80)["unfixed"][0]["reason"]


def test_the_build_that_is_offered_works_with_no_more_room(fixed):
    board, done = fixed(hemmed_in())
    way = next(way for way in done["unfixed"][0]["alternatives"] if way["stackup"])
    assert way["width_mm"] <= 0.15
    board = hemmed_in(way["width_mm"]).save(board.parent)
    assert audit_board(board, stackup=way["stackup"])["nets"][0]["verdict"] == "pass"


def test_a_wider_track_does_not_cut_the_only_neck_of_a_pour(fixed):
    sketch = microstrip(0.15)
    bridge = [(4, 0.28), (16, 0.28), (16, 3), (10.3, 3), (10.3, 0.5), (9.7, 0.5), (9.7, 3), (4, 3)]
    sketch.zone("+3V3", "F.Cu", bridge, outline=bridge)
    for x in (5, 15):
        sketch.pad("+3V3", (x, 2))
    board, _ = fixed(sketch)
    assert verdicts(board) == {"pass"}
    assert copper(board, "/SIG").distance(shapely.Point(110, 100.28)) >= 0.2


def test_a_pad_gets_a_cut_out_in_the_plane_under_it(fixed):
    sketch = microstrip(stack=FOUR_LAYERS).plane("In2.Cu")
    sketch.pad("/SIG", (22, 0), (5, 1.6))
    board, done = fixed(sketch, rise_time="35ps")
    assert [(fix["kind"], fix["verdict_after"]) for fix in done["fixes"]] == [("cut-out", "pass")]
    area = re.search(r'\(zone .*\(layers "In1.Cu"\).*copperpour not_allowed.*', board.read_text())[
        0
    ]
    corners = shapely.Polygon([map(float, xy) for xy in re.findall(r"\(xy (\S+) (\S+?)\)", area)])
    assert corners.contains(shapely.Point(122, 100)) and corners.area < 25


def changing_layers():
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu").plane("In2.Cu")
    sketch.track("/SIG", (0, 0), (10, 0), 0.35)
    sketch.via("/SIG", (10, 0))
    sketch.track("/SIG", (10, 0), (20, 0), 0.35, "B.Cu")
    sketch.via("GND", (0, 15), size=0.5)
    sketch.net_class("50ohm", "/SIG")
    return sketch


def test_a_return_via_is_added_where_there_is_room(fixed):
    board, done = fixed(changing_layers(), rise_time="100ps")
    assert [fix["kind"] for fix in done["fixes"]] == ["return-via"]
    via = load_board(open_document(board), board).terminals[-1]
    assert (via.net, via.shape.bounds[2] - via.shape.bounds[0]) == ("GND", approx(0.5, abs=0.002))
    assert 0.3 + 0.25 + 0.1 <= math.dist(via.at, (110, 100)) < 1
    assert not audit_board(board, rise_time="100ps")["nets"][0]["findings"]


def test_no_via_goes_into_a_keep_out_or_against_the_users_wish(fixed):
    assert not fixed(changing_layers(), rise_time="100ps", skip="return-via")[1]["fixes"]
    sketch = changing_layers()
    keep_out = "(keepout (vias not_allowed))"
    sketch.zone("", "F.Cu", outline=rectangle(5, -5, 15, 5), extra=keep_out)
    assert not fixed(sketch, rise_time="100ps")[1]["fixes"]


def test_a_file_with_windows_line_ends_keeps_them(tmp_path):
    board = routed_pair().save(tmp_path)
    board.write_bytes(board.read_bytes().replace(b"\n", b"\r\n"))
    fix_board(board, board, nets="/D_*")
    data = board.read_bytes()
    assert verdicts(board) == {"pass"} and data.count(b"\n") == data.count(b"\r\n")


def test_the_command_says_what_changes_and_how_to_refill(cli, refusal, tmp_path):
    sketch = pair(0.12, 0.11)
    sketch.pours(1)
    board = sketch.save(tmp_path)
    original = board.read_bytes()
    assert "-o FILE, --in-place or --dry-run" in refusal("fix", board)
    assert "nothing was written" in cli("fix", board, "--dry-run").out
    assert board.read_bytes() == original
    status, out, _ = cli("fix", board, "--in-place")
    assert status == 0 and "retrace 0.12 to" in out and "--refill-zones" in out
    assert original in [path.read_bytes() for path in tmp_path.iterdir() if path != board]
    with pytest.raises(InputError, match="'vias' is none of"):
        fix_board(board, board, skip="vias")
