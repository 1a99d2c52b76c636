# SPDX-License-Identifier: GPL-3.0-or-later
"""Every Python block of the README and the manual runs, each on its own."""

import re
import sys

import pytest
from flowgraphs import MODULE, run_program

PAGES = [MODULE.parent / "README.md", *sorted((MODULE.parent / "docs").glob("*.md"))]
SNIPPETS = {
    f"{page.name}-{number}": snippet
    for page in PAGES
    for number, snippet in enumerate(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()), 1)
}


def test_the_snippets_are_found():
    assert "gnuradio.md-1" in SNIPPETS


@pytest.mark.parametrize("name", SNIPPETS)
def test_snippet(name, tmp_path):
    run_program(sys.executable, "-c", SNIPPETS[name], cwd=tmp_path)
