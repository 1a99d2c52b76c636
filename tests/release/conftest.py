"""Release 1.0.0, built from its commit, beside today's product. `make test-release` runs this."""

import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def old():
    library = Path(os.environ["CVPC_BASELINE"])
    return SimpleNamespace(tree=library.parents[2], built=library.parent)


@pytest.fixture(scope="session")
def new():
    tree = Path(__file__).resolve().parents[2]
    return SimpleNamespace(tree=tree, built=Path(os.environ["CVPC_BUILT"]))


@pytest.fixture(params=["old to new", "new to old"])
def ends(request, old, new):
    """The release that writes, and the one that reads."""
    return (old, new) if request.param == "old to new" else (new, old)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a program that must succeed, in an empty folder, and gives its output."""
    monkeypatch.chdir(tmp_path)

    def run(*words, data=b"", **variables):
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        done = subprocess.run(words, input=data, capture_output=True, env=environment)
        assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-20_000:]
        return done.stdout

    return run


@pytest.fixture
def cvpc(run):
    return lambda release, words, data=b"": run(release.built / "cvpc", *words.split(), data=data)
