// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "pacer.h"
#include "pdu_input.h"

#include <gnuradio/cvpc/link.h>

#include <deque>
#include <optional>

namespace gr::cvpc
{

//! The arguments that every transmitter has.
struct streaming {
    bool idle_fill;
    std::string length_tag;
    double rate;
};

//! Queues PDUs, streams them out as room allows, tags them, and fills the pauses.
class transmitter_block : virtual public transmitter, public pdu_input
{
public:
    uint64_t packets() const override { return d_packets; }
    uint64_t dropped() const override { return d_dropped; }

    bool start() override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    transmitter_block(const streaming& options, bool bursts);

    //! Makes \p pdu pending. It is \p joined if the air has been busy up to it.
    virtual void send(const pmt::pmt_t& pdu, bool joined) = 0;
    virtual size_t pending() const = 0;
    //! These write at most \p room items and return how many.
    virtual size_t pull(void* out, size_t room) = 0;
    virtual size_t fill(void* out, size_t room) = 0;

    void receive(const pmt::pmt_t& pdu) override;

private:
    size_t write(void* out, size_t room);
    size_t wait_for_fill(size_t room);
    void begin_packet();
    void end_packet(uint64_t last);

    const bool d_idle_fill;
    const bool d_burst_tags;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_start_key = pmt::mp("tx_sob");
    const pmt::pmt_t d_end_key = pmt::mp("tx_eob");
    std::optional<pacer> d_pacer;
    std::deque<pmt::pmt_t> d_queue;
    size_t d_queued_bytes = 0;
    //! Whether what is pending is the front of the queue, and not idle fill.
    bool d_sending = false;
    //! Whether the last item written ended a packet, with no tag that unkeys the radio.
    bool d_joined = false;
    std::atomic<uint64_t> d_packets{0};
};

} // namespace gr::cvpc
