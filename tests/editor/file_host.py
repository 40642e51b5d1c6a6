"""A board file standing in for the editor. The real editors are in system/test_editor.py."""

from kicad_impedance.board import Document, read_board, replace_report, spliced, with_edit
from kicad_impedance.editor.model._host import EditorState, Snapshot
from kicad_impedance.editor.model._session import Session


class FileHost:
    jobs, unit = 1, "mm"
    keeps_tracks_whole = keeps_groups = can_be_polled = True

    def __init__(self, path, *selected):
        self.path, self.selected, self.edits, self.places = path, frozenset(selected), [], []

    def editor_state(self):
        return EditorState(self.selected, self.path.read_bytes(), self.unit)

    def snapshot(self):
        return Snapshot(self.path.read_bytes(), self.path)

    def show(self, place):
        self.places.append(place)
        self.selected = place.selected

    def edit_copper(self, edit, refills, note, taken_ids):
        document = Document(self.path.read_bytes(), self.path.name)
        self.path.write_bytes(with_edit(document, read_board(document).spans, edit).data)
        self.edits.append(edit)
        self.note = note
        return 1

    def replace_report(self, old_ids, drawing):
        document = Document(self.path.read_bytes(), self.path.name)
        self.path.write_bytes(spliced(document.data, replace_report(document, drawing)))
        self.selected, self.texts = (
            frozenset(),
            [m.text for m in drawing.marks if "text" in m._fields],
        )


def quiet(*_):
    pass


def analysed(path, *selected):
    session = Session(FileHost(path, *selected))
    session.refresh(quiet)
    return session


def rows(session):
    return {row.cells[0]: row for row in session.view.rows}
