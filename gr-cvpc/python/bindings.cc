// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/cvpc/fec.h>
#include <gnuradio/cvpc/link.h>
#include <gnuradio/cvpc/pdu.h>
#include <gnuradio/cvpc/stream.h>

#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::cvpc;
using namespace py::literals;

namespace
{

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

// pybind11 finds the inherited _post by trying every block class loaded before ours, which takes
// some 300 microseconds a message.
template <typename Block>
auto pdu_class(py::module& module, const char* name, const char* doc)
{
    block_class<Block> bound(module, name, doc);
    bound.def(
        "_post",
        [](Block& block, const pmt::pmt_t& port, const pmt::pmt_t& message) {
            block._post(port, message);
        },
        "which_port"_a,
        "msg"_a);
    bound.def("dropped", [](Block& block) { return block.dropped(); });
    return bound;
}

// A member pointer cannot be converted across a virtual base, so these bind through lambdas.
template <typename Block>
auto transmitter_class(py::module& module, const char* name, const char* doc)
{
    auto bound = pdu_class<Block>(module, name, doc);
    bound.def("packets", [](Block& block) { return block.packets(); });
    return bound;
}

template <typename Block>
auto receiver_class(py::module& module, const char* name, const char* doc)
{
    block_class<Block> bound(module, name, doc);
    bound.def("packets", [](Block& block) { return block.packets(); });
    bound.def("incomplete_packets", [](Block& block) { return block.incomplete_packets(); });
    bound.def("frames", [](Block& block) { return block.frames(); });
    bound.def("failed_frames", [](Block& block) { return block.failed_frames(); });
    return bound;
}

void bind_codecs(py::module& module)
{
    py::class_<code_info>(module, "code_info", "The sizes of a code, in bits.")
        .def(py::init<const std::string&>(), "code"_a)
        .def_property_readonly("length", &code_info::length)
        .def_property_readonly("payload_bits", &code_info::payload_bits)
        .def_property_readonly("crc_bits", &code_info::crc_bits)
        .def("__repr__", [](const code_info& sizes) {
            return fmt::format("<N={}, K={}>", sizes.length(), sizes.payload_bits());
        });

    block_class<encoder_bb>(module, "encoder_bb", "Stream encoder: K unpacked bits in, N out.")
        .def(py::init(&encoder_bb::make), "code"_a, py::kw_only(), "align_tag"_a = "");

    block_class<decoder_fb>(
        module, "decoder_fb", "Stream decoder: N floats in, positive for 1; K unpacked bits out.")
        .def(py::init(&decoder_fb::make),
             "code"_a,
             "list_size"_a,
             py::kw_only(),
             "polarity"_a = "normal",
             "fixed_list"_a = false,
             "align_tag"_a = "",
             "threads"_a = 1)
        .def("frames", &decoder_fb::frames)
        .def("failed_frames", &decoder_fb::failed_frames);

    py::class_<fec_encoder, gr::fec::generic_encoder, fec_encoder::sptr>(
        module, "fec_encoder", "FECAPI encoder object, for GNU Radio's own wrappers.")
        .def(py::init(&fec_encoder::make), "code"_a);

    py::class_<fec_decoder, gr::fec::generic_decoder, fec_decoder::sptr>(
        module, "fec_decoder", "FECAPI decoder object, for GNU Radio's own wrappers.")
        .def(py::init(&fec_decoder::make),
             "code"_a,
             "list_size"_a,
             py::kw_only(),
             "polarity"_a = "normal",
             "fixed_list"_a = false);

    pdu_class<pdu_encoder>(module, "pdu_encoder", "PDUs of K/8 bytes in, of N unpacked bits out.")
        .def(py::init(&pdu_encoder::make), "code"_a);

    pdu_class<pdu_decoder>(module, "pdu_decoder", "PDUs of N floats in, of K/8 bytes out.")
        .def(py::init(&pdu_decoder::make),
             "code"_a,
             "list_size"_a,
             py::kw_only(),
             "polarity"_a = "normal",
             "fixed_list"_a = false);
}

// Both formats of burst take the same keywords, after the arguments in \p first.
template <typename Block, typename... First>
auto bind_burst_transmitter(py::module& module, const char* name, const char* doc, First... first)
{
    return transmitter_class<Block>(module, name, doc)
        .def(py::init(&Block::make),
             first...,
             py::kw_only(),
             "idle_fill"_a = false,
             "length_tag"_a = "packet_len",
             "rate"_a = 0.0,
             "pad_to"_a = 0,
             "lead_in"_a = 0.0,
             "carrier"_a = 0.0);
}

template <typename Block, typename... First>
void bind_burst_receiver(py::module& module, const char* name, const char* doc, First... first)
{
    receiver_class<Block>(module, name, doc)
        .def(py::init(&Block::make),
             first...,
             py::kw_only(),
             "max_frequency_offset"_a = 0.0,
             "sample_rate"_a = 0.0,
             "carrier"_a = 0.0);
}

void bind_link(py::module& module)
{
    transmitter_class<packet_tx>(module, "packet_tx", "PDUs in, framed and coded bits out.")
        .def(py::init(&packet_tx::make),
             "code"_a,
             py::kw_only(),
             "idle_fill"_a = false,
             "length_tag"_a = "packet_len",
             "rate"_a = 0.0);

    receiver_class<packet_rx>(module, "packet_rx", "Soft symbols in, the PDUs of packet_tx out.")
        .def(py::init(&packet_rx::make),
             "code"_a,
             "list_size"_a,
             py::kw_only(),
             "sample_rate"_a = 0.0);

    bind_burst_transmitter<burst_tx>(
        module, "burst_tx", "PDUs in, BPSK bursts out.", "code"_a, "sps"_a);
    bind_burst_receiver<burst_rx>(module,
                                  "burst_rx",
                                  "Complex baseband in, the PDUs of burst_tx out.",
                                  "code"_a,
                                  "sps"_a,
                                  "list_size"_a);

    bind_burst_transmitter<modem_tx>(module,
                                     "modem_tx",
                                     "PDUs in, bursts that describe themselves out.",
                                     "sps"_a,
                                     "mode"_a = "bpsk-1/2")
        .def("set_mode", &modem_tx::set_mode, "mode"_a);
    bind_burst_receiver<modem_rx>(module,
                                  "modem_rx",
                                  "Complex baseband in, the PDUs of modem_tx out.",
                                  "sps"_a,
                                  "list_size"_a = 32);
}

} // namespace

PYBIND11_MODULE(cvpc_python, module)
{
    // These register the base classes.
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.fec");

    bind_codecs(module);
    bind_link(module);
}
