"""The manual, the docstrings and the example."""

import doctest
import inspect
import sys
from pathlib import Path

import cvpc


def test_the_manuals_sessions_run(checkout):
    pages = [checkout / "README.md", *checkout.glob("docs/*.md")]
    results = [
        doctest.testfile(str(page), module_relative=False, encoding="utf-8") for page in pages
    ]
    for found in results, [doctest.testmod(cvpc)]:
        assert sum(result.attempted for result in found) > 0
        assert sum(result.failed for result in found) == 0


def test_every_public_name_is_described(checkout):
    page = (checkout / "docs/python.md").read_text(encoding="utf-8")
    for name in cvpc.__all__:
        item = getattr(cvpc, name)
        members = [member for key, member in vars(item).items() if not key.startswith("_")]
        functions = [m for m in members if inspect.isroutine(m) or isinstance(m, property)]
        assert all(each.__doc__ for each in [item, *functions]), name
        assert name in page


def test_types_and_the_version_come_with_it(run):
    assert {"py.typed", "_native.pyi"} <= {path.name for path in Path(cvpc.__path__[0]).iterdir()}
    assert run("cvpc", "--version").split()[1] == cvpc.__version__


def test_the_example_draws_its_picture(run, checkout, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "svg")
    run(sys.executable, checkout / "python/examples/error_rates.py", "rates.svg")
    assert "Convolutional polar, list 8" in Path("rates.svg").read_text(encoding="utf-8")
