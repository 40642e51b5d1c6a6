"""The review page in headless Chromium."""

import os
import re
import shutil
from pathlib import Path

import pytest
import skrf
from boards import Sketch, microstrip
from installs import PROJECT, KiCad, corpus_board, need

pytestmark = pytest.mark.slow

DEMO = PROJECT / "examples" / "demo.kicad_pcb"
COLOUR_AT = """([x, y]) => {
  const map = document.querySelector("article").map, {canvas, centre, scale} = map;
  map.draw();
  const size = [canvas.width, canvas.height];
  const at = [x, y].map((mm, i) => (mm * 100 - centre[i]) * scale + size[i] / 2);
  return {at, colour: [...canvas.getContext("2d").getImageData(...at, 1, 1).data].slice(0, 3)};
}"""


@pytest.fixture
def review(cli, tmp_path, request):
    need(shutil.which("chromium"), "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 950})
        trouble = []
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda sent: sent.url.startswith("file:") or trouble.append(sent.url))

        def show(*words, command="audit"):
            cli(command, *words, "-o", tmp_path / "review.html")
            page.goto((tmp_path / "review.html").as_uri())
            return page

        yield show
        if os.environ.get("SCREENSHOTS"):
            page.screenshot(
                path=Path(os.environ["SCREENSHOTS"], f"{request.node.name}.png"), full_page=True
            )
        browser.close()
        assert trouble == []


def names(page):
    return page.locator(".nets tbody tr:visible td:first-child").all_inner_texts()


def test_verdict_sorting_and_search(review):
    page = review(DEMO)
    assert page.inner_text("h1") == "Fails"
    assert names(page)[:2] == ["/RF_THIN", "/CLOCK"]
    assert len(names(page)) == 2 and "change 0.2 to" in page.inner_text(".actions")
    page.check(".passes")
    page.get_by_role("button", name="Line Ω").click()
    assert names(page)[:3] == ["/CLOCK", "/RF_GOOD", "/RF_THIN"]
    page.fill(".search", "usb")
    assert names(page) == ["/USB_D+/-"]
    page.fill(".search", "plane-gap")
    assert names(page) == ["/CLOCK"]


def test_the_map_and_the_table_are_linked_both_ways(review):
    page = review(DEMO)
    thin, good = (page.evaluate(COLOUR_AT, [120, y]) for y in (109, 104))
    assert (thin["colour"], good["colour"]) == ([0xD5, 0x3E, 0], [0x22, 0x22, 0x22])
    page.click("canvas", position=dict(zip("xy", good["at"])))
    assert page.inner_text("tr[aria-selected=true] td") == "/RF_GOOD"
    assert page.inner_text(".detail:visible h2").startswith("/RF_GOOD")

    def view():
        return page.evaluate("(m => [...m.centre, m.scale])(document.querySelector('article').map)")

    page.click("td:text-is('/CLOCK')")
    assert view()[:2] == [12000, 12100]
    page.click(".detail:visible .locate")
    x, y, scale = view()
    assert (x, y) == (12450, 12100)
    page.hover("canvas")
    page.mouse.wheel(0, -100)
    page.wait_for_timeout(200)
    assert view()[2] > scale


def test_print_shows_every_net_at_fault(review):
    page = review(DEMO)
    page.emulate_media(media="print")
    assert page.locator(".detail:visible h2").all_inner_texts() == ["/RF_THIN fail", "/CLOCK fail"]
    assert page.pdf().startswith(b"%PDF")


def test_names_stay_text_and_a_broken_board_is_shown(review, tmp_path):
    name = '</script><img src=x onerror="alert(1)">'
    microstrip(net=name, net_class=None).save(tmp_path / "boards", "a")
    (tmp_path / "boards" / "b.kicad_pcb").write_text("")
    page = review(tmp_path / "boards", "--jobs", 1)
    assert (names(page), page.locator("img").count()) == ([name], 0)
    assert "the file is empty" in page.inner_text("#board-2")


def test_the_largest_demo_board(review, tmp_path):
    page = review(next(KiCad(10).demos.rglob("jetson*.kicad_pcb")))
    assert (tmp_path / "review.html").stat().st_size < 15e6
    page.check(".passes")
    page.locator(".nets tbody tr").nth(80).click()
    assert page.inner_text(".detail:visible h2").startswith(names(page)[80])


