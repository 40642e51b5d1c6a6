"""The fab's table holds only real lines, and its page holds the whole order."""

import html
import re

import pytest
from boards import FOUR_LAYERS, Sketch, microstrip, pair


def rows(report):
    keys = "layer", "width_mm", "gap_mm", "target", "tolerance", "nets"
    return [tuple(row[key] for key in keys) for row in report["impedance_table"]]


def words(page):
    sheet = page[page.index("<article") : page.rindex("</article>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", sheet)).split())


def test_a_short_stretch_off_target_is_not_ordered(audit):
    sketch = pair()
    sketch.lines("/D_P", "/D_N", 20, 23.4, width=0.18, gap=0.22)
    report = audit(sketch, rise_time=500)
    assert {net["verdict"] for net in report["nets"]} == {"pass"}
    assert rows(report) == [("F.Cu", 0.25, 0.15, 90, 10, ["/D_N", "/D_P"])]


def test_a_line_that_passes_only_for_being_short_is_not_ordered(audit):
    sketch = Sketch().plane("B.Cu")
    for index in range(4):
        sketch.track(f"/S{index}", (0, 3 * index), (3, 3 * index), 0.2)
    report = audit(sketch, target=50, rise_time=1000)
    assert {net["verdict"] for net in report["nets"]} == {"pass"} and rows(report) == []


@pytest.mark.parametrize("length, count", [(4.9, 0), (5.1, 1)])
def test_a_row_needs_five_millimetres(audit, length, count):
    sketch = Sketch().plane("B.Cu")
    sketch.track("/SIG", (0, 0), (length, 0), 0.35)
    assert len(rows(audit(sketch, target=50))) == count


def test_one_geometry_is_one_row_at_its_tightest_tolerance(audit):
    sketch = microstrip(net_class=None)
    sketch.track("/TIGHT", (0, 5), (9, 5), 0.35)
    sketch.zone("GND", "F.Cu", [(0, 5.6), (9, 5.6), (9, 9), (0, 9)])
    settings = "targets: [{net: /SIG, single: 50}, {net: /TIGHT, single: 50, tolerance: 7}]"
    assert rows(audit(sketch, settings)) == [("F.Cu", 0.35, None, 50, 7, ["/SIG", "/TIGHT"])]


def test_a_pair_that_is_routed_as_two_lines_is_ordered_as_two_lines(audit):
    report = audit(pair(0.35, 6, "100ohm"))
    assert rows(report) == [("F.Cu", 0.35, None, 50, 10, ["/D_N", "/D_P"])]
    assert report["impedance_table"][0]["z"] == pytest.approx(50, rel=0.05)


def test_the_page_has_the_whole_order_and_no_folder(cli, tmp_path):
    sketch = pair(stack=FOUR_LAYERS)
    sketch.items.append('(title_block (title "Radio <b>") (date "2026-01-02") (rev "${REV}"))')
    sketch.project["text_variables"] = {"REV": "C"}
    status, page, _ = cli("audit", sketch.save(tmp_path), "--format", "fab")
    assert status == 0 and tmp_path.name not in page and "Draft" not in page
    assert "Radio <b> Revision C Date 2026-01-02 File board.kicad_pcb" in words(page)
    assert "L1 F.Cu copper 0.035 prepreg Test 0.2 4.4 L2 In1.Cu" in words(page)
    row = r"1 L1 F.Cu L2 In1.Cu differential microstrip 0.25 0.15 90 ±10% 9\d.\d Nets: /D_N, /D_P"
    assert re.search(row, words(page))


def test_what_is_not_settled_makes_the_page_a_draft(cli, tmp_path):
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu")
    sketch.has_stackup = False
    sketch.note("JLC04161H-7628")
    sketch.lines("/USB_DP", "/USB_DM", end=39, width=0.29, gap=0.2)
    board = sketch.save(tmp_path)
    draft, final = (
        words(cli("audit", board, "--format", "fab", *flag).out)
        for flag in ([], ["--accept-proposed"])
    )
    assert "Draft. The build is only proposed. Targets marked ? are" in draft and "90 ?" in draft
    assert "Draft" not in final and "Build: jlcpcb/JLC04161H-7628" in final
    thin = words(cli("audit", microstrip(0.2).save(tmp_path), "--format", "fab").out)
    assert "Draft. Lines marked ! are off target" in thin and re.search(r"6\d.\d !", thin)


def test_the_review_page_opens_with_the_stackup_and_the_table(cli, tmp_path):
    page = cli("audit", microstrip(0.2).save(tmp_path), "--format", "html").out
    headings = re.findall(r"<h2>([\w ]+)", page)
    assert headings[:3] == ["Stackup", "Impedance table for the fab", "What to do"]


def test_gaps_that_are_nearly_alike_make_one_row_at_the_commonest(audit):
    sketch = Sketch().plane("B.Cu")
    for index, (gap, length) in enumerate([(0.155, 12), (0.15, 9), (0.15, 9), (0.19, 9)]):
        sketch.lines(f"/L{index}_P", f"/L{index}_N", end=length, y=4 * index, gap=gap)
    table = audit(sketch, diff_target=95)["impedance_table"]
    assert [(row["gap_mm"], row["length_mm"]) for row in table] == [(0.15, 30), (0.19, 9)]
