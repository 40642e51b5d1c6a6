"""The command as users install it, away from the checkout."""

import os
import shutil
import signal
import subprocess
import sys
import venv

import pytest
from installs import PROJECT, KiCad

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_elsewhere(tmp_path, source):
    wanted = f"git+{PROJECT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "-o", tmp_path, PROJECT], check=True)
        wanted = next(tmp_path.glob("*.whl"))
    venv.create(tmp_path / "env", with_pip=True)
    subprocess.run([tmp_path / "env/bin/pip", "install", "-q", wanted], check=True)
    shutil.copytree(PROJECT / "examples", tmp_path / "boards")
    words = ["audit", "boards", "--stackup", "jlcpcb/JLC04161H-7628", "-o", "review.html"]
    done = subprocess.run([tmp_path / "env/bin/kicad-impedance", *words], cwd=tmp_path)
    assert done.returncode == 1
    assert "/RF_THIN" in (tmp_path / "review.html").read_text(encoding="utf-8")


def test_ctrl_c_stops_a_long_run_cleanly(tmp_path):
    board = KiCad(6).demos / "video" / "video.kicad_pcb"
    command = [
        sys.executable,
        "-m",
        "kicad_impedance",
        "audit",
        board,
        "--jobs",
        "2",
        "-o",
        "r.json",
    ]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stderr.readline().startswith(b"Auditing")
    os.killpg(process.pid, signal.SIGINT)
    # The pipe closes only when the workers, which share it, have gone too.
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.split()) == (130, [b"kicad-impedance:", b"interrupted"])
    assert list(tmp_path.iterdir()) == []
