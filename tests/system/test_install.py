"""The installed tree works with nothing from the checkout, and goes away again."""

import shutil
import sys
from pathlib import Path

PROGRAM = """
#include <cvpc.h>
int main(void) {
    cvpc_code *code;
    cvpc_decoder *decoder;
    return cvpc_code_new("64,32", &code) || cvpc_decoder_new(code, 8, &decoder);
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.18)
project(user C)
find_package(cvpc 1.0 REQUIRED)
add_executable(shared main.c)
target_link_libraries(shared cvpc::cvpc)
add_executable(static main.c)
target_link_libraries(static cvpc::cvpc_static)
"""
BARE = {"PATH": "/usr/bin:/bin"}


def test_install_and_uninstall(shell, checkout, profile, tmp_path):
    prefix = tmp_path / "a prefix"
    make = f"MAKEFLAGS= make -C '{checkout}' PROFILE={profile} PREFIX='{prefix}'"
    shell(f'{make} install DESTDIR="$PWD/stage"')
    assert not prefix.exists()
    shutil.move(f"stage{prefix}", prefix)
    Path("main.c").write_text(PROGRAM)
    Path("CMakeLists.txt").write_text(PROJECT)
    (python_dir,) = [path.parent for path in prefix.glob("lib/python*/*/gnuradio")]

    def run(script):
        return shell(script, env=BARE | {"P": str(prefix), "HOME": str(tmp_path)}).stdout.decode()

    run('"$P/bin/cvpc" tx --code 1024,512 main.c | "$P/bin/cvpc" rx --code 1024,512 | cmp - main.c')
    demo = '"$P/share/gnuradio/examples/cvpc/demo.py"'
    assert "intact" in run(f"PYTHONPATH='{python_dir}' '{sys.executable}' {demo}")
    assert f"=> {checkout}/" not in run('find "$P" -name "*.so" -exec ldd {} +')

    flags = run('PKG_CONFIG_PATH="$P/lib/pkgconfig" pkg-config --cflags --libs cvpc')
    run(f'cc main.c {flags.strip()} && LD_LIBRARY_PATH="$P/lib" ./a.out')
    run('cmake -B b -DCMAKE_PREFIX_PATH="$P" && cmake --build b && b/shared && b/static')
    assert "[libcvpc.so.1]" in run("readelf -d b/shared")
    assert "libcvpc" not in run("readelf -d b/static")
    exported = run('nm -D --defined-only -j "$P/lib/libcvpc.so"').split()
    assert "cvpc_decode" in exported and all(name.startswith("cvpc_") for name in exported)

    assert "polarity" in (prefix / "share/man/man1/cvpc-decode.1").read_text()
    assert "cvpc" in run('. "$P/share/bash-completion/completions/cvpc"; complete -p cvpc')
    assert list(prefix.glob("share/gnuradio/grc/blocks/cvpc_*.block.yml"))

    (prefix / "bin/other").touch()
    shell(f"{make} uninstall")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == [prefix / "bin/other"]
    assert not list(prefix.rglob("*cvpc*"))
