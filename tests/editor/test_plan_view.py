"""The Plan view: its rows, its calculator, and what it writes."""

import json

import pytest
from boards import Sketch, microstrip, unrouted
from file_host import analysed, quiet

from kicad_impedance import InputError, audit_board, calculate
from kicad_impedance.editor.model import _planning as planning
from kicad_impedance.editor.model._host import HostError, Snapshot

OWN_RULES = b'(version 1)\n(rule "own" (constraint clearance (min 0.11mm)))\n'


def lines(session):
    view = planning.plan_view(session.result)
    return {(line.row.group.target.ohms, line.row.layer): line for line in view.lines}


def find(session, line, unknown, **typed):
    return planning.calculate(session.result, line.row, unknown, {**line.figures, **typed})


def accept(session, *targets):
    rows = [line.row for (ohms, _), line in lines(session).items() if ohms in targets]
    return planning.accept_planned(session, rows, quiet)


def test_an_unrouted_board_points_to_a_plan_with_the_commands_figures(cli, tmp_path):
    board = unrouted().save(tmp_path)
    session = analysed(board)
    assert "Press Plan" in session.view.actions[0].text
    expected = cli("plan", board, "--format", "json").json["plan"]
    assert len(expected) == 8
    assert [line.cells[:5] for line in lines(session).values()] == [
        (
            *(row["name"], f"{row['target']:g}?", row["layer"], f"{row['width_mm']:g}"),
            f"{row['gap_mm']:g}" if row["differential"] else "",
        )
        for row in expected
    ]


def test_a_bare_length_is_in_the_unit_that_is_shown(tmp_path):
    session = analysed(unrouted().save(tmp_path))
    in_mm = find(session, lines(session)[50, "F.Cu"], "ohms", width="0.254")
    session.chosen_unit = "mil"
    with session.wording():
        line = lines(session)[50, "F.Cu"]
        answers = [find(session, line, "ohms", width=width) for width in ("10", "0.254mm")]
    assert [answer.figure for answer in answers] == [in_mm.figure] * 2
    assert "10 mil gives" in answers[0].note.text


def test_a_board_with_nothing_to_plan_says_so(tmp_path):
    session = analysed(Sketch().save(tmp_path))
    view = planning.plan_view(session.result)
    assert not view.lines and "No net class has a target" in view.notes[0].text
    with pytest.raises(InputError, match="No net class has a target"):
        planning.write_rules(session, quiet)


def test_a_width_that_the_rules_forbid_comes_with_the_reason(tmp_path):
    board = unrouted().save(tmp_path)
    rule = '(version 1)\n(rule "wide" (constraint track_width (min 2mm)))\n'
    board.with_suffix(".kicad_dru").write_text(rule)
    session = analysed(board)
    line = lines(session)[50, "F.Cu"]
    assert line.cells[3].startswith("(")
    for note in (line.notes[0], find(session, line, "width").note):
        assert note.tone == "fail" and "below the board's minimum of 2 mm" in note.text


def test_a_single_lines_width_and_impedance_give_each_other(tmp_path):
    session = analysed(microstrip(0.2).save(tmp_path))
    line = lines(session)[50, "F.Cu"]

    def by_wheeler(width):
        return calculate(width=width, height=0.2, er=4.4, model="wheeler")["z0"]

    ohms = find(session, line, "ohms", width="20mil").figure
    assert float(ohms) == pytest.approx(by_wheeler(0.508), rel=0.02)
    width = find(session, line, "width", ohms="60", width="ignored").figure
    assert by_wheeler(float(width)) == pytest.approx(60, rel=0.02)


@pytest.mark.parametrize("unknown", planning.FIGURES)
def test_a_pair_that_is_drawn_to_the_answer_has_that_impedance(tmp_path, unknown):
    sketch = unrouted()
    session = analysed(sketch.save(tmp_path))
    typed = {"width": "0.22", "gap": "0.13", "ohms": "100"}
    typed[unknown] = find(session, lines(session)[90, "F.Cu"], unknown, **typed).figure
    width, gap, ohms = map(float, typed.values())
    for net, side in (("/USB_D+", -1), ("/USB_D-", 1)):
        y = side * (width + gap) / 2
        sketch.track(net, (0, y), (20, y), width)
    net = audit_board(sketch.save(tmp_path), accept_proposed=True)["nets"][0]
    assert net["z_mean"] == pytest.approx(ohms, rel=0.01)


@pytest.mark.parametrize(
    "unknown, typed, message",
    [
        ("ohms", {"width": ""}, "The width"),
        ("ohms", {"width": "nan"}, "The width"),
        ("ohms", {"width": "0.001"}, "The width"),
        ("width", {"gap": "0"}, "The gap"),
        ("width", {"gap": "40"}, "The gap"),
        ("width", {"ohms": "-3"}, "The target"),
        ("width", {"ohms": "290"}, "No width"),
        ("gap", {"width": "2"}, "No gap gives 90"),
    ],
)
def test_figures_with_no_answer_get_a_message(tmp_path, unknown, typed, message):
    session = analysed(unrouted().save(tmp_path))
    with pytest.raises(InputError, match=message):
        find(session, lines(session)[90, "F.Cu"], unknown, **typed)


def test_the_rules_are_written_beside_an_open_project_and_keep_the_users(cli, tmp_path):
    board = unrouted().save(tmp_path)
    rules, project = board.with_suffix(".kicad_dru"), board.with_suffix(".kicad_pro")
    rules.write_bytes(OWN_RULES)
    for path in (board, project):
        path.with_name(f"~{path.name}.lck").write_text(json.dumps({"username": "user"}))
    untouched = board.read_bytes(), project.read_bytes()
    session = analysed(board)
    with pytest.raises(InputError, match="only proposed"):
        planning.write_rules(session, quiet)

    assert accept(session, 50).startswith("Accepted 1 proposal")
    message = planning.write_rules(session, quiet)
    assert "Proposed targets are left out" in message and message.endswith("--write")
    assert "/ANT" in rules.read_text() and "USB" not in rules.read_text()
    assert [path.read_bytes() for path in tmp_path.glob("*.bak*")] == [OWN_RULES]

    accept(session, 90)
    planning.write_rules(session, quiet)
    assert rules.read_text() == cli("rules", board).out + OWN_RULES.decode().split("\n", 1)[1]
    assert "has these rules already" in planning.write_rules(session, quiet)
    assert len(list(tmp_path.glob("*.bak*"))) == 2
    assert (board.read_bytes(), project.read_bytes()) == untouched


def test_no_rules_are_written_from_a_placeholder_or_for_an_unsaved_board(tmp_path):
    sketch = unrouted()
    sketch.has_stackup = False
    board = sketch.save(tmp_path)
    session = analysed(board)
    accept(session, 50, 90)
    assert session.view.stackups.warning
    with pytest.raises(InputError, match="placeholder"):
        planning.write_rules(session, quiet)
    session.host.snapshot = lambda: Snapshot(board.read_bytes(), None)
    with pytest.raises(HostError, match="Save the board first"):
        planning.write_rules(session, quiet)
    assert not board.with_suffix(".kicad_dru").exists()
