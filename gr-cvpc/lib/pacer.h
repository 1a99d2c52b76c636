// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>

#include <chrono>

namespace gr::cvpc
{

//! Keeps a source's idle fill just ahead of the clock, so that a packet finds the buffers short.
class pacer
{
public:
    //! \p rate is the items a second that \p source's output is read at.
    pacer(const gr::block& source, double rate);

    //! Forgets what was written: the buffers are empty.
    void restart();

    //! Notes that the source wrote \p items, of fill or of a packet.
    void wrote(size_t items) { d_waiting += items; }

    //! Returns how many items of fill are due.
    size_t due();

    //! Sleeps until it is worth asking again.
    void rest() const;

private:
    using clock = std::chrono::steady_clock;

    const gr::block& d_source;
    const double d_rate;
    //! The items that are reckoned to be written and not yet sent, at d_time.
    double d_waiting = 0;
    clock::time_point d_time;
};

} // namespace gr::cvpc
