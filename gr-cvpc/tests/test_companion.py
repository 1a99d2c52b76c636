# SPDX-License-Identifier: GPL-3.0-or-later
"""The GRC block definitions, through GRC's own model of a flowgraph."""

import itertools

import pytest
from flowgraphs import MODULE
from gnuradio import cvpc, gr
from gnuradio.grc.core.platform import Platform

BLOCK_FILES = sorted((MODULE / "grc").glob("*.block.yml"))
BLOCKS = [file.read_text().split("\nid: ")[1].split()[0] for file in BLOCK_FILES]


@pytest.fixture(scope="module")
def platform():
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(name="test", prefs=gr.prefs(), version=gr.version(), version_parts=version)
    platform.build_library()
    return platform


def place(platform, key, **values):
    """Return a block in an empty flowgraph, and GRC's complaints about all but its connections."""
    graph = platform.make_flow_graph()
    block = graph.new_block(key)
    for name, value in {"id": "placed", **values}.items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block, [text for text in block.get_error_messages() if "not connected" not in text]


def build(block):
    """Run the Python that GRC would generate for the block."""
    namespace = {"cvpc": cvpc, "self": type("Flowgraph", (), {})()}
    make = block.get_var_make() or "placed = " + block.templates.render("make")
    exec(make, namespace)
    return namespace["placed"]


def test_every_constructor_has_a_block():
    assert {file.name for file in BLOCK_FILES} == {
        f"cvpc_{name}.block.yml" for name in cvpc.__all__ if name != "code_info"
    }


@pytest.mark.parametrize("key", BLOCKS)
def test_every_option_validates_and_builds(platform, key):
    default, _ = place(platform, key)
    choices = {name: list(param.options) for name, param in default.params.items() if param.options}
    for values in itertools.product(*choices.values()):
        block, errors = place(platform, key, **dict(zip(choices, values, strict=True)))
        assert errors == []
        made = build(block)
        for port in block.ports():
            if port.domain == "message":
                ports = made.message_ports_in() if port.is_sink else made.message_ports_out()
                assert port.key in str(ports).strip("#()").split()


@pytest.mark.parametrize("key", BLOCKS)
def test_every_parameter_is_documented(platform, key):
    block, _ = place(platform, key)
    common = {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"}
    for name in set(block.params) - common:
        assert f"\n{block.params[name].name}: " in block.documentation[""]


@pytest.mark.parametrize("key", [key for key in BLOCKS if key.startswith("variable")])
def test_parallel_definitions_are_distinct_objects(platform, key):
    assert len(set(map(id, build(place(platform, key, ndim="1", dim1="3")[0])))) == 3
    rows = build(place(platform, key, ndim="2", dim1="3", dim2="2")[0])
    assert [len(row) for row in rows] == [2, 2, 2]
    assert len({id(each) for row in rows for each in row}) == 6


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        *[(key, {"code": "70000,500"}, "65536") for key in BLOCKS if "modem" not in key],
        ("cvpc_decoder_fb", {"list_size": "0"}, "List Size is 1 to 1024"),
        ("cvpc_decoder_fb", {"threads": "0"}, "Threads is 1 to 64"),
        ("cvpc_pdu_decoder", {"code": "64,32,crc=none", "polarity": "auto"}, "needs a code with"),
        ("cvpc_decoder_fb", {"code": "640,512", "polarity": "auto"}, "shortened"),
        ("cvpc_pdu_decoder", {"code": "640,512", "polarity": "auto"}, "shortened"),
        ("cvpc_modem_tx", {"mode": "'8psk'"}, "Mode is bpsk-1/4"),
        ("cvpc_burst_tx", {"sps": "1"}, "Samples/Symbol is 2 to 100000"),
        ("cvpc_burst_tx", {"carrier": "2"}, "in the sampled band"),
        ("cvpc_burst_tx", {"pad_to": "-1"}, "Pad To is 0 or more"),
        ("cvpc_burst_rx", {"max_frequency_offset": "2"}, "in the sampled band"),
    ],
)
def test_a_bad_parameter_gets_a_message(platform, key, values, message):
    assert message in "\n".join(place(platform, key, **values)[1])
