// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/cvpc/fec.h>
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

void bind_codecs(py::module& module)
{
    py::class_<code_info>(module, "code_info", "The sizes of a code, in bits.")
        .def(py::init<const std::string&>(), "code"_a)
        .def_property_readonly("length", &code_info::length)
        .def_property_readonly("payload_bits", &code_info::payload_bits)
        .def_property_readonly("crc_bits", &code_info::crc_bits);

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

    block_class<pdu_encoder>(module, "pdu_encoder", "PDUs of K/8 bytes in, of N unpacked bits out.")
        .def(py::init(&pdu_encoder::make), "code"_a)
        .def("dropped", &pdu_encoder::dropped);

    block_class<pdu_decoder>(module, "pdu_decoder", "PDUs of N floats in, of K/8 bytes out.")
        .def(py::init(&pdu_decoder::make),
             "code"_a,
             "list_size"_a,
             py::kw_only(),
             "polarity"_a = "normal",
             "fixed_list"_a = false)
        .def("dropped", &pdu_decoder::dropped);
}

} // namespace

PYBIND11_MODULE(cvpc_python, module)
{
    // These register the base classes.
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.fec");

    bind_codecs(module);
}
