"""The Debian copyright file covers what the binaries contain."""

import re
import sys
from pathlib import Path


def test_every_linked_crate_and_the_font_have_their_licence(shell, checkout):
    written = shell(f"'{sys.executable}' '{checkout}/packaging/debian/copyright.py' licenses")
    crates = set(re.findall(r"(?m)^Files: crates/([^/]+)/", written.stdout.decode()))
    assert {"rustfft", "clap", "dejavu"} <= crates
    assert not {"criterion", "cbindgen", "serde_derive"} & crates
    (font,) = Path("licenses/dejavu/assets").rglob("LICENSE")
    assert "Bitstream" in font.read_text()

    listed = (checkout / "packaging/debian/copyright").read_text()
    missing = [crate for crate in sorted(crates) if f"Files: crates/{crate}/" not in listed]
    assert not missing, "run: python3 packaging/debian/copyright.py > packaging/debian/copyright"
