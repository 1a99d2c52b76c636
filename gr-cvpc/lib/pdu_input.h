// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>

#include <atomic>

namespace gr::cvpc
{

//! A port `in` that lets only PDUs of one type and a range of lengths through. It makes PDUs of
//! bare vectors and of text.
class pdu_input : virtual public gr::block
{
protected:
    enum class item { byte, soft };

    pdu_input(item type, size_t min_length, size_t max_length);

    //! Gets each good PDU, in order, on the block's thread.
    virtual void receive(const pmt::pmt_t& pdu) = 0;

    //! Takes the next good PDU that is already waiting; null if there is none.
    pmt::pmt_t take_waiting();

    //! Logs and counts a message that is thrown away.
    void drop(const std::string& reason);

    std::atomic<uint64_t> d_dropped{0};

private:
    //! The message as a good PDU; null if it was dropped.
    pmt::pmt_t admit(const pmt::pmt_t& message);

    const pmt::pmt_t d_in_port = pmt::mp("in");
    const item d_type;
    const size_t d_min_length;
    const size_t d_max_length;
};

} // namespace gr::cvpc
