// Measures a frame error rate over a noisy channel, with handles that free themselves.
//
//     c++ -std=c++17 error_rate.cc $(pkg-config --cflags --libs cvpc) -o error_rate
#include <cvpc.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>
#include <random>
#include <stdexcept>
#include <vector>

static void check(cvpc_status status)
{
    if (status != CVPC_OK)
        throw std::runtime_error(cvpc_last_error());
}

template <typename Handle, typename Make, typename... Arguments>
static auto own(void (*free)(Handle*), Make make, Arguments... arguments)
{
    Handle* handle = nullptr;
    check(make(arguments..., &handle));
    return std::unique_ptr<Handle, void (*)(Handle*)>(handle, free);
}

int main(int argc, char** argv)
try {
    const size_t frames = 100;
    const double ebn0_db = 2.5;
    const auto code = own(cvpc_code_free, cvpc_code_new, argc > 1 ? argv[1] : "1024,512");
    const auto encoder = own(cvpc_encoder_free, cvpc_encoder_new, code.get());
    const auto decoder = own(cvpc_decoder_free, cvpc_decoder_new, code.get(), 32);
    const size_t n = cvpc_code_length(code.get()), k = cvpc_code_payload_bits(code.get());

    std::mt19937 random(1);
    std::vector<uint8_t> sent(frames * k), codewords(frames * n), received(frames * k);
    std::generate(sent.begin(), sent.end(), [&] { return random() & 1; });
    check(cvpc_encode(encoder.get(), sent.data(), sent.size(), codewords.data(), codewords.size()));

    std::normal_distribution<float> noise(0, std::sqrt(0.5 * n / k * std::pow(10, -ebn0_db / 10)));
    std::vector<float> soft;
    for (const uint8_t bit : codewords)
        soft.push_back((bit ? 1 : -1) + noise(random));

    // One call for all frames is much faster than one call each.
    check(cvpc_decode(
        decoder.get(), soft.data(), soft.size(), received.data(), received.size(), nullptr, 0));

    size_t lost = 0;
    for (size_t frame = 0; frame < frames; frame++)
        lost += !std::equal(&sent[frame * k], &sent[frame * k] + k, &received[frame * k]);
    std::cout << lost << " of " << frames << " frames lost at " << ebn0_db << " dB\n";
} catch (const std::exception& error) {
    std::cerr << "cvpc: " << error.what() << '\n';
    return 1;
}
