"""The chosen stackup goes into the open board, and no unsaved edit is ever lost."""

import pytest
from boards import microstrip
from file_host import FileHost, quiet

from kicad_impedance import InputError, audit_board
from kicad_impedance.editor.model._host import HostError, Snapshot
from kicad_impedance.editor.model._session import Session
from kicad_impedance.editor.model._stackups import set_stackup, write_stackup_into_board

DRAWN, EDITED = b"(width 0.2)", b"(width 0.321)"


class EditorWithUnsavedEdit(FileHost):
    def __init__(self, path):
        super().__init__(path)
        self.open_board = path.read_bytes().replace(DRAWN, EDITED)

    def snapshot(self):
        return Snapshot(self.open_board, self.path)

    def save(self):
        new = self.path.with_suffix(".new")
        new.write_bytes(self.open_board)
        new.replace(self.path)

    def reload(self, unchanged_from):
        if self.open_board != unchanged_from.data:
            raise HostError("The board was edited meanwhile.")
        self.open_board = self.path.read_bytes()

    def is_running(self):
        return True


@pytest.fixture
def session(tmp_path):
    session = Session(EditorWithUnsavedEdit(microstrip(0.2).save(tmp_path)))
    session.refresh(quiet)
    assert "run:" not in set_stackup(session, "oshpark/2-layer", quiet)
    return session


def test_the_board_gets_the_stackup_and_keeps_its_unsaved_edit(session):
    before = session.host.open_board
    assert "Wrote oshpark/2-layer" in write_stackup_into_board(session, quiet)
    assert session.path.with_suffix(".kicad_pcb.bak").read_bytes() == before
    assert EDITED in session.host.open_board
    own, chosen = (audit_board(session.path, stackup=name) for name in ("board", None))
    assert own["nets"][0]["z_mean"] == pytest.approx(chosen["nets"][0]["z_mean"], rel=0.02)
    assert not session.result.warnings
    assert "already" in write_stackup_into_board(session, quiet)


def test_nothing_is_reloaded_after_a_save_that_failed_silently(session):
    session.host.save = quiet
    with pytest.raises(HostError, match="did not save"):
        write_stackup_into_board(session, quiet)
    assert EDITED in session.host.open_board and DRAWN in session.path.read_bytes()


def test_an_edit_made_after_the_save_is_kept(session):
    host, save = session.host, session.host.save

    def save_and_go_on_editing():
        save()
        host.open_board = host.open_board.replace(EDITED, b"(width 0.456)")

    host.save = save_and_go_on_editing
    with pytest.raises(HostError, match="has not loaded it"):
        write_stackup_into_board(session, quiet)
    assert b"(width 0.456)" in host.open_board


def test_a_read_only_board_is_left_alone(session):
    session.path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_stackup_into_board(session, quiet)
    assert DRAWN in session.path.read_bytes()
