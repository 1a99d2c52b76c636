"""The `sh` blocks of each page run in order, in one folder."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^ *```sh\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SCRIPTS = {page.name: "".join(BLOCK.findall(page.read_text())) for page in PAGES}


@pytest.mark.parametrize("page", [name for name, script in SCRIPTS.items() if script])
def test_shell_blocks(page, shell, monkeypatch):
    if (ROOT / "docs/data").exists():
        shutil.copytree(ROOT / "docs/data", "docs/data")
    # Containers often run as root, and with fewer cores than an example has ranks.
    for name in ("ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"):
        monkeypatch.setenv(f"OMPI_{name}", "1")
    shell("set -x\n" + SCRIPTS[page])
