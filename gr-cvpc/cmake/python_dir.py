# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder, relative to the prefix given, in which Python packages belong."""

import site
import sys
from pathlib import Path


def python_dir(prefix: Path) -> Path:
    """A folder that this interpreter searches, if the prefix has one."""
    for folder in map(Path, site.getsitepackages()):
        # Not just any folder below the prefix: /usr/local/lib does not belong to /usr.
        if folder.parents[2] == prefix:
            return folder.relative_to(prefix)
    return Path("lib/python{}.{}/site-packages".format(*sys.version_info))


if __name__ == "__main__":
    print(python_dir(Path(sys.argv[1])))
