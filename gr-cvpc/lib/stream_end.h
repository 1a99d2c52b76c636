// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <optional>

namespace gr::cvpc
{

//! How many items a running block's input still has; unknown until its source is done.
inline std::optional<int> items_left(const gr::block& block)
{
    const auto input = block.detail()->input(0);
    const gr::thread::scoped_lock guard(*input->mutex());
    return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

} // namespace gr::cvpc
