"""Lengths in the reader's unit, and layers by the board's own names."""

import pickle
import re
import threading

import pytest
from boards import FOUR_LAYERS, WHOLE, Sketch, microstrip, rectangle, with_hole

from kicad_impedance.base import Phrase, display


def test_lengths_keep_their_resolution():
    with display.using("mil"):
        assert display.length(0.254) == "10 mil"
        assert display.number(0.2) == "7.87"
        assert (display.number(25.4, ".1f"), display.number(0.127, "+.2f")) == ("1000", "+5.0")
        assert (display.delay(6.0), display.heading("ps/mm")) == ("152.4", "ps/in")
    assert (display.length(0.254), display.number(25.4, ".1f")) == ("0.254 mm", "25.4")


def test_a_phrase_is_plain_until_it_is_formatted():
    with display.using("mil", {"In1.Cu": "GND"}):
        gap = Phrase("a gap of {size:.2f} mm", size=0.254)
        phrase = pickle.loads(pickle.dumps(Phrase("{gap} in {plane}", gap=gap, plane="In1.Cu")))
        assert (phrase, f"{phrase}") == ("a gap of 0.25 mm in In1.Cu", "a gap of 10.0 mil in GND")


def test_the_unit_of_one_thread_is_not_anothers():
    seen = []
    thread = threading.Thread(target=lambda: seen.append(display.unit()))
    thread.start()
    with display.using("mil"):
        thread.join()
    assert seen == ["mm"]


@pytest.mark.parametrize("form", ["json", "csv", "junit"])
def test_programs_always_get_mm(cli, tmp_path, form):
    words = "audit", microstrip(0.2).save(tmp_path), "--format", form
    assert cli(*words, "--units", "mil")[:2] == cli(*words)[:2]


def test_calc_and_stackup_in_mils(cli):
    line = "--width", "10mil", "--height", 0.2, "--er", 4.4, "--frequency", "1GHz"
    out = cli("calc", *line, "--units", "mil").out
    assert re.search(r"Width +10.000 mil", out) and "ps/in" in out and "dB/in" in out
    out = cli("stackup", "jlcpcb/JLC04161H-7628", "--units", "mil").out
    assert re.search(r"F.Cu +copper +1.38 ", out) and not re.search(r"\bmm\b", out)


@pytest.fixture
def renamed(tmp_path):
    """A board with errors, findings and a warning, whose layers have names of its own."""
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(5, 3, 6, 9)))
    sketch.track("/THIN", (0, 0), (20, 0), 0.2032)
    sketch.track("/CUT", (0, 6), (20, 6), 0.35)
    sketch.via("/CUT", (20, 6))
    sketch.track("/CUT", (20, 6), (30, 6), 0.35, "B.Cu")
    sketch.net_class("50ohm", "/THIN", "/CUT")
    board = sketch.save(tmp_path)
    text = re.sub(r"\(general \(thickness [\d.]+", "(general (thickness 2.54", board.read_text())
    for layer, name in zip(sketch.layers, ("Top", "Ground", "Return", "Bottom")):
        text = text.replace(f'"{layer}" signal', f'"{layer}" signal "{name}"')
    board.write_text(text)
    return board


@pytest.mark.parametrize(
    "words",
    [
        *(["audit", "-v", "--format", form] for form in ("text", "markdown", "html", "fab")),
        ["annotate", "--apply-widths", "--dry-run"],
        ["plan"],
    ],
)
def test_people_get_mils_and_the_boards_layer_names(cli, renamed, words):
    _, out, err = cli(*words, renamed, "--units", "mil")
    text = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", out + err)
    assert "Top" in text and "the board is set to 100.00 mil" in " ".join(text.split())
    assert re.findall(r".*(?:\bmm\b|\.Cu(?! \()).*", text) == []


def test_the_report_in_a_board_is_in_mils(cli, renamed):
    cli("annotate", renamed, "--in-place", "--drc-markers", "--units", "mil")
    text = " ".join(re.findall(r'gr_text "(.*)" \(at', renamed.read_text("utf-8")))
    assert "/THIN on Top is" in text and "change 8 to" in text and not re.search(r"\bmm\b", text)


def test_json_keeps_kicads_layer_names(cli, renamed):
    out = cli("audit", renamed, "--format", "json", "--units", "mil").out
    assert "from F.Cu to B.Cu" in out and not re.search(r"Top|Ground|\bmil\b", out)
