"""`make test-python` runs these on the package in build/, and `make test-pip` on installed ones."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a program in an empty folder, and returns what it prints."""
    monkeypatch.chdir(tmp_path)

    def run(*command):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def python(run):
    return lambda source: run(sys.executable, "-c", source)


@pytest.fixture
def checkout():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def vectors(checkout):
    def read(name):
        return [json.loads(line) for line in (checkout / "tests/vectors" / name).open()]

    return read
