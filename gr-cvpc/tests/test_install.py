# SPDX-License-Identifier: GPL-3.0-or-later
"""Installing into another prefix, using the result, and uninstalling."""

import os
import re
import sys
from pathlib import Path

from flowgraphs import BUILD, MODULE, run_program

# Naming a component keeps the manifest of the user's own installation from being overwritten.
INSTALL = ["cmake", "--install", BUILD, "--component", "Unspecified"]
MANIFEST = BUILD / "install_manifest_Unspecified.txt"
UNINSTALL = ["cmake", f"-DMANIFEST={MANIFEST}", "-P", MODULE / "cmake/uninstall.cmake"]


def files(folder):
    return [path for path in folder.rglob("*") if not path.is_dir()]


def test_following_the_advice_is_all_that_a_custom_prefix_needs(tmp_path):
    prefix, bare = tmp_path / "a prefix", {name: os.environ[name] for name in ("PATH", "HOME")}
    said = run_program(*INSTALL, "--prefix", prefix, env=bare)
    exports = [line for line in said.splitlines() if line.startswith("  export ")]
    assert len(exports) == 2

    # A prebuilt C library is installed by whoever built it.
    (module,) = prefix.rglob("libgnuradio-cvpc.so")
    library = module.with_name("libcvpc.so.1")
    prebuilt = not library.exists()
    if prebuilt:
        library.write_bytes((BUILD / "lib/libcvpc.so.1").read_bytes())

    use = "from gnuradio import cvpc; print(open('/proc/self/maps').read())"
    example = prefix / "share/gnuradio/examples/cvpc/loopback.grc"
    script = "\n".join([*exports, '"$0" -c "$1"', 'grcc "$2"', '"$0" cvpc_loopback.py --frames 9'])
    said = run_program("sh", "-ec", script, sys.executable, use, example, env=bare, cwd=tmp_path)
    assert str(library) in said
    assert str(BUILD) not in said.replace(bare["HOME"], "")  # grcc names its folder there
    assert "9 frames, 0 failed their CRC, 0 wrong bits" in said

    if prebuilt:
        library.unlink()
    run_program(*UNINSTALL, env=bare)
    assert files(prefix) == []
    assert not list(prefix.rglob("*cvpc*"))


def test_destdir_stages_everything_and_advises_nothing(tmp_path):
    staged = {**os.environ, "DESTDIR": str(tmp_path)}
    assert "export" not in run_program(*INSTALL, "--prefix", "/opt/radio", env=staged)
    assert (tmp_path / "opt/radio/share/gnuradio/grc/blocks/cvpc_decoder_fb.block.yml").exists()
    run_program(*UNINSTALL, env=staged)
    assert files(tmp_path) == []


def test_the_interpreters_own_prefix_gets_a_folder_that_it_searches():
    folder = run_program(sys.executable, MODULE / "cmake/python_dir.py", sys.prefix).strip()
    assert str(Path(sys.prefix, folder)) in sys.path
    assert Path(folder).parts[0] != "local"


def test_programs_linked_to_release_1_0_0_find_their_constructors():
    symbols = run_program("nm", "-DC", "--defined-only", BUILD / "lib/libgnuradio-cvpc.so")
    symbols = re.sub(r"std::(__cxx11::basic_)?string(<.*?> >)? const&", "string", symbols)
    for constructor in (
        "packet_tx::make(string, bool, string)",
        "packet_rx::make(string, int)",
        "burst_tx::make(string, int, bool, string)",
        "burst_rx::make(string, int, int, float)",
    ):
        assert f"gr::cvpc::{constructor}\n" in symbols
