# SPDX-License-Identifier: GPL-3.0-or-later

import os
import tempfile

import pytest

# Set before GNU Radio and Qt load: no window opens, and no user's settings are read or written.
HOME = tempfile.TemporaryDirectory()
os.environ.update(HOME=HOME.name, XDG_RUNTIME_DIR=HOME.name, QT_QPA_PLATFORM="offscreen")

pytest.register_assert_rewrite("flowgraphs")
