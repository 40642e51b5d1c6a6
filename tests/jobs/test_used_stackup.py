"""`channel` and `calc` agree with the audit on a board that has no stackup."""

import json

import pytest
from boards import FOUR_LAYERS, Sketch
from pytest import approx

from kicad_impedance import audit_board, calculate

NAMED, FITTED = "jlcpcb/JLC04161H-3313", "jlcpcb/JLC04161H-7628"


def board_without_a_stackup(folder, note="", settings=None):
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu")
    sketch.has_stackup = False
    sketch.note(note)
    sketch.lines("/USB_DP", "/USB_DM", end=39, width=0.29, gap=0.2)
    return sketch.save(folder, settings=settings)


def channel_of(cli, board, *flags):
    output = board.with_name("channel.json")
    said = cli("channel", board, "--net", "/USB_DP", "--points", 5, "-o", output, *flags).err
    return json.loads(output.read_bytes()), said


@pytest.mark.parametrize(
    "note, build, source", [("JLC04161H-3313", NAMED, "named"), ("", FITTED, "inferred")]
)
def test_a_proposed_build_is_used_and_named(cli, tmp_path, note, build, source):
    board = board_without_a_stackup(tmp_path, note)
    (proposal,) = audit_board(board)["proposals"]
    channel, said = channel_of(cli, board)
    assert channel["delay_ps"] == approx(proposal["results"][0]["delay_ps"], rel=0.03)
    assert channel["tdr"] == channel_of(cli, board, "--stackup", build)[0]["tdr"]
    assert said.count("\n") == 1 and f"the figures are for {build}, {source}" in said

    line = calculate(stackup=board, layer="F.Cu", width=0.29, gap=0.2)
    assert line["z_diff"] == approx(proposal["z_mean"], rel=0.01)
    for stackup in (line["stackup"], channel["stackup"]):
        assert (stackup["name"], stackup["source"]) == (build, source)
    assert (
        f"Stackup  {build}" in cli("calc", "--stackup", board, "--layer", "F.Cu", "--width", 1).out
    )


def test_a_stated_target_keeps_the_files_figures_until_the_build_is_accepted(cli, tmp_path):
    settings = "targets: [{net: '/USB*', differential: 90}]"
    board = board_without_a_stackup(tmp_path, "JLC04161H-3313", settings)
    channel, said = channel_of(cli, board)
    assert channel["stackup"] == audit_board(board)["stackup"]
    assert f"--accept-proposed to use {NAMED}" in said
    assert channel_of(cli, board, "--accept-proposed")[0]["stackup"]["name"] == NAMED


@pytest.mark.parametrize("name, used", [("oshpark/4-layer", "oshpark/4-layer"), ("board", None)])
def test_calc_follows_the_boards_settings(tmp_path, name, used):
    board = board_without_a_stackup(tmp_path, "JLC04161H-3313", f"stackup: {name}")
    assert calculate(stackup=board, layer="F.Cu", width=0.3)["stackup"]["name"] == used
