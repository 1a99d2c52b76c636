"""Checks of what `make` built that need other programs. `make test` runs them."""

import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def profile():
    return os.environ.get("CVPC_PROFILE", "release")


@pytest.fixture
def shell(checkout, profile, tmp_path, monkeypatch):
    """Runs a script in an empty folder, with the built command on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(checkout / "build" / profile), prepend=os.pathsep)

    def run(script, status=0, env=None):
        command = ["bash", "-euo", "pipefail", "-c", script]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=env, timeout=600
        )
        assert done.returncode == status, done.stderr.decode(errors="replace")
        return done

    return run
