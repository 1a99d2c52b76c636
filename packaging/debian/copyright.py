"""Print the Debian copyright file, with the crates and the font that the binaries contain.

Given a folder, also copy their licence files into it.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[2]
HEAD = """\
Format: https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/
Upstream-Name: cvpc
Comment: The binaries contain Rust's standard library, the crates under crates/
 and a font. The package has each crate's licence files in licenses/, beside
 this file, which packaging/debian/copyright.py writes.

Files: *
Copyright: The cvpc project
License: MIT or Apache-2.0
 See LICENSE-MIT in this folder, and /usr/share/common-licenses/Apache-2.0.

Files: gr-cvpc/*
Copyright: The cvpc project
License: GPL-3.0-or-later
 See /usr/share/common-licenses/GPL-3.

Files: rust/library/*
Copyright: The Rust Project Developers
License: MIT or Apache-2.0
 See LICENSE-MIT in this folder, and /usr/share/common-licenses/Apache-2.0.
"""
FONT = """\
Files: crates/dejavu/assets/*
Comment: DejaVu Sans, the font of `cvpc plot`.
Copyright: 2003 Bitstream, Inc.
 2006 Tavmjong Bah
License: Bitstream-Vera
 The DejaVu project's changes are in the public domain. See licenses/dejavu/assets/."""
NOTICE = re.compile(r"(?im)^\s*copyright +(?:\(c\) *|© *|(?=\d{4}))(?!\[|<year)(.*[a-z].*)$")


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=CHECKOUT, text=True)


def linked_crates() -> list[dict[str, Any]]:
    """The metadata of the crates that reach a binary, and not only the compiler."""
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", host))
    crates = [c for c in metadata["packages"] if (c["name"], f"v{c['version']}") in linked]
    return sorted((c for c in crates if c["source"]), key=lambda crate: crate["name"])


def licence_files(crate: dict[str, Any]) -> dict[Path, Path]:
    """Each file by its place in the crate, those of C code and fonts included."""
    folder = Path(crate["manifest_path"]).parent
    named = re.compile(r"(?i)(un)?licen[sc]e|copying|copyright|notice")
    files = [path for path in folder.rglob("*") if path.is_file() and named.match(path.name)]
    return {path.relative_to(folder): path for path in sorted(files) if path.suffix != ".rs"}


def paragraph(crate: dict[str, Any]) -> str:
    texts = [path.read_text(errors="replace") for path in licence_files(crate).values()]
    holders = [holder for text in texts for holder in NOTICE.findall(text)]
    holders = holders or crate["authors"] or [f"The authors of {crate['name']}"]
    holders = [re.sub(r" *<.*?>| or$", "", holder.strip()) for holder in holders]
    licence = re.sub(r" OR | ?/ ?", " or ", crate["license"]).replace(" AND ", ", and ")
    lines = [
        f"Files: crates/{crate['name']}/*",
        "Copyright: " + "\n ".join(dict.fromkeys(holders)),
        "License: " + re.sub(r"[()]", "", licence).replace(" WITH ", " with "),
        f" See licenses/{crate['name']}/." if texts else " The crate comes without the text.",
    ]
    return "\n".join(lines)


def main() -> None:
    crates = linked_crates()
    print(HEAD, *(f"{paragraph(crate)}\n" for crate in crates), FONT, sep="\n")
    for folder in sys.argv[1:]:
        for crate in crates:
            for place, source in licence_files(crate).items():
                target = Path(folder, crate["name"], place)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)


if __name__ == "__main__":
    main()
