// SPDX-License-Identifier: GPL-3.0-or-later

#include "library.h"
#include "transmitter_block.h"

#include <algorithm>
#include <cmath>

namespace gr::cvpc
{
namespace
{

constexpr double max_lead_in = 1e6;

//! Calls one of the library's functions that take a packet.
template <typename Send, typename Tx, typename... More>
void send_data(Send send, const handle<Tx>& tx, const pmt::pmt_t& pdu, More... more)
{
    size_t length = 0;
    const uint8_t* packet = pmt::u8vector_elements(pmt::cdr(pdu), length);
    check(send(tx.get(), packet, length, more...));
}

class packet_tx_impl : public packet_tx, public transmitter_block
{
public:
    packet_tx_impl(const std::string& code, const streaming& options)
        : gr::block("cvpc_packet_tx", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          transmitter_block(options, false),
          d_tx(make_handle(cvpc_packet_tx_new, cvpc_packet_tx_free, make_code(code).get()))
    {
    }

private:
    void send(const pmt::pmt_t& pdu, bool) override { send_data(cvpc_packet_tx_send, d_tx, pdu); }

    size_t pending() const override { return cvpc_packet_tx_pending(d_tx.get()); }

    size_t pull(void* out, size_t room) override
    {
        size_t written = 0;
        check(cvpc_packet_tx_pull(d_tx.get(), static_cast<uint8_t*>(out), room, &written));
        return written;
    }

    size_t fill(void* out, size_t room) override
    {
        check(cvpc_packet_tx_send_idle(d_tx.get()));
        return pull(out, room);
    }

    const handle<cvpc_packet_tx> d_tx;
};

//! What goes around each burst.
struct keying {
    keying(int pad_to_items, double lead_in_symbols)
        : pad_to(std::max(to_unsigned("pad_to", pad_to_items), 1u))
    {
        if (!(lead_in_symbols >= 0 && lead_in_symbols <= max_lead_in))
            throw std::invalid_argument(fmt::format(
                "the lead-in is 0 to {:.0f} symbols, not {}", max_lead_in, lead_in_symbols));
        lead_in = std::ceil(lead_in_symbols);
    }

    size_t pad_to;
    size_t lead_in;
};

//! A transmitter of bursts in either format: the lead-in, the burst, then zeros.
template <typename Tx, auto SetLeadIn, auto Pending, auto Pull>
class keyed_block : public transmitter_block
{
protected:
    keyed_block(handle<Tx> tx, const streaming& options, const keying& around)
        : transmitter_block(options, true), d_tx(std::move(tx)), d_keying(around)
    {
    }

    virtual void send_burst(const pmt::pmt_t& pdu) = 0;

    const handle<Tx> d_tx;

private:
    void send(const pmt::pmt_t& pdu, bool joined) override
    {
        check(SetLeadIn(d_tx.get(), joined && !d_padded ? 0 : d_keying.lead_in));
        send_burst(pdu);
        d_zeros = (d_keying.pad_to - Pending(d_tx.get()) % d_keying.pad_to) % d_keying.pad_to;
        d_padded = d_zeros > 0;
    }

    size_t pending() const override { return Pending(d_tx.get()) + d_zeros; }

    size_t pull(void* out, size_t room) override
    {
        auto* samples = static_cast<cvpc_complex*>(out);
        size_t written = 0;
        check(Pull(d_tx.get(), samples, room, &written));
        const size_t zeros = fill(samples + written, std::min(room - written, d_zeros));
        d_zeros -= zeros;
        return written + zeros;
    }

    size_t fill(void* out, size_t room) override
    {
        std::fill_n(static_cast<gr_complex*>(out), room, gr_complex());
        return room;
    }

