"""Convolutional polar codes for NumPy.

>>> import cvpc, numpy as np
>>> bits = np.random.default_rng(1).integers(0, 2, (100, 512))
>>> codewords = cvpc.Encoder("1024,512").encode(bits)
>>> soft = cvpc.Channel("1024,512", ebn0_db=3).transmit(codewords)
>>> np.array_equal(cvpc.Decoder("1024,512", 32).decode(soft), bits)
True

Frames:   Code, Encoder, Decoder, Channel and simulate.
Packets:  Waveform, transmit, Air and Receiver.

A bad argument raises ValueError or TypeError with the cause. Other threads run during every long
call, and threads that share an object take turns.
"""

from . import _native
from ._air import Air
from ._codec import Code, Decoder, Encoder, Reports
from ._modem import Counters, Packet, Receiver, transmit
from ._simulation import Channel, ErrorRates, simulate
from ._waveform import Waveform

__version__: str = _native.VERSION

__all__ = [
    "Air",
    "Channel",
    "Code",
    "Counters",
    "Decoder",
    "Encoder",
    "ErrorRates",
    "Packet",
    "Receiver",
    "Reports",
    "Waveform",
    "simulate",
    "transmit",
]

# Help and pickles then use the public names, and the private modules are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
