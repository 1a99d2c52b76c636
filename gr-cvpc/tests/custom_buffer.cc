// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes on two threads into a block that brings its own kind of buffer, as accelerators do.
// Python cannot make such a block.

#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/cvpc/stream.h>
#include <gnuradio/host_buffer.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

class host_sink : public gr::sync_block
{
public:
    // GNU Radio takes the kind of buffer from the output signature, even for an input.
    host_sink()
        : gr::sync_block("host_sink",
                         gr::io_signature::make(1, 1, 1, gr::host_buffer::type),
                         gr::io_signature::make(0, 1, 1, gr::host_buffer::type))
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const auto* in = static_cast<const uint8_t*>(inputs[0]);
        bits.insert(bits.end(), in, in + count);
        return count;
    }

    std::vector<uint8_t> bits;
};

void run(gr::basic_block_sptr source, gr::basic_block_sptr block, gr::basic_block_sptr sink)
{
    const auto top = gr::make_top_block("custom_buffer");
    top->connect(source, 0, block, 0);
    top->connect(block, 0, sink, 0);
    top->run();
}

int main()
{
    const std::string code = "128,48";
    std::mt19937 random(1);
    std::vector<uint8_t> payload(20000 * 48);
    for (auto& bit : payload)
        bit = random() % 2;

    const auto sent = gr::blocks::vector_sink_b::make();
    run(gr::blocks::vector_source_b::make(payload), gr::cvpc::encoder_bb::make(code), sent);
    std::vector<float> soft;
    for (const auto bit : sent->data())
        soft.push_back(bit - 0.5f);

    // The source fills the buffer at once, so the workers have frames to run ahead with.
    const auto sink = gnuradio::make_block_sptr<host_sink>();
    run(gr::blocks::vector_source_f::make(soft),
        gr::cvpc::decoder_fb::make(code, 32, "normal", true, "", 2),
        sink);

    const bool is_intact = sink->bits == payload;
    std::cout << sink->bits.size() << " bits, " << (is_intact ? "intact" : "damaged") << '\n';
    return !is_intact;
}
