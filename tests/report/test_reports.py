"""Formats, batches, baselines, the fab's table and router rules."""

import csv
import html
import io
import re
import unicodedata
from xml.etree import ElementTree

import pytest
from boards import FOUR_LAYERS, WHOLE, Sketch, microstrip, pair, rectangle, with_hole
from markdown_it import MarkdownIt
from pytest import approx

from kicad_impedance import annotate_board, audit_board, calculate

FORMS = ["text", "json", "csv", "markdown", "html", "junit"]
NAMES = ["=1+1", "</script>", 'a|b"c', "*x* [l](u) &amp;", "${TITLE}", "\x1b[2J", "信号" * 40]
LINE = {"height": 0.2, "er": 4.4, "thickness": 0.035}


@pytest.fixture
def hostile(tmp_path):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(5, -1, 6, 18)))
    for index, name in enumerate(NAMES):
        sketch.track(name, (0, 2 * index), (20, 2 * index), 0.2)
    return sketch.save(tmp_path, settings="targets: [{net: '*', single: 50}]")


def test_text_fits_and_sends_no_control_codes(cli, hostile):
    out = cli("audit", hostile, "--verbose").out
    columns = [
        sum(1 + (unicodedata.east_asian_width(c) == "W") for c in line) for line in out.split("\n")
    ]
    assert max(columns) <= 100 and "\x1b" not in out
    assert all(name in out for name in NAMES[:5])


@pytest.mark.parametrize("name, start", [("/SIG", b"board,"), ("/Ä_Ω", b"\xef\xbb\xbfboard,")])
def test_csv_is_ascii_or_marked_for_excel(cli, tmp_path, name, start):
    board, output = microstrip(0.2, net=name).save(tmp_path), tmp_path / "out.csv"
    cli("audit", board, "-o", output)
    data = output.read_bytes()
    (row,) = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    assert data.startswith(start) and data.isascii() == name.isascii()
    assert row["net"] == name and " ohm for 20" in row["problems"]


def test_names_stay_text(cli, hostile):
    def rendered(form):
        return cli("audit", hostile, "--format", form)

    assert {entry["name"] for entry in rendered("json").json["boards"][0]["nets"]} == set(NAMES)
    cells = {row["net"] for row in csv.DictReader(io.StringIO(rendered("csv").out))}
    assert {"'=1+1", *NAMES[1:5]} <= cells
    cases = ElementTree.fromstring(rendered("junit").out).iter("testcase")
    assert set(NAMES[:5]) <= {case.get("name") for case in cases}
    assert "<script" not in rendered("fab").out and "&lt;/script&gt;" in rendered("fab").out
    page = rendered("html").out
    assert page.count("</script>") == page.count("<script") == 2
    assert set(NAMES[:5]) <= {html.unescape(cell) for cell in re.findall("<td>(.*?)</td>", page)}


def test_names_stay_text_in_markdown(cli, hostile):
    markdown = MarkdownIt("commonmark").enable("table")
    page = markdown.render(cli("audit", hostile, "--format", "markdown").out)
    assert {html.escape(name) for name in NAMES[:5]} <= set(re.findall("<td>(.*?)</td>", page))


def test_names_stay_text_in_the_board(hostile):
    annotate_board(hostile, hostile)
    texts = re.findall(r"\(gr_text (.*?) \(at ", hostile.read_text(encoding="utf-8"))
    assert {'"=1+1"', '"</script>"', '"a|b\\"c"', '"$ {TITLE}"'} <= set(texts)


@pytest.mark.parametrize("form", FORMS)
def test_a_fault_is_in_every_format_and_runs_agree(cli, hostile, form):
    first, second = (cli("audit", hostile, "--format", form) for _ in range(2))
    assert first == second and first.status == 1
    assert first.out.count("crosses a gap or split in In1.Cu") == len(NAMES) * (
        form in ("json", "csv")
    )
    assert form == "csv" or "7 signals cross a slot in In1.Cu" in first.out


@pytest.mark.parametrize(
    "name, start", [("r.json", "{"), ("r.HTML", "<!DOCTYPE"), ("r.xml", "<?xml"), ("r.md", "# ")]
)
def test_the_format_follows_the_extension(cli, tmp_path, name, start):
    assert cli("audit", microstrip().save(tmp_path), "-o", tmp_path / name)[:2] == (0, "")
    assert (tmp_path / name).read_text(encoding="utf-8").lstrip().startswith(start)


