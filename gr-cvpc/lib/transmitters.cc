// SPDX-License-Identifier: GPL-3.0-or-later

#include "library.h"
#include "pdu_input.h"

#include <gnuradio/cvpc/link.h>

#include <algorithm>
#include <deque>

namespace gr::cvpc
{
namespace
{

// Messages have no back pressure: a source that outruns the link must not use up the memory.
constexpr size_t max_queued_mebibytes = 256;
// What a queued PDU takes beyond its data, roughly.
constexpr size_t pdu_overhead_bytes = 256;

size_t queue_cost(const pmt::pmt_t& pdu)
{
    return pmt::length(pmt::cdr(pdu)) + pdu_overhead_bytes;
}

//! Queues PDUs, streams them out as room allows and tags them.
class transmitter_block : virtual public transmitter, public pdu_input
{
public:
    uint64_t packets() const override { return d_packets; }
    uint64_t dropped() const override { return d_dropped; }

    // A restart empties the buffers, so a packet that was under way begins again.
    bool start() override
    {
        std::vector<gr_complex> discarded(4096);
        while (pending() > 0)
            pull(discarded.data(), discarded.size());
        d_sending = false;
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int&,
                     gr_vector_const_void_star&,
                     gr_vector_void_star& output_items) override
    {
        if (pending() == 0 && d_queue.empty())
            return d_idle_fill ? fill(output_items[0], noutput_items) : 0;
        if (pending() == 0)
            begin_packet();
        const size_t written = pull(output_items[0], noutput_items);
        if (d_sending && pending() == 0)
            end_packet(nitems_written(0) + written - 1);
        return written;
    }

protected:
    transmitter_block(bool idle_fill, const std::string& length_tag, bool bursts)
        : pdu_input(item::byte, 1, CVPC_MAX_PACKET_BYTES),
          d_idle_fill(idle_fill),
          d_burst_tags(bursts && !idle_fill),
          d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::mp(length_tag))
    {
    }

    virtual void send(const uint8_t* packet, size_t length) = 0;
    virtual size_t pending() const = 0;
    //! These write at most \p room items and return how many.
    virtual size_t pull(void* out, size_t room) = 0;
    virtual size_t fill(void* out, size_t room) = 0;

private:
    void receive(const pmt::pmt_t& pdu) override
    {
        if (d_queued_bytes + queue_cost(pdu) > max_queued_mebibytes << 20)
            return drop(fmt::format("{} MiB of packets already wait: they come faster than the "
                                    "link sends them",
                                    max_queued_mebibytes));
        d_queued_bytes += queue_cost(pdu);
        d_queue.push_back(pdu);
    }

    void begin_packet()
    {
        size_t length = 0;
        const uint8_t* packet = pmt::u8vector_elements(pmt::cdr(d_queue.front()), length);
        send(packet, length);
        d_sending = true;

        const uint64_t first = nitems_written(0);
        for (auto rest = pmt::car(d_queue.front()); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const auto key = pmt::caar(rest);
            // A PDU from elsewhere may carry framing tags of its own, which are wrong here.
            const bool framing =
                pmt::eq(key, d_length_key) || pmt::eq(key, d_start_key) || pmt::eq(key, d_end_key);
            if (pmt::is_symbol(key) && !framing)
                add_item_tag(0, first, key, pmt::cdar(rest), alias_pmt());
        }
        if (d_burst_tags)
            add_item_tag(0, first, d_start_key, pmt::PMT_T, alias_pmt());
        if (!d_idle_fill && !pmt::is_null(d_length_key))
            add_item_tag(0, first, d_length_key, pmt::from_long(pending()), alias_pmt());
    }

    void end_packet(uint64_t last)
    {
        if (d_burst_tags)
            add_item_tag(0, last, d_end_key, pmt::PMT_T, alias_pmt());
        d_queued_bytes -= queue_cost(d_queue.front());
        d_queue.pop_front();
        d_sending = false;
        d_packets++;
    }

    const bool d_idle_fill;
    const bool d_burst_tags;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_start_key = pmt::mp("tx_sob");
    const pmt::pmt_t d_end_key = pmt::mp("tx_eob");
    std::deque<pmt::pmt_t> d_queue;
    size_t d_queued_bytes = 0;
    //! Whether what is pending is the front of the queue, and not idle fill.
    bool d_sending = false;
    std::atomic<uint64_t> d_packets{0};
};

class packet_tx_impl : public packet_tx, public transmitter_block
{
public:
    packet_tx_impl(handle<cvpc_packet_tx> tx, bool idle_fill, const std::string& length_tag)
        : gr::block("cvpc_packet_tx", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          transmitter_block(idle_fill, length_tag, false),
          d_tx(std::move(tx))
    {
    }

private:
    void send(const uint8_t* packet, size_t length) override
    {
        check(cvpc_packet_tx_send(d_tx.get(), packet, length));
    }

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

class burst_tx_impl : public burst_tx, public transmitter_block
{
public:
    burst_tx_impl(handle<cvpc_burst_tx> tx, bool idle_fill, const std::string& length_tag)
        : gr::block("cvpc_burst_tx",
                    io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          transmitter_block(idle_fill, length_tag, true),
          d_tx(std::move(tx))
    {
    }

private:
    void send(const uint8_t* packet, size_t length) override
    {
        check(cvpc_burst_tx_send(d_tx.get(), packet, length));
    }

    size_t pending() const override { return cvpc_burst_tx_pending(d_tx.get()); }

    size_t pull(void* out, size_t room) override
    {
        size_t written = 0;
        check(cvpc_burst_tx_pull(d_tx.get(), static_cast<cvpc_complex*>(out), room, &written));
        return written;
    }

    size_t fill(void* out, size_t room) override
    {
        std::fill_n(static_cast<gr_complex*>(out), room, gr_complex());
        return room;
    }

    const handle<cvpc_burst_tx> d_tx;
};

} // namespace

packet_tx::sptr
packet_tx::make(const std::string& code, bool idle_fill, const std::string& length_tag)
{
    auto tx = make_handle(cvpc_packet_tx_new, cvpc_packet_tx_free, make_code(code).get());
    return gnuradio::make_block_sptr<packet_tx_impl>(std::move(tx), idle_fill, length_tag);
}

burst_tx::sptr
burst_tx::make(const std::string& code, int sps, bool idle_fill, const std::string& length_tag)
{
    auto tx = make_handle(cvpc_burst_tx_new,
                          cvpc_burst_tx_free,
                          make_code(code).get(),
                          to_unsigned("the number of samples a symbol", sps));
    return gnuradio::make_block_sptr<burst_tx_impl>(std::move(tx), idle_fill, length_tag);
}

} // namespace gr::cvpc
