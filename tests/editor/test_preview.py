"""Fixes are previewed, and then exactly the ticked ones are made."""

import pytest
import shapely
from boards import Sketch, microstrip
from faults import SETTINGS, routing_of, with_every_fault
from file_host import analysed, quiet, rows

from kicad_impedance import fix_board
from kicad_impedance.editor.model._copper_picture import Viewport, comparison
from kicad_impedance.editor.model._fixing import apply_fixes, preview_fixes
from kicad_impedance.editor.model._host import HostError


def thin(width=0.2):
    sketch = microstrip(width)
    sketch.net_class("50ohm", "/SIG", "/OTHER")
    return sketch


def keys(offers):
    return [offer.fix.key for offer in offers]


@pytest.fixture(scope="module")
def every_fix(tmp_path_factory):
    session = analysed(with_every_fault().save(tmp_path_factory.mktemp("all"), settings=SETTINGS))
    preview = preview_fixes(session, quiet)
    return session, preview, {offer.title.split(": ")[1]: offer for offer in preview.offers}


def test_each_fix_is_an_offer_and_applying_all_is_the_commands_fix(every_fix, tmp_path):
    session, preview, offers = every_fix
    kinds = {name: offer.title.split(":")[0].split(",")[0] for name, offer in offers.items()}
    assert kinds == {"/THIN": "Width", "/D_P/N": "Retrace", "/PAD": "Cut-out", "/VIA": "Return via"}
    fix_board(session.path, tmp_path / "fixed.kicad_pcb")
    assert "Made 4 of 4" in apply_fixes(session, preview, keys(preview.offers), quiet)
    assert routing_of(session.path) == routing_of(tmp_path / "fixed.kicad_pcb")
    assert len(session.host.edits) == 1
    assert offers["/THIN"].figures[1].startswith(rows(session)["/THIN"].cells[2])


def drawn(scene, viewport, role):
    """What a picture of 10 mm by 10 mm shows in one role, at 100 pixels to the mm."""
    picture = scene.picture(Viewport(viewport.centre, 10), (1000, 1000))
    outlines = (shapely.Polygon(shape.points) for shape in picture.shapes if shape.role == role)
    return shapely.union_all(list(map(shapely.make_valid, outlines)))


def test_the_pictures_show_each_change_to_scale(every_fix):
    _, preview, offers = every_fix

    def pictures(name, role):
        copper = comparison(preview.result.board, offers[name].fix.edit, offers[name].note.nets)
        return [drawn(scene, copper.viewport, role) for scene in (copper.before, copper.after)]

    widths = [shape.bounds[3] - shape.bounds[1] for shape in pictures("/THIN", "changed")]
    assert widths == pytest.approx([20, 100 * offers["/THIN"].fix.edit.new_tracks[0].width])
    before, after = pictures("/PAD", "pour")
    assert before.contains(shapely.Point(500, 500)) and after.distance(shapely.Point(500, 500)) > 20
    before, after = pictures("/VIA", "changed")
    assert before.is_empty and after.contains(shapely.Point(500, 500))


def test_a_fix_that_is_not_ticked_is_not_made(tmp_path):
    sketch = thin()
    sketch.track("/OTHER", (0, 5), (20, 5), 0.2)
    session = analysed(sketch.save(tmp_path))
    preview = preview_fixes(session, quiet)
    apply_fixes(session, preview, keys(o for o in preview.offers if "/SIG" in o.title), quiet)
    assert [rows(session)[name].cells[1] for name in ("/SIG", "/OTHER")] == ["pass", "FAIL"]


def test_what_cannot_be_fixed_is_listed_with_its_reason(tmp_path):
    sketch = thin()
    sketch.track("/OTHER", (0, 5), (20, 5), 0.2, locked=True)
    preview = preview_fixes(analysed(sketch.save(tmp_path)), quiet)
    (offer,), (left,) = preview.offers, preview.unfixed
    assert (offer.note.nets, left.nets) == ({"/SIG"}, {"/OTHER"}) and "locked" in left.text


@pytest.mark.parametrize("head", ['group "g"', "generated (type tuning_pattern)"])
def test_a_host_that_would_break_a_group_leaves_its_tracks(tmp_path, head):
    sketch = thin()
    member = sketch.track("/OTHER", (0, 5), (20, 5), 0.2)
    sketch.items.append(f'({head} {sketch.new_id()[1]} (members "{member}"))')
    session = analysed(sketch.save(tmp_path))
    assert len(preview_fixes(session, quiet).offers) == 2
    session.host.keeps_tracks_whole = False
    assert len(preview_fixes(session, quiet).offers) == 2
    session.host.keeps_groups = False
    preview = preview_fixes(session, quiet)
    assert [offer.note.nets for offer in preview.offers] == [{"/SIG"}]
    assert "its group" in preview.unfixed[0].text


def test_no_track_is_added_to_a_group_by_a_host_that_cannot(tmp_path):
    sketch = Sketch().plane("B.Cu")
    legs = [sketch.track(net, (0, y), (20, y), 0.12) for net, y in (("/D_P", 0), ("/D_N", 0.23))]
    sketch.items.append(f'(group "g" {sketch.new_id()[1]} (members {" ".join(legs)}))')
    sketch.net_class("90ohm", "/D_P", "/D_N")
    session = analysed(sketch.save(tmp_path))
    assert preview_fixes(session, quiet).plan.edit.added
    session.host.keeps_tracks_whole = False
    preview = preview_fixes(session, quiet)
    assert not preview.offers and "its group" in preview.unfixed[0].text


def test_no_fix_is_applied_to_a_changed_board(tmp_path):
    session = analysed(thin().save(tmp_path))
    preview = preview_fixes(session, quiet)
    thin(0.21).save(tmp_path)
    with pytest.raises(HostError, match="has changed"):
        apply_fixes(session, preview, keys(preview.offers), quiet)
    assert not session.host.edits


def test_cancelling_after_a_change_still_reports_it(tmp_path):
    def cancel(*_):
        if session.host.edits:
            raise RuntimeError

    session = analysed(thin().save(tmp_path))
    preview = preview_fixes(session, quiet)
    said = apply_fixes(session, preview, keys(preview.offers), cancel)
    assert said.startswith("Made 1 of 1") and "press Refresh" in said