    const keying d_keying;
    size_t d_zeros = 0;
    bool d_padded = false;
};

class burst_tx_impl : public burst_tx,
                      public keyed_block<cvpc_burst_tx,
                                         cvpc_burst_tx_set_lead_in,
                                         cvpc_burst_tx_pending,
                                         cvpc_burst_tx_pull>
{
public:
    burst_tx_impl(handle<cvpc_burst_tx> tx, const streaming& options, const keying& around)
        : gr::block("cvpc_burst_tx",
                    io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          keyed_block(std::move(tx), options, around)
    {
    }

private:
    void send_burst(const pmt::pmt_t& pdu) override { send_data(cvpc_burst_tx_send, d_tx, pdu); }
};

class modem_tx_impl : public modem_tx,
                      public keyed_block<cvpc_modem_tx,
                                         cvpc_modem_tx_set_lead_in,
                                         cvpc_modem_tx_pending,
                                         cvpc_modem_tx_pull>
{
public:
    modem_tx_impl(handle<cvpc_modem_tx> tx,
                  const std::string& mode,
                  const streaming& options,
                  const keying& around)
        : gr::block("cvpc_modem_tx",
                    io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          keyed_block(std::move(tx), options, around),
          d_mode(parse_mode(mode))
    {
    }

    void set_mode(const std::string& mode) override { d_mode = parse_mode(mode); }

private:
    static uint32_t parse_mode(const std::string& name)
    {
        uint32_t mode = 0;
        check(cvpc_mode_from_name(name.c_str(), &mode));
        return mode;
    }

    uint32_t mode_of(const pmt::pmt_t& pdu) const
    {
        const auto entry = pmt::assq(d_mode_key, pmt::car(pdu));
        if (!pmt::is_pair(entry))
            return d_mode;
        if (!pmt::is_symbol(pmt::cdr(entry)))
            throw std::invalid_argument("its mode is not a string such as 'bpsk-1/2'");
        return parse_mode(pmt::symbol_to_string(pmt::cdr(entry)));
    }

    void receive(const pmt::pmt_t& pdu) override
    {
        try {
            mode_of(pdu);
        } catch (const std::invalid_argument& error) {
            return drop(error.what());
        }
        keyed_block::receive(pdu);
    }

    void send_burst(const pmt::pmt_t& pdu) override
    {
        send_data(cvpc_modem_tx_send, d_tx, pdu, mode_of(pdu));
    }

    const pmt::pmt_t d_mode_key = pmt::mp("mode");
    std::atomic<uint32_t> d_mode;
};

} // namespace

modem_tx::sptr modem_tx::make(double sps,
                              const std::string& mode,
                              bool idle_fill,
                              const std::string& length_tag,
                              double rate,
                              int pad_to,
                              double lead_in,
                              double carrier)
{
    const auto waveform = make_waveform(sps, carrier);
    auto tx = make_handle(cvpc_modem_tx_new, cvpc_modem_tx_free, &waveform);
    return gnuradio::make_block_sptr<modem_tx_impl>(
        std::move(tx), mode, streaming{idle_fill, length_tag, rate}, keying(pad_to, lead_in));
}

packet_tx::sptr
packet_tx::make(const std::string& code, bool idle_fill, const std::string& length_tag, double rate)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(code, streaming{idle_fill, length_tag, rate});
}

burst_tx::sptr burst_tx::make(const std::string& code,
                              double sps,
                              bool idle_fill,
                              const std::string& length_tag,
                              double rate,
                              int pad_to,
                              double lead_in,
                              double carrier)
{
    const auto waveform = make_waveform(sps, carrier);
    auto tx = make_handle(
        cvpc_burst_tx_new_with_waveform, cvpc_burst_tx_free, make_code(code).get(), &waveform);
    return gnuradio::make_block_sptr<burst_tx_impl>(
        std::move(tx), streaming{idle_fill, length_tag, rate}, keying(pad_to, lead_in));
}

packet_tx::sptr
packet_tx::make(const std::string& code, bool idle_fill, const std::string& length_tag)
{
    return make(code, idle_fill, length_tag, 0);
}

burst_tx::sptr
burst_tx::make(const std::string& code, int sps, bool idle_fill, const std::string& length_tag)
{
    return make(code, sps, idle_fill, length_tag, 0);
}

} // namespace gr::cvpc