def test_worst_first_with_the_place_and_the_fix(cli, tmp_path):
    sketch = microstrip()
    sketch.track("/A_BIT", (0, 5), (20, 5), 0.25)
    sketch.track("/Z_FAR", (0, 9), (20, 9), 0.1)
    out = cli("audit", sketch.save(tmp_path), "--target", 50).out
    assert re.findall(r"^(/\w+) +(\w+)", out, re.M) == [("/Z_FAR", "fail"), ("/A_BIT", "fail")]
    assert re.search(
        r"^1\. 2 signals on F.Cu are \d+ to \d+ Ω, not 50;[^:]+: change 0.1 and 0.25 to 0.3",
        out,
        re.M,
    )
    assert "at F.Cu (110.00, 109.00)" in out and "Pass: /SIG" in out


@pytest.mark.parametrize("form", ["text", "markdown", "html"])
def test_a_pair_is_one_row_and_excused_stretches_wait_for_verbose(cli, tmp_path, form):
    sketch = pair()
    sketch.lines("/D_P", "/D_N", 20, 20.5, width=0.15, gap=0.25)
    plain, verbose = (
        cli("audit", sketch.save(tmp_path), "--format", form, *v).out for v in ([], ["-v"])
    )
    assert "too brief to matter" not in plain and verbose.count("too brief to matter") == 1
    assert "D_P/N" in plain


def test_a_class_that_misses_alike_casts_doubt_on_the_stackup(audit):
    sketch = microstrip(0.25)
    sketch.track("/TWO", (0, 5), (20, 5), 0.25)
    (action,) = audit(sketch, target=50)["actions"]
    assert action["nets"] == ["/SIG", "/TWO"] and "the stackup may be" in action["text"]
    sketch.track("/RIGHT", (0, 9), (20, 9), 0.35)
    assert "stackup" not in audit(sketch, target=50)["actions"][0]["text"]


def test_many_faults_fit_a_screen(cli, tmp_path):
    sketch = Sketch().plane("B.Cu")
    for index in range(36):
        sketch.track(f"/S{index}", (0, index - 18), (20, index - 18), 0.2)
    targets = ", ".join(f"{{net: /S{index}, single: {20 + index}}}" for index in range(36))
    board = sketch.save(tmp_path, settings=f"model: wheeler\ntargets: [{targets}]")
    assert cli("audit", board).out.count("\n") <= 60 < cli("audit", board, "-v").out.count("\n")


def test_the_page_has_the_boards_title_and_marks_its_worst_spot(cli, tmp_path):
    sketch = microstrip(0.25)
    sketch.route("/SIG", [(20, 0), (26, 0)], 0.1)
    sketch.items.append('(title_block (title "Radio <b>") (date "2026-01-02") (rev "C"))')
    page = cli("audit", sketch.save(tmp_path), "--format", "html").out
    assert "Radio &lt;b&gt;, rev. C, 2026-01-02" in page and 'class="tdr"' in page
    assert re.search(r"Worst failing cross-section.*?width ([\d.]+) mm", page)[1] == "0.1"


def test_the_plot_has_room_for_a_stubs_dip(cli, tmp_path):
    sketch = microstrip()
    sketch.track("/SIG", (10, 0), (10, 9), 0.35)
    page = cli("audit", sketch.save(tmp_path), "--format", "html").out
    assert ">30 Ω<" in page


def test_wildcards_are_expanded(cli, refusal, tmp_path):
    boards = [microstrip().save(tmp_path / "rev [2]" / name) for name in ("a", "b")]
    for pattern in ("?/*.kicad_pcb", "**/*.kicad_pcb", "*"):
        report = cli("audit", tmp_path / "rev [2]" / pattern, "--format", "json").json
        assert [entry["path"] for entry in report["boards"]] == list(map(str, boards))
    assert "no file matches" in refusal("audit", tmp_path / "*.kicad_pcb")
    assert "matches 2 files" in refusal("annotate", tmp_path / "*/*/*.kicad_pcb", "--in-place")
    assert cli("annotate", tmp_path / "*/a/*.kicad_pcb", "--dry-run").status == 0


