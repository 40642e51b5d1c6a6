"""The report that the window writes into the board."""

from datetime import date

from boards import microstrip
from file_host import analysed, quiet
from pytest import approx

from kicad_impedance import calculate
from kicad_impedance.editor.model._board_report import write_report
from kicad_impedance.editor.model._fixing import apply_fixes, preview_fixes

LINE = {"height": 0.2, "er": 4.4, "thickness": 0.035}


def selected_row(texts, net, cells):
    table = texts[texts.index("Selected tracks") : texts.index("Signals")]
    return table[table.index(net) :][:cells]


def test_it_covers_selected_tracks_that_have_no_target(tmp_path):
    sketch, widths = microstrip(), {"/A": 0.2, "/B": 0.3, "/C": 0.5}
    ids = [sketch.track(n, (0, 30 * w), (20, 30 * w), w) for n, w in widths.items()]
    sketch.track("/A", (20, 6), (25, 6), 0.25)
    sketch.track("/UNSELECTED", (0, -9), (20, -9), 0.2)
    session = analysed(sketch.save(tmp_path), *ids)
    for _ in range(2):  # Writing it drops the editor's selection.
        write_report(session, quiet)
        texts = session.host.texts
        for net, width in widths.items():
            _, *drawn, ohms, wheeler = selected_row(texts, net, 6)
            assert drawn == ["F.Cu", str(width), "20.0"]
            for said, model in ((ohms, "field"), (wheeler, "wheeler")):
                assert float(said) == approx(
                    calculate(**LINE, width=width, model=model)["z0"], 0.01
                )
        assert "/SIG" in texts and "/UNSELECTED" not in texts and "0.25" not in texts
        assert texts[1].startswith(f"Written on {date.today()}.")


def test_a_selected_track_with_a_target_gets_its_width(tmp_path):
    sketch = microstrip(0.2)
    selected = sketch.track("/SIG", (20, 0), (30, 0), 0.2)
    session = analysed(sketch.save(tmp_path), selected)
    write_report(session, quiet)
    row = selected_row(session.host.texts, "/SIG", 8)
    assert row[2:5] == ["0.2", "10.0", "50 ±10%"]
    assert calculate(**LINE, width=float(row[7]))["z0"] == approx(50, rel=0.01)


def test_a_selection_too_large_to_follow_is_still_reported(tmp_path):
    sketch = microstrip()
    ids = [
        sketch.track(f"/N{i}", (i % 10, 2 + i // 10), (i % 10 + 0.5, 2 + i // 10), 0.1)
        for i in range(70)
    ]
    session = analysed(sketch.save(tmp_path), *ids)
    write_report(session, quiet)
    assert selected_row(session.host.texts, "/N69", 3) == ["/N69", "F.Cu", "0.1"]


def test_applying_a_fix_marks_it_stale(tmp_path):
    def apply():
        preview = preview_fixes(session, quiet)
        return apply_fixes(session, preview, [preview.offers[0].fix.key], quiet)

    sketch = microstrip(0.2)
    sketch.track("/TWO", (0, 5), (20, 5), 0.2)
    sketch.net_class("50ohm", "/SIG", "/TWO")
    session = analysed(sketch.save(tmp_path))
    assert "stale" not in apply() and session.host.note is None
    write_report(session, quiet)
    assert "marked stale" in apply()
    (mark,) = session.host.note.marks
    assert mark.text.startswith("STALE: ") and str(date.today()) in mark.text
