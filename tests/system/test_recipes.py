"""The manual's jobset, as the real `kicad-cli` runs it."""

import shutil
import subprocess

import pytest
from boards import microstrip
from installs import PROJECT, KiCad

pytestmark = pytest.mark.slow

LAUNCHER = '#!/bin/sh\nPYTHONPATH="$HOME/packages" exec python3 -m kicad_impedance "$@"\n'


def install(kicad, home):
    """Puts the command into KiCad's root, and returns the PATH that has it."""
    wheels = ("--no-index", "--find-links", "/var/cache/kicad-impedance-wheels")
    target = ("--no-compile", "--target", kicad.inside(home / "packages"))
    needed = ("jinja2", "kiutils", "numpy", "pyyaml", "shapely", "threadpoolctl")
    kicad.run(home, "python3", "-m", "pip", "install", *wheels, *target, *needed)
    shutil.copytree(PROJECT / "plugin/kicad_impedance", home / "packages/kicad_impedance")
    (home / "kicad-impedance").write_text(LAUNCHER)
    (home / "kicad-impedance").chmod(0o755)
    return f"{kicad.inside(home)}:/usr/bin:/bin"


@pytest.mark.parametrize("major", [9, 10])
def test_the_jobset_writes_the_order_and_fails_with_the_audit(major):
    kicad = KiCad(major)
    with kicad.scratch() as home:
        path = install(kicad, home)
        for width, passes in ((0.35, True), (0.2, False)):
            board = microstrip(width, kicad=major).save(home / f"rev {width}", "my board")
            jobset = shutil.copy(PROJECT / "examples/impedance.kicad_jobset", board.parent)
            files = map(kicad.inside, (jobset, board.with_suffix(".kicad_pro")))
            words = "kicad-cli", "jobset", "run", "--stop-on-error", "--file", *files
            done = subprocess.run(
                kicad.command(home, *words, PATH=path), capture_output=True, text=True, timeout=300
            )
            assert (done.returncode == 0) == passes, done.stdout + done.stderr
            if passes:
                page = (board.parent / "order/impedance.html").read_text("utf-8")
                assert "<h1>my board</h1>" in page and "Nets: /SIG" in page