def test_usage_errors(refusal, tmp_path):
    board = microstrip().save(tmp_path)
    assert "the nearest is '/SIG'" in refusal("audit", board, "--net", "SIG")
    assert "the nearest is 'F.Cu'" in refusal("annotate", board, "--in-place", "--layer", "F_Cu")
    assert "give --format" in refusal("audit", board, "-o", tmp_path / "report.pdf")
    assert "absent.kicad_pcb: cannot read it" in refusal("audit", tmp_path / "absent.kicad_pcb")
    assert "needs -o FILE or --in-place" in refusal("annotate", board)


def test_a_batch_skips_copies_and_goes_on_after_a_broken_board(cli, tmp_path):
    microstrip().save(tmp_path / "a")
    microstrip(0.2).save(tmp_path / "c")
    microstrip().save(tmp_path / "b").write_text("(kicad_pcb")
    for folder, name in (("a-backups", "x"), (".history", "x"), ("a", "_autosave-board")):
        microstrip().save(tmp_path / folder, name)
    one, two = (cli("audit", tmp_path, "--format", "json", "--jobs", jobs) for jobs in (1, 2))
    assert one.out == two.out and one.status == 2
    outcomes = [(bool(b["error"]), [n["verdict"] for n in b["nets"]]) for b in one.json["boards"]]
    assert outcomes == [(False, ["pass"]), (True, []), (False, ["fail"])]
    assert (
        "3 boards, 2 signals: 1 fail, 1 pass; 1 board unreadable"
        in cli("audit", tmp_path, "--jobs", 1).out
    )
    suites = ElementTree.fromstring(cli("audit", tmp_path, "--format", "junit", "--jobs", 1).out)
    assert [suites.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]


def test_workers_give_the_same_result_within_one_board(cli, tmp_path):
    sketch = Sketch().plane("B.Cu")
    for index in range(40):
        sketch.track(f"/S{index}", (-15, index * 0.5 - 10), (35, index * 0.5 - 10), 0.3)
    words = ("audit", sketch.save(tmp_path), "--target", 60, "--format", "json", "--jobs")
    assert cli(*words, 1).out == cli(*words, 2).out


@pytest.mark.parametrize(
    "width, extra, status, standing",
    [
        (0.2, 0, 0, "known"),
        (0.22, 0, 0, "known"),
        (0.18, 0, 1, "worse"),
        (0.2, 5, 1, "worse"),
        (0.35, 0, 0, None),
    ],
)
def test_baseline(cli, tmp_path, width, extra, status, standing):
    old = tmp_path / "old.json"
    assert cli("audit", microstrip(0.2).save(tmp_path), "-o", old).status == 1
    sketch = microstrip(width)
    sketch.track("/SIG", (20, 0), (20, extra), width)
    outcome = cli("audit", sketch.save(tmp_path), "--baseline", old, "--format", "json")
    assert (outcome.status, outcome.json["boards"][0]["nets"][0]["baseline"]) == (status, standing)


def test_a_new_failure_and_a_bad_baseline(cli, refusal, tmp_path):
    old = tmp_path / "old.json"
    cli("audit", microstrip().save(tmp_path), "-o", old)
    board = microstrip(0.2).save(tmp_path)
    assert "fail (new)" in cli("audit", board, "--baseline", old).out
    old.write_text("[]")
    assert "old.json: not a JSON report" in refusal("audit", board, "--baseline", old)


def test_the_fab_table_and_its_spread(audit):
    (row,) = audit(pair(), "fab_tolerances: {width: 0.01, height: 20%, copper: 0, er: 2}")[
        "impedance_table"
    ]
    described = [
        row[key] for key in ("layer", "references", "width_mm", "gap_mm", "target", "tolerance")
    ]
    assert described == ["F.Cu", ["B.Cu"], 0.25, 0.15, 90, 10]

    def z(**changed):
        return calculate(**{**LINE, "width": 0.25, "gap": 0.15, **changed})["z_diff"]

    assert row["swings"] == {
        "width": approx([z(width=0.26, gap=0.14), z(width=0.24, gap=0.16)], rel=0.004),
        "height": approx([z(height=0.16), z(height=0.24)], rel=0.004),
        "copper": approx([z(), z()], rel=0.004),
        "er": approx([z(er=4.488), z(er=4.312)], rel=0.004),
    }
    assert row["dominant"] == "height" and row["spread"][0] < row["swings"]["height"][0]


