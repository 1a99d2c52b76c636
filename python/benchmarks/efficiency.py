"""Measures each mode on white noise with the package `cvpc`, and draws it beside other modems."""

import math
from pathlib import Path
from typing import Any

import cvpc
import numpy as np
from matplotlib import pyplot

IMAGE = Path(__file__).parents[2] / "docs/images/efficiency.svg"
WAVEFORM = cvpc.Waveform(sample_rate=2400, symbol_rate=1200)
MODES = ("bpsk-1/4", "bpsk-1/2", "qpsk-1/2", "qpsk-3/4")
PACKETS = 100
# Eb/N0, and b/s/Hz where it is known.
PEERS = {
    "codec2 datac1, 510 bytes": (6.0, 0.55),
    "codec2 datac3": (7.0, None),
    "Rattlegram": (9.5, None),
    "liquid-dsp flexframe": (10.0, None),
}


def measure(size: int, mode: Any = None, code: str | None = None) -> tuple[float, float]:
    """The Eb/N0 at which a tenth of the packets is lost, and the b/s/Hz."""
    random = np.random.default_rng(1)
    packets = (random.bytes(size) for _ in range(PACKETS))
    sent = np.concatenate([cvpc.transmit(p, WAVEFORM, mode=mode, code=code) for p in packets])
    symbols_a_bit = sent.size / 2 / (8 * size * PACKETS)
    low, high = 0.0, 6.4
    while high - low > 0.05:
        middle = (low + high) / 2
        air = cvpc.Air(f"offset noise,snr={middle - 10 * math.log10(symbols_a_bit)}", WAVEFORM)
        heard = cvpc.Receiver(WAVEFORM, code=code).receive(air.process(sent), final=True)
        low, high = (low, middle) if len(heard) >= 0.9 * PACKETS else (middle, high)
    print(f"{mode or code}, {size} bytes: {high:.2f} dB")
    return high, 1 / (1.35 * symbols_a_bit)


def main() -> None:
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "cvpc"})
    figure, axes = pyplot.subplots(figsize=(8, 4.5), layout="constrained")
    bound = np.linspace(0.01, 1.3)
    axes.plot(10 * np.log10((2**bound - 1) / bound), bound, "k", label="Shannon's bound")
    for size, style in ((1500, "o-"), (48, "s--")):
        points = [measure(size, mode) for mode in MODES]
        axes.plot(*zip(*points, strict=True), style, label=f"cvpc, {size} bytes")
        for mode, point in zip(MODES, points, strict=True):
            axes.annotate(mode, point, (7, -3), textcoords="offset points")
    axes.plot(*measure(48, code="1024,512"), "^", label="cvpc format 1, 48 bytes")
    for name, (level, efficiency) in PEERS.items():
        if efficiency:
            axes.plot(level, efficiency, "D", color="tab:red", label=name)
        else:
            axes.axvline(level, ymax=0.4, color="tab:red", linestyle=":")
            axes.text(level + 0.08, 0.02, name, rotation=90, color="tab:red")
    axes.plot([], [], ":", color="tab:red", label="b/s/Hz not measured")
    axes.set(xlabel="Eb/N0, dB", ylabel="b/s/Hz", xlim=(-2, 11), ylim=(0, 1.2))
    axes.set_title("Where one packet in ten is lost on white noise")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    figure.savefig(IMAGE, metadata={"Date": None})


if __name__ == "__main__":
    main()
