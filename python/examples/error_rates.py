"""Plot a convolutional polar code's frame error rates beside Arikan's polar code's.

Usage: python error_rates.py [PICTURE]. Without a file's name it opens a window.
"""

import sys

import cvpc
import matplotlib.pyplot as plt
import numpy as np

ebn0_db = np.arange(1.0, 3.1, 0.5)
codes = {
    "Convolutional polar": ("256,128,crc=none", "-o"),
    "Arıkan polar": ("256,128,crc=none,family=arikan", "--s"),
}

for list_size, colour in [(1, "tab:orange"), (8, "tab:blue")]:
    for family, (code, style) in codes.items():
        rates = cvpc.simulate(code, ebn0_db=ebn0_db, list_size=list_size, errors=50)
        label = f"{family}, list {list_size}"
        plt.semilogy(ebn0_db, rates.frame_error_rate, style, color=colour, label=label)
        low, high = rates.frame_error_rate_low, rates.frame_error_rate_high
        plt.fill_between(ebn0_db, low, high, color=colour, alpha=0.15, linewidth=0)

plt.title("128 bits in 256, BPSK in white noise, with 95% intervals")
plt.xlabel("Eb/N0 (dB)")
plt.ylabel("Frame error rate")
plt.grid(which="both", alpha=0.3)
plt.legend()
if len(sys.argv) > 1:
    plt.savefig(sys.argv[1])
else:
    plt.show()
