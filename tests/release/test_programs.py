"""Programs that were written against the release, above all its own tests, run on today's code."""

import re
import shutil
import sys
from pathlib import Path

import pytest

# The release's checks of a limit that has been lifted, of a fault or of a message's wording.
OUTDATED_RUST = [
    "a_file_that_is_not_results_is_left_alone",
    "a_refusal_names_the_cause_and_leaves_the_output_alone",
    "burst::a_refusal_names_its_cause",
    "each_fault_is_named",
    "mistuned_audio_is_received_in_noise",
    "the_counts_are_printed_as_json_or_a_table",
    "total_failure_names_the_cause",
    "what_cannot_be_drawn_is_refused",
]
OUTDATED_BLOCKS = [
    "(test_a_bad_code and 1000)",
    "(test_a_bad_option and samples2)",
    # These two take a string for a bad message.
    "test_a_bad_message_is_dropped_and_the_next_is_sent",
    "test_a_short_soak",
]
OUTDATED_C = {
    '"60,21"': '"2,1"',
    '"power of two"': '""',
    '"%d,1"': '"%d,0"',
    '"2 to 16"': '""',
    # It stands for a field of a later release, and `mode` is one.
    " && longer.later == 7": "",
}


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
    text, copy = (old.tree / source).read_text(), Path(source).name
    for was, now in OUTDATED_C.items():
        text = text.replace(was, now)
    Path(copy).write_text(text)
    libraries = [old.built / "libcvpc.so", "-pthread", "-lm"]
    flags = ["-Wall", "-Werror", "-I", include, "-I", (old.tree / source).parent]
    run(compiler, *flags, copy, *libraries, "-o", "program")
    outputs = []
    for release in (old, new):
        shutil.copy(release.built / "libcvpc.so", "libcvpc.so.1")
        outputs.append(run("./program", LD_LIBRARY_PATH="."))
    assert outputs[0] == outputs[1]


@pytest.mark.parametrize(
    "part", ["arguments", "docs", "examples", "fecapi", "lifecycle", "link", "pdu", "stream"]
)
def test_the_blocks_and_the_grc_examples(part, old, new, run):
    run(
        *(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"),
        old.tree / f"gr-cvpc/tests/test_{part}.py",
        *("-k", " and ".join(f"not {name}" for name in OUTDATED_BLOCKS)),
        PYTHONPATH=new.built / "gr-cvpc/python",
        GRC_BLOCKS_PATH=new.tree / "gr-cvpc/grc",
        CVPC_BUILD_DIR=new.built / "gr-cvpc",
    )


def test_the_rust_api_and_the_flags(old, new, run):
    manifest = (old.tree / "Cargo.toml").read_text()
    Path("Cargo.toml").write_text(
        '[package]\nname = "user"\nedition = "2024"\n'
        + '[features]\ndefault = ["sim"]\nsim = []\n'
        + re.search(r"\[dev-dependencies\].*?\n\n", manifest, re.DOTALL)[0]
        + f"cvpc = {{ path = '{new.tree}', default-features = false, features = ['sim'] }}\n"
        + "".join(
            re.findall(r"^(?:crc|csv|image|libm|rayon) = .*\n", manifest, re.MULTILINE)
        ).replace(", optional = true", "")
        + "[profile.dev]\ndebug = false\nopt-level = 1\n"
    )
    shutil.copy(new.tree / "Cargo.lock", ".")
    shutil.copytree(old.tree / "tests", "tests", ignore=shutil.ignore_patterns("c_api"))
    shutil.copytree(old.tree / "examples", "examples")
    shutil.copytree(new.tree / "src/code/tables", "src/code/tables")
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
