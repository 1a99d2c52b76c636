"""Programs that were written against the release, above all its own tests, run on today's code."""

import re
import shutil
import sys
from pathlib import Path

import pytest

# The release's tests that hold a limit which has been lifted, a fault or a message's wording.
OUTDATED_RUST = []
OUTDATED_BLOCKS = []


@pytest.mark.parametrize("header", ["old", "new"])
@pytest.mark.parametrize(
    "source",
    [
        "examples/roundtrip.c",
        "examples/error_rate.cc",
        "tests/c_api/calls.c",
        "tests/c_api/threads.c",
        "tests/link/calls.c",
    ],
)
def test_c_programs(source, header, old, new, run):
    compiler = "c++" if source.endswith(".cc") else "cc"
    include = (old if header == "old" else new).tree / "include"
    libraries = [old.built / "libcvpc.so", "-pthread", "-lm"]
    run(compiler, "-Wall", "-Werror", "-I", include, old.tree / source, *libraries, "-o", "program")
    outputs = []
    for release in (old, new):
        shutil.copy(release.built / "libcvpc.so", "libcvpc.so.1")
        outputs.append(run("./program", LD_LIBRARY_PATH="."))
    assert outputs[0] == outputs[1]


def test_the_blocks_and_the_grc_examples(old, new, run):
    module, tests = new.built / "gr-cvpc", old.tree / "gr-cvpc/tests"
    for file in sorted(tests.glob("test_*.py")):
        # That one builds and installs the release itself.
        if file.name != "test_install.py":
            run(
                *(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", file),
                *("-k", " and ".join(f"not {name}" for name in OUTDATED_BLOCKS)),
                PYTHONPATH=module / "python",
                GRC_BLOCKS_PATH=new.tree / "gr-cvpc/grc",
                CVPC_BUILD_DIR=module,
            )


def test_the_rust_api_and_the_flags(old, new, run):
    manifest = (old.tree / "Cargo.toml").read_text()
    Path("Cargo.toml").write_text(
        '[package]\nname = "user"\nedition = "2024"\n'
        + re.search(r"\[dev-dependencies\].*?\n\n", manifest, re.DOTALL)[0]
        + f"cvpc = {{ path = '{new.tree}', default-features = false, features = ['sim'] }}\n"
        + "[profile.dev]\ndebug = false\nopt-level = 1\n"
    )
    shutil.copy(new.tree / "Cargo.lock", ".")
    shutil.copytree(old.tree / "tests", "tests", ignore=shutil.ignore_patterns("c_api"))
    for folder in ("docs", "examples"):
        shutil.copytree(old.tree / folder, folder)
    run(
        *("cargo", "test", "--no-fail-fast", "--"),
        *(f"--skip={name}" for name in OUTDATED_RUST),
        CARGO_TARGET_DIR=old.tree / "target/user",
        CARGO_BIN_EXE_cvpc=new.built / "cvpc",
        CVPC_TARGET="host",
    )


def public_items(release, run):
    """Every page of the Rust documentation, and each method, field, variant and trait on it."""
    target = release.tree / "build/items"
    options = ["--no-deps", "--no-default-features", "--features", "sim", "--target-dir", target]
    run("cargo", "doc", "--locked", "--manifest-path", release.tree / "Cargo.toml", *options)
    anchor = re.compile(r' id="((?:method|variant|structfield|associatedconstant|impl)[.-][^"]*)"')
    items = set()
    for page in (target / "doc/cvpc").rglob("*.*.html"):
        text = page.read_text().partition('id="blanket-implementations"')[0]
        if "Redirecting to" not in text:
            items |= {(page.relative_to(target), name) for name in ["", *anchor.findall(text)]}
    return items


def test_no_public_rust_item_is_gone(old, new, run):
    released = public_items(old, run)
    assert len(released) > 500
    assert released - public_items(new, run) == set()
