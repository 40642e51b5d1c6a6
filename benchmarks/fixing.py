"""Counts the off-target signals that `fix` brings on target, and times it against the audit.

Usage: python benchmarks/fixing.py BUILD BOARD...    (BUILD is a preset, or "board")
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measuring import measure
from peers import fastest

ROUNDS = 3


def main() -> None:
    build, *boards = sys.argv[1:]
    program = [sys.executable, "-m", "kicad_impedance"]
    with tempfile.TemporaryDirectory() as folder:
        for board in boards:
            flags = [board, "--stackup", build, "--accept-proposed", "--jobs", "2"]
            fix = [*program, "fix", *flags, "-o", str(Path(folder, "fixed.kicad_pcb"))]
            runs = {"fix": fix, "audit": [*program, "audit", *flags]}
            costs = fastest(ROUNDS, {name: partial(measure, words) for name, words in runs.items()})
            report = subprocess.run([*fix, "--format", "json"], capture_output=True, check=True)
            done = json.loads(report.stdout)
            fixed = sum(entry["kind"] in ("width", "retrace") for entry in done["fixes"])
            print(
                f"{Path(board).parent.name}: {fixed} of {fixed + len(done['unfixed'])} on target, "
                f"in {costs['fix'].seconds / costs['audit'].seconds:.1f} times the audit's time"
            )


if __name__ == "__main__":
    main()
