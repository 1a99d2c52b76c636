"""Prints the table of docs/choosing.md, using the `cvpc` on the path. It takes a few minutes."""

import json
import math
import subprocess

TARGET = 1e-3
ERRORS = 50
SIZES = [
    *((length, length * quarters // 4) for length in (128, 256) for quarters in (1, 2, 3)),
    *((1024, payload) for payload in (128, 256, 512, 768, 896)),
    *((4096, payload) for payload in (1024, 2048, 3072)),
    (16384, 8192),
]
COLUMNS = [("", 1), ("", 8), ("", 32), (",crc=none", 32)]


def simulate(code: str, list_size: int, ebn0: float, options: str) -> dict[str, float]:
    command = f"cvpc simulate --json --code {code} --list {list_size} --ebn0={ebn0:.3f} {options}"
    return json.loads(subprocess.check_output(command.split()))


def threshold(code: str, list_size: int, payload: int) -> float:
    """Walks down the curve with few errors, and corrects the last step with many."""

    def decades_to_go(ebn0: float, errors: int) -> float:
        limits = f"--errors {errors} --max-frames {round(2 * errors / TARGET)}"
        point = simulate(code, list_size, ebn0, limits)
        return math.log10(max(point["frame_errors"], 0.5) / point["frames"] / TARGET)

    decibels_a_decade = (11 if list_size == 1 else 6) / math.sqrt(payload)
    ebn0 = -0.5
    while (decades := decades_to_go(ebn0, 8)) > 0.5:
        ebn0 += 0.7 * min(decades, 2) * decibels_a_decade
    ebn0 += decades * decibels_a_decade
    return ebn0 + decades_to_go(ebn0, ERRORS) * decibels_a_decade


def main() -> None:
    for length, payload in SIZES:
        name, cells = f"{length},{payload}", []
        for options, list_size in COLUMNS[: 4 if length <= 1024 else 3]:
            cells.append(f"{threshold(name + options, list_size, payload):.1f}")
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