def test_a_signals_touchstone_can_be_saved(review, cli, tmp_path):
    page = review(DEMO, "--net", "/USB_D*")
    assert "dB at 240 MHz" in page.locator(".detail").inner_text()
    with page.expect_download() as download:
        page.click(".touchstone")
    saved = tmp_path / download.value.suggested_filename
    download.value.save_as(saved)
    cli("channel", DEMO, "--net", "/USB_D+", "--points", 201, "-o", tmp_path / "own.s4p")
    theirs, own = skrf.Network(saved), skrf.Network(tmp_path / "own.s4p")
    assert theirs.f == pytest.approx(own.f)
    assert theirs.s == pytest.approx(own.s, abs=1e-4)


def test_a_place_on_the_tdr_is_shown_on_the_map(review):
    page = review(DEMO, "--net", "/CLOCK", command="channel")
    peak = page.evaluate("""() => {
      const [x] = readings.reduce((a, b) => (b[2] > a[2] ? b : a));
      const {x: left, y: top} = new DOMPoint(x, 150).matrixTransform(plot.getScreenCTM());
      return [left, top];
    }""")
    page.mouse.click(*peak)
    # The slot in the plane.
    assert page.evaluate("map.spot") == pytest.approx([12450, 12100], abs=150)
    assert "Ω at" in page.locator(".reading").inner_text()


def test_each_plot_has_a_legend_of_what_it_shows(review):
    profile, section = review(DEMO).locator(".detail:visible .legend").all_inner_texts()
    assert profile.split("\n") == [
        "tolerance",
        "fails",
        "off, but not failed",
        "TDR",
        "worst place",
    ]
    assert {"this signal", "other copper", "laminate"} <= set(section.split("\n"))


def test_the_map_follows_the_unit_and_the_boards_layer_names(review, tmp_path):
    board = microstrip(0.2).save(tmp_path)
    board.write_text(board.read_text().replace('"F.Cu" signal', '"F.Cu" signal "<Top>"'))
    page = review(board, "--units", "mil")
    page.click(".actions .locate")
    assert page.inner_text(".layer option:checked") == "<Top>"
    page.hover("canvas")
    x, y, unit = page.inner_text(".cursor").replace(",", "").split()
    assert (float(x), float(y), unit) == (
        pytest.approx(4331, abs=9),
        pytest.approx(3937, abs=9),
        "mil",
    )


def page_counts(page):
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) for size in ("A4", "Letter")]


def test_the_fabs_page_marks_each_rows_tracks(review):
    page = review(DEMO, "--format", "fab")
    assert page_counts(page) == [1, 1]
    marked_at = """([x, y]) => [...document.querySelectorAll(".marked")]
      .filter((path) => path.isPointInStroke(new DOMPoint(x, y))).map((path) => path.dataset.row)"""
    for net, y in (("/RF_GOOD", 104), ("/RF_THIN", 109)):
        number = page.locator(".lines tbody", has_text=net).locator(".number").inner_text()
        assert page.evaluate(marked_at, [120, y]) == [number]


@pytest.mark.parametrize("name", ["nrfmicro", "lakritz"])
def test_a_real_boards_order_is_one_page(review, name):
    assert page_counts(review(corpus_board(name), "--format", "fab", "--jobs", 1)) == [1, 1]


def test_a_long_order_is_one_page_and_each_board_has_its_own(review, tmp_path):
    sketch = Sketch([0.035, *[("core", 0.2, 4.4), 0.035] * 7])
    for layer in sketch.layers[1::2]:
        sketch.plane(layer)
    for index in range(20):
        layer, y = sketch.layers[2 * (index % 4)], index - 10
        sketch.track(f"/A_LONG_NAME_{index}", (0, y), (20, y), 0.1 + index / 100, layer)
    sketch.save(tmp_path / "boards", "a")
    microstrip().save(tmp_path / "boards", "b")
    page = review(tmp_path / "boards", "--format", "fab", "--target", 50, "--jobs", 1)
    assert (page.locator(".number").count(), page_counts(page)) == (21, [2, 2])


def test_a_buss_offsets_are_charted_to_scale(review, tmp_path):
    sketch = Sketch().plane("B.Cu")
    for row, (name, length) in enumerate({"/CK": 20, "/D0": 21, "/D1": 15}.items()):
        sketch.track(name, (0, 3 * row), (length, 3 * row), 0.35)
    settings = "buses: [{name: data, nets: ['/D?'], reference: /CK, within: 10ps}]"
    chart = review(sketch.save(tmp_path, settings=settings)).locator(".buses figure > svg")
    band, late, early = (
        chart.locator(f".{r}").bounding_box() for r in ("band", "offset", "outside")
    )
    zero = band["x"] + band["width"] / 2
    assert (late["x"], early["x"] + early["width"]) == pytest.approx((zero, zero), abs=1)
    assert early["width"] == pytest.approx(5 * late["width"], rel=0.03)
    assert early["x"] < band["x"] and late["width"] < band["width"] / 2
