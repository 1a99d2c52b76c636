// SPDX-License-Identifier: GPL-3.0-or-later

#include "pdu_input.h"

namespace gr::cvpc
{
namespace
{

//! Message Strobe sends a bare value, and Qt's edit box that or a key with it.
pmt::pmt_t as_pdu(const pmt::pmt_t& message)
{
    const bool bare = !pmt::is_pair(message);
    const auto metadata =
        bare || pmt::is_symbol(pmt::car(message)) ? pmt::PMT_NIL : pmt::car(message);
    const auto data = bare ? message : pmt::cdr(message);
    if (!pmt::is_symbol(data))
        return pmt::cons(metadata, data);
    const auto text = pmt::symbol_to_string(data);
    const std::vector<uint8_t> bytes(text.begin(), text.end());
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes));
}

} // namespace

pdu_input::pdu_input(item type, size_t min_length, size_t max_length)
    : d_type(type), d_min_length(min_length), d_max_length(max_length)
{
    message_port_register_in(d_in_port);
    set_msg_handler(d_in_port, [this](const pmt::pmt_t& message) {
        if (const auto pdu = admit(message))
            receive(pdu);
        // The scheduler would work through the whole backlog before it noticed a stop().
        boost::this_thread::interruption_point();
    });
}

pmt::pmt_t pdu_input::take_waiting()
{
    while (const auto message = delete_head_nowait(d_in_port))
        if (const auto pdu = admit(message))
            return pdu;
    return nullptr;
}

void pdu_input::drop(const std::string& reason)
{
    d_logger->warn("dropped a message: {}", reason);
    d_dropped++;
}

pmt::pmt_t pdu_input::admit(const pmt::pmt_t& message)
{
    const auto pdu = as_pdu(message);
    if (!pmt::is_pdu(pdu)) {
        drop("it is not a PDU (the pair of a dictionary and a vector), a vector or a string");
        return nullptr;
    }
    const auto data = pmt::cdr(pdu);
    const bool soft = d_type == item::soft;
    const char* unit = soft ? "floats" : "bytes";
    if (soft ? !pmt::is_f32vector(data) : !pmt::is_u8vector(data)) {
        drop(fmt::format("its data is not a vector of {} ({})", unit, soft ? "f32" : "u8"));
        return nullptr;
    }
    const size_t length = pmt::length(data);
    if (length < d_min_length || length > d_max_length) {
        const auto range = d_min_length == d_max_length
                               ? std::to_string(d_min_length)
                               : fmt::format("{} to {}", d_min_length, d_max_length);
        drop(fmt::format("it has {} {}, not {}", length, unit, range));
        return nullptr;
    }
    return pdu;
}

} // namespace gr::cvpc
