# SPDX-License-Identifier: GPL-3.0-or-later

import os
from pathlib import Path

import pytest

# Set before GNU Radio and Qt load: no window opens, and no user's settings are read or written.
# The tests share this home, so that GRC builds its cache of blocks only once.
HOME = Path(os.environ["CVPC_BUILD_DIR"], "home")
HOME.mkdir(mode=0o700, exist_ok=True)
os.environ.update(HOME=str(HOME), XDG_RUNTIME_DIR=str(HOME), QT_QPA_PLATFORM="offscreen")

pytest.register_assert_rewrite("flowgraphs")
