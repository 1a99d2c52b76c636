"""How bursts lie in a stream of samples."""

from dataclasses import KW_ONLY, dataclass

from . import _checks, _native

# In symbol rates, to each side of the carrier.
HALF_BANDWIDTH = 0.675
MAX_SAMPLES_PER_SYMBOL = 100_000


@dataclass(frozen=True)
class Waveform:
    """How bursts lie in a stream of samples. All rates and frequencies are in hertz.

    Attributes:
        sample_rate: From 2 to 100000 times the symbol rate, whole or not.
        symbol_rate: The signal reaches 0.675 times this to each side of its carrier.
        carrier: The signal's centre.
        real: Whether the samples are real, as in audio, and not I/Q. That needs a carrier.
    """

    sample_rate: float
    symbol_rate: float
    _: KW_ONLY
    carrier: float = 0.0
    real: bool = False

    def __post_init__(self) -> None:
        for name in ("sample_rate", "symbol_rate", "carrier"):
            object.__setattr__(self, name, _checks.number(name, getattr(self, name)))
        object.__setattr__(self, "real", _checks.flag("real", self.real))
        if self.symbol_rate <= 0:
            raise ValueError(f"symbol_rate must be above 0, not {self.symbol_rate:g}")
        if not 2 <= self.sample_rate / self.symbol_rate <= MAX_SAMPLES_PER_SYMBOL:
            raise ValueError(
                f"sample_rate must be from 2 to {MAX_SAMPLES_PER_SYMBOL} times the symbol rate of "
                f"{self.symbol_rate:g}, not {self.sample_rate:g}"
            )
        high = room(self)
        low = HALF_BANDWIDTH * self.symbol_rate if self.real else -high
        if low > high:
            raise ValueError(
                f"real samples need a sample_rate of at least {4 * low:g} for "
                f"{self.symbol_rate:g} symbols a second, not {self.sample_rate:g}"
            )
        slack = 1e-10 * self.symbol_rate
        if not low - slack <= self.carrier <= high + slack:
            raise ValueError(
                f"carrier must be from {low:g} to {high:g} Hz for the signal to fit in the "
                f"sampled band, not {self.carrier:g}"
            )


def room(waveform: Waveform) -> float:
    """How far from 0 Hz the signal's centre can be."""
    return waveform.sample_rate / 2 - HALF_BANDWIDTH * waveform.symbol_rate


def native(waveform: Waveform) -> _native.Waveform:
    baud = _checks.instance("waveform", waveform, Waveform).symbol_rate
    rate = waveform.sample_rate
    return _native.Waveform(rate / baud, waveform.carrier / baud, rate)
