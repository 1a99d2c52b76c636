"""The package and GNU Radio's module of the same name, in one interpreter."""

import pytest

IMPORTS = ["import cvpc", "from gnuradio import blocks, gr, cvpc as gr_cvpc"]


@pytest.mark.parametrize("imports", [IMPORTS, IMPORTS[::-1]], ids=["first", "second"])
def test_a_block_decodes_what_the_package_encodes(python, imports):
    python(f"""
{"; ".join(imports)}
import numpy as np
bits = np.random.default_rng(1).integers(0, 2, (3, 128))
soft = cvpc.Encoder("256,128").encode(bits) - 0.5
top, sink = gr.top_block(), blocks.vector_sink_b()
source, decoder = blocks.vector_source_f(soft.ravel().tolist()), gr_cvpc.decoder_fb("256,128", 8)
top.connect(source, decoder, sink)
top.run()
assert list(sink.data()) == bits.ravel().tolist()
assert (cvpc.Decoder("256,128").decode(soft) == bits).all()
""")
