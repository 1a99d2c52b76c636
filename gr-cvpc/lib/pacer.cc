// SPDX-License-Identifier: GPL-3.0-or-later

#include "pacer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <limits>
#include <thread>

namespace gr::cvpc
{
namespace
{

// More than a HackRF's buffer at 2 million samples a second, and than a busy system's hiccups.
constexpr double lead_seconds = 0.1;
// What a sink may hold in its input while it sends it.
constexpr double in_hand_seconds = 0.05;
constexpr std::chrono::duration<double> step(0.005);

//! The items of \p block's output that stand in buffers on the slowest way to a sink.
double backlog(const gr::block& block)
{
    double longest = 0;
    const auto detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); port++) {
        const auto buffer = detail->output(port);
        for (size_t index = 0; index < buffer->nreaders(); index++) {
            const auto reader = buffer->reader(index);
            const auto next = reader->link();
            gr::thread::scoped_lock guard(*buffer->mutex());
            const double held = reader->items_available();
            guard.unlock();
            const double ratio = next->relative_rate();
            if (!(ratio > 0))
                continue;
            // Items that a block needs before it can run at all are not waiting for the radio.
            const double needed = next->output_multiple() / ratio + next->history();
            longest = std::max(longest, std::max(held - needed, 0.0) + backlog(*next) / ratio);
        }
    }
    return longest;
}

} // namespace

pacer::pacer(const gr::block& source, double rate) : d_source(source), d_rate(rate) {}

void pacer::restart()
{
    d_waiting = 0;
    d_time = clock::now();
}

size_t pacer::due()
{
    const auto now = clock::now();
    const double sent = d_rate * std::chrono::duration<double>(now - d_time).count();
    d_time = now;
    // A radio that starts late, or whose clock is slow, shows as a backlog. That only slows the
    // fill: to stop it would hang a block that wants more input than it declares.
    const double seen = backlog(d_source) - in_hand_seconds * d_rate;
    d_waiting = std::max(std::clamp(seen, d_waiting - sent, d_waiting - sent / 2), 0.0);

    const double room = std::max(lead_seconds * d_rate, 1.0) - d_waiting;
    const bool worthwhile = room >= std::max(step.count() * d_rate, 1.0);
    return worthwhile ? std::min<double>(room, std::numeric_limits<int>::max()) : 0;
}

void pacer::rest() const
{
    std::this_thread::sleep_for(step);
}

} // namespace gr::cvpc
