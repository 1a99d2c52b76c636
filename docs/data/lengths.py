"""Measures the Eb/N0 that each length needs, with the `cvpc` on the path, and draws it.

Points that are in lengths.csv are kept. From nothing it takes about ten minutes of one core.
"""

import csv
import math
from pathlib import Path

from choosing import TARGET, simulate
from matplotlib import pyplot

DATA = Path(__file__).with_name("lengths.csv")
IMAGE = Path(__file__).parents[1] / "images/lengths.svg"
POWERS = [2**layers for layers in range(6, 14)]
# Each power of two, the lengths on either side of it, and two between.
LENGTHS = sorted(
    {n for m in POWERS[:-1] for n in (m, m + 4, 5 * m // 4, 3 * m // 2, 2 * m - 4)} | {8192, 8196}
)
FIRST_GUESSES = {1: 5.0, 2: 5.0, 3: 9.0}


def threshold(length: int, payload: int, ebn0: float) -> float:
    """Corrects a guess until it is near, first with few errors and then with many."""
    for errors in (12, 200 if length < 1000 else 60):
        decades = math.inf
        while abs(decades) > 0.35:
            limits = f"--errors {errors} --max-frames {round(3 * errors / TARGET)}"
            point = simulate(f"{length},{payload}", 32, ebn0, limits)
            decades = math.log10(max(point["frame_errors"], 0.5) / point["frames"] / TARGET)
            ebn0 += decades * 2.1 / payload ** (1 / 3)
    return ebn0


def measure() -> dict[tuple[int, int], float]:
    DATA.touch()
    with DATA.open("r+", newline="") as file:
        rows, writer = list(csv.reader(file)), csv.writer(file, lineterminator="\n")
        if not rows:
            writer.writerow(["length", "payload_bits", "ebn0_db"])
        known = {(int(n), int(k)): float(level) for n, k, level in rows[1:]}
        for quarters, ebn0 in FIRST_GUESSES.items():
            for size in ((length, length * quarters // 4) for length in LENGTHS):
                if size not in known:
                    known[size] = round(threshold(*size, ebn0), 2)
                    writer.writerow([*size, known[size]])
                    file.flush()
                ebn0 = known[size]
    return known


def draw(known: dict[tuple[int, int], float]) -> None:
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "cvpc"})
    figure, axes = pyplot.subplots(figsize=(8, 4.5), layout="constrained")
    for quarters, name in ((3, "3/4"), (2, "1/2"), (1, "1/4")):
        levels = {n: known[n, n * quarters // 4] for n in LENGTHS}
        (line,) = axes.plot(LENGTHS, list(levels.values()), ".-", label=f"Rate {name}")
        rings = [levels[n] for n in POWERS]
        axes.plot(POWERS, rings, "o", color=line.get_color(), fillstyle="none", markersize=9)
    axes.set_xscale("log")
    axes.set_xticks(POWERS, [str(n) for n in POWERS])
    axes.minorticks_off()
    axes.set(xlabel="Length N (rings are powers of two)", ylabel="Eb/N0, dB", ylim=(0, 7))
    axes.set_title("Where one frame in 1000 is lost: list 32, 16-bit CRC, BPSK on AWGN")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(IMAGE, metadata={"Date": None})


if __name__ == "__main__":
    draw(measure())
