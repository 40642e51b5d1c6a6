"""Builds the zip that KiCad's Plugin and Content Manager installs, and prints its path.

Usage: python tools/package.py [FOLDER]
"""

from __future__ import annotations

import json
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_SHIPPED = (".py", ".json", ".txt", ".yaml", ".html", ".css", ".js")


def build(folder: Path) -> Path:
    files = {
        "metadata.json": ROOT / "metadata.json",
        "resources/icon.png": ROOT / "resources" / "icon.png",
        "plugins/LICENSE": ROOT / "LICENSE",
    }
    for icon in (ROOT / "resources").glob("*-*.png"):
        files[f"plugins/icons/{icon.name}"] = icon
    for path in (ROOT / "plugin").rglob("*"):
        inner = path.relative_to(ROOT / "plugin")
        if path.suffix in _SHIPPED and inner.parts[0] != "packages":
            files[f"plugins/{inner.as_posix()}"] = path
    version = json.loads(files["metadata.json"].read_bytes())["versions"][0]["version"]
    folder.mkdir(parents=True, exist_ok=True)
    archive = folder / f"kicad-impedance-{version}.zip"
    with zipfile.ZipFile(archive, "w") as package:
        for name, path in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # Undated, so that each build is the same.
            entry.external_attr = 0o644 << 16
            package.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return archive


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
