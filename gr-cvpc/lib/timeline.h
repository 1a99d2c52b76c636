// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <pmt/pmt.h>

#include <deque>

namespace gr::cvpc
{

//! What a radio's tags rx_time, rx_rate and rx_freq say about each item of a stream.
class timeline
{
public:
    //! What holds from one item on.
    struct span {
        uint64_t start = 0;
        //! An item whose time is known, and that time. Without a tag, the stream began at 0.
        uint64_t timed_at = 0;
        uint64_t seconds = 0;
        double fraction = 0;
        //! Items a second; 0 while that is unknown.
        double rate = 0;
        //! Null while it is unknown.
        pmt::pmt_t frequency;

        //! The value of an rx_time tag on \p item. The rate must be known.
        pmt::pmt_t time_of(uint64_t item) const;
    };

    //! A \p rate above 0 overrides the tags, which a resampler leaves as they were.
    explicit timeline(double rate);

    //! Begins another stream at \p item.
    void restart(uint64_t item);

    //! Takes each tag, in the order of the items. Those that are not understood are passed over.
    void note(uint64_t item, const pmt::pmt_t& key, const pmt::pmt_t& value);

    //! The span that \p item lies in.
    const span& at(uint64_t item) const;

private:
    span& begin_span(uint64_t item);

    const double d_given_rate;
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
    const pmt::pmt_t d_frequency_key = pmt::mp("rx_freq");
    std::deque<span> d_spans;
};

} // namespace gr::cvpc
