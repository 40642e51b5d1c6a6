"""The direction of imports, and the promises that a release makes."""

import ast
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import kicad_impedance
from kicad_impedance import annotate_board, audit_board

PACKAGE = Path(kicad_impedance.__file__).parent
STORED = Path(__file__).parent / "data" / "format-1"
LEVELS = [
    {"base", "__version__"},
    {"physics"},
    {"board"},
    {"stackups"},
    {"settings"},
    {"signals"},
    {"extraction"},
    {"channel"},
    {"checks"},
    {"fixes"},
    {"report"},
    {"jobs"},
    {"editor", "cli"},
    {"__init__", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LEVELS) for part in parts}


def imports(path):
    """Our own parts and other packages, by their first name."""
    package = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ((*base, *module, alias.name)[0] for alias in node.names)


def test_imports_flow_one_way():
    for path in PACKAGE.rglob("*.py"):
        part = Path(path.relative_to(PACKAGE).parts[0]).stem
        names = set(imports(path))
        assert "kicad_impedance" not in names, path
        assert all(LEVEL[name] <= LEVEL[part] for name in names & set(LEVEL)), path
        assert {part, *names} & {"editor", "cli"} != {"editor", "cli"}, path
        assert path.parent.name in ("ui", "hosts") or not names & {"wx", "pcbnew", "kipy"}, path


def test_folders_use_each_other_through_their_faces():
    for path in PACKAGE.glob("*/**/*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        to_top = len(path.relative_to(PACKAGE).parts)
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.level == to_top and node.module:
                offered = import_module(f"kicad_impedance.{node.module}").__all__
                assert {alias.name for alias in node.names} <= set(offered), path
        if path.parent.name in ("physics", "signals", "extraction", "checks", "channel", "fixes"):
            used = {node.id for node in nodes if isinstance(node, ast.Name)}
            assert not used & {"read_file", "write_file", "open"}, path


def test_only_the_api_is_public():
    assert all(path.name.startswith("_") for path in PACKAGE.rglob("*.py"))
    promised = {
        "InputError",
        "annotate_board",
        "audit_board",
        "calculate",
        "fix_board",
        "__version__",
    }
    assert {name for name in kicad_impedance.__all__ if getattr(kicad_impedance, name)} == promised


def test_the_package_imports_without_its_dependencies():
    program = "import sys, kicad_impedance; print({'numpy', 'shapely', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@pytest.mark.parametrize("kicad", [5, 6, 10])
def test_files_stored_in_format_1_still_open(tmp_path, kicad):
    board = shutil.copytree(STORED, tmp_path / "stored") / f"annotated-{kicad}.kicad_pcb"
    report = audit_board(board)
    assert (report["stackup"]["name"], report["nets"][0]["target"]) == ("Two layers", 60)
    assert b"gr_text" in board.read_bytes()
    annotate_board(board, board, clear=True)
    assert not any(word in board.read_bytes() for word in (b"gr_text", b"gr_line", b"(group"))
