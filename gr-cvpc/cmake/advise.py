# SPDX-License-Identifier: GPL-3.0-or-later
"""After installing, print what must be exported for Python and GRC to find the module."""

import os
import shlex
import sys
from pathlib import Path

from gnuradio import gr


def grc_folders() -> list[str]:
    settings = [gr.prefs().get_string("grc", f"{k}_blocks_path", "") for k in ("global", "local")]
    return os.pathsep.join([*settings, os.environ.get("GRC_BLOCKS_PATH", "")]).split(os.pathsep)


def main(prefix: str, python_dir: str, blocks_dir: str) -> None:
    exports = []
    for variable, folder, searched in (
        ("PYTHONPATH", Path(prefix, python_dir).resolve(), sys.path),
        ("GRC_BLOCKS_PATH", Path(prefix, blocks_dir).resolve(), grc_folders()),
    ):
        if folder not in [Path(entry).resolve() for entry in searched if entry]:
            rest = f"${{{variable}:+:${variable}}}"
            exports.append(f"  export {variable}={shlex.quote(str(folder))}{rest}")
    if exports:
        print("For GNU Radio to find the module, add this to your shell's profile:")
        print("\n".join(exports))


if __name__ == "__main__":
    main(*sys.argv[1:])
