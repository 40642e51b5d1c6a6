"""Where the report stands in a board, and what it holds."""

import re
from itertools import combinations

import pytest
from boards import Sketch, microstrip, rectangle

from kicad_impedance import InputError, annotate_board

TEXT = re.compile(r'\(gr_text "(.*?)" \(at (\S+) (\S+)\).*?1d9eda9c.*?\(size (\S+)')


def texts(board):
    """Each of ours, with a box that KiCad's font fills at least."""
    found = TEXT.findall(board.read_text(encoding="utf-8"))
    return [
        (text, (x, y - size / 2, x + 0.6 * size * len(text), y + size / 2))
        for text, x, y, size in ((t, *map(float, rest)) for t, *rest in found)
    ]


def meet(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def test_it_keeps_clear_of_drawings_and_the_title_block(tmp_path):
    sketch = microstrip(0.2)
    sketch.graphic("Cmts.User", rectangle(45, -30, 120, 20))
    sketch.note("A long note for the fab\nof two lines", (60, 40))
    board = sketch.save(tmp_path)
    annotate_board(board, board)
    taken = (145, 70, 220, 120), (150, 138, 170, 142), (177, 166, 287, 200)
    assert not any(meet(box, other) for _, box in texts(board) for other in taken)


def test_it_goes_elsewhere_on_the_page_when_the_right_is_taken(tmp_path):
    sketch = microstrip(0.2)
    sketch.graphic("Cmts.User", rectangle(45, -85, 180, 60))
    board = sketch.save(tmp_path)
    annotate_board(board, board)
    lefts, tops, rights, bottoms = zip(*(box for _, box in texts(board)))
    assert min(*lefts, *tops) > 12
    assert max(rights) < 145
    assert max(bottoms) < 198


def test_it_stays_where_it_was_moved(tmp_path):
    board = microstrip(0.2).save(tmp_path)
    annotate_board(board, board)
    moved = re.sub(
        r'("Impedance report[^"]*") \(at \S+ \S+\)', r"\1 (at 20 300)", board.read_text("utf-8")
    )
    board.write_text(moved, "utf-8")
    for options in ({"apply_widths": True}, {"fab_note": True}, {}):
        annotate_board(board, board, **options)
        assert texts(board)[0][1][:2] == (20, 299.25)


def test_labels_do_not_overlap(tmp_path):
    sketch = Sketch().plane("B.Cu")
    for index in range(8):
        sketch.track(f"/S{index}", (0, index * 0.35), (20, index * 0.35), 0.1)
    targets = ", ".join(f"{{net: /S{index}, single: {25 + 3 * index}}}" for index in range(8))
    board = sketch.save(tmp_path, settings=f"targets: [{targets}]\nfindings: {{crosstalk: 99%}}")
    annotate_board(board, board)
    assert sum(bool(re.fullmatch(r"#\d", text)) for text, _ in texts(board)) == 8
    assert not any(meet(a, b) for (_, a), (_, b) in combinations(texts(board), 2))


def test_the_fabs_note_has_no_verdict(cli, tmp_path):
    board = microstrip(0.2).save(tmp_path)
    assert "with the note for the fab" in cli("annotate", board, "--in-place", "--fab-note").out
    words = [text for text, _ in texts(board)]
    assert {"Controlled impedance", "0.2", "50", "±10%", "microstrip"} <= set(words)
    assert not re.search(r"fail|pass|#1|change", " ".join(words))
    with pytest.raises(InputError, match="no line has a stated target"):
        annotate_board(microstrip(net_class=None).save(tmp_path), board, fab_note=True)


def markers(board):
    found = re.findall(r'"\$\{DRC_(\w+) (.*)\}" \(at (\S+) (\S+)\)', board.read_text("utf-8"))
    return [(level, message, (float(x), float(y))) for level, message, x, y in found]


def test_each_signal_gets_its_own_drc_marker_and_a_pair_gets_one(cli, tmp_path):
    sketch = microstrip(0.2)
    sketch.track("/TWO", (0, 4), (20, 4), 0.2)
    sketch.net_class("50ohm", "/SIG", "/TWO")
    sketch.lines("/USB_DP", "/USB_DM", y=9, end=30, width=0.1, gap=0.3)
    board = sketch.save(tmp_path)
    assert (
        "with the report and its DRC" in cli("annotate", board, "--in-place", "--drc-markers").out
    )
    *stated, (level, message, _) = markers(board)
    assert sorted((level, text.split()[2], at) for level, text, at in stated) == [
        ("ERROR", "/SIG", (110, 100)),
        ("ERROR", "/TWO", (110, 104)),
    ]
    assert all("#1: " in text and "change 0.2 to" in text for _, text, _ in stated)
    assert level == "WARNING" and "#2: (proposed) /USB_DP/M" in message


@pytest.mark.parametrize("flags", [["--clear"], [], ["--fab-note"]])
def test_drc_markers_go_with_their_report(cli, refusal, tmp_path, flags):
    board = microstrip(0.2).save(tmp_path)
    cli("annotate", board, "--in-place", "--drc-markers")
    assert len(markers(board)) == 1
    if flags:
        assert "not allowed" in refusal("annotate", board, "--in-place", "--drc-markers", *flags)
    cli("annotate", board, "--in-place", *flags)
    assert "DRC_" not in board.read_text("utf-8")