def test_rules_give_the_solved_width_and_keep_the_users_own(cli, tmp_path):
    board = pair(0.15, 0.2).save(tmp_path)
    rules = board.with_suffix(".kicad_dru")
    mine = '(version 1)\n(rule "mine" (constraint clearance (min 0.1mm)))\n'
    rules.write_text(mine)
    for _ in range(2):
        assert cli("rules", board, "-o", rules).status == 0
    text = rules.read_text(encoding="utf-8")
    assert re.sub(r"(?s)\n\n# BEGIN.*# END kicad-impedance", "", text) == mine
    assert text.endswith("(min 0.1mm)))\n") and text.count("(rule ") == 3
    gap, width = re.findall(r"\(opt ([\d.]+)mm", text)[:2]
    assert (gap, calculate(**LINE, width=width, gap=gap)["z_diff"]) == ("0.2", approx(90, rel=0.01))


@pytest.mark.parametrize("name", ["50ohm # END kicad-impedance", "END kicad-impedance 50ohm"])
def test_no_name_ends_the_block_of_rules(cli, tmp_path, name):
    board, written = microstrip(net_class=name).save(tmp_path), []
    for _ in range(2):
        assert cli("rules", board, "-o", board.with_suffix(".kicad_dru")).status == 0
        written.append(board.with_suffix(".kicad_dru").read_bytes())
    assert written[0] == written[1] and name.encode() in written[0]


def test_rules_overwrite_nothing_else(refusal, tmp_path):
    board = microstrip().save(tmp_path)
    assert "not a KiCad rules file" in refusal("rules", board, "-o", board)


def test_the_written_json_is_what_the_function_returns(cli, tmp_path):
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu").plane("In2.Cu")
    sketch.lines("/D_P", "/D_N")
    sketch.route("/RF", [(0, -4), (9, -4), (10, -3), (20, -3)], 0.3)
    sketch.track("/RF", (5, -4), (5, -6), 0.15)
    sketch.pad("/RF", (0, -4), (3, 1.5))
    board = sketch.save(tmp_path)
    written = cli("audit", board, "--target", 50, "--format", "json").json["boards"][0]
    assert written == audit_board(board, target=50)
    assert len({run["status"] for track in written["tracks"] for run in track["runs"]}) > 1


def test_workers_give_the_same_page(cli, tmp_path):
    sketch = Sketch().plane("B.Cu")
    for index in range(4):
        sketch.track(f"/S{index}", (0, 3 * index), (10 + 5 * index, 3 * index), 0.3)
    words = ("audit", sketch.save(tmp_path), "--target", 60, "--format", "html", "--jobs")
    page = cli(*words, 2).out
    assert page == cli(*words, 1).out
    assert all(f"S{index}.s2p" in page for index in range(4))


@pytest.mark.parametrize("form", ["text", "markdown", "html"])
def test_every_count_is_of_signals(cli, tmp_path, form):
    sketch = Sketch().plane("B.Cu")
    for index, width in enumerate((0.1, 0.1, 0.25)):
        sketch.lines(f"/L{index}_P", f"/L{index}_N", y=4 * index, width=width, gap=0.15)
    for index, net in enumerate(("/LATER_N", "/LATER_P")):
        sketch.pad(net, (3 * index, -9))
    settings = "targets: [{net: '/L*', differential: 90}]"
    out = cli("audit", sketch.save(tmp_path, settings=settings), "--format", form).out
    assert "3 signals: 2 fail, 1 pass" in out and "2 signals on F.Cu are" in out
    assert "/LATER_P/N: not routed" in out and not re.search(r"\d nets", out)


@pytest.mark.parametrize("note", ["", "JLC04161H-7628"])
@pytest.mark.parametrize("net_class", ["50ohm", None])
def test_a_missing_stackup_is_said_once(cli, tmp_path, note, net_class):
    sketch = microstrip(stack=FOUR_LAYERS, net_class=net_class)
    sketch.has_stackup = False
    sketch.note(note)
    sketch.lines("/USB_DP", "/USB_DM", y=9)
    board = sketch.save(tmp_path)
    said = ["".join(cli(command, board)[1:]) for command in ("audit", "plan")]
    said += (cli("audit", board, "--format", form).out for form in ("markdown", "html"))
    said.append("".join(cli("annotate", board, "--in-place")[1:]))
    said.append(board.read_text("utf-8"))
    for text in said:
        assert (text.count("NO STACKUP"), text.count("s placeholder")) == (1, 0)
        assert text.count("s default") <= 1
