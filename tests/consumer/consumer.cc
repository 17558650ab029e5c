// Sends constant light through the native block, and holds the mean count against the photon rate.

#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/spad/array_channel.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <cstdio>
#include <numeric>

int main()
{
    constexpr size_t samples = 100000;
    constexpr float power = 100e-9f;

    gr::spad::detector_config ideal;
    ideal.dead_time = ideal.dark_count_rate = ideal.background_power = 0;
    ideal.afterpulsing = ideal.crosstalk = 0;

    auto source = gr::blocks::vector_source_f::make(std::vector<float>(samples, power));
    auto channel = gr::spad::array_channel::make(ideal, 1);
    auto sink = gr::blocks::vector_sink_f::make();
    auto top = gr::make_top_block("consumer");
    top->connect(source, 0, channel, 0);
    top->connect(channel, 0, sink, 0);
    top->run();

    const auto counts = sink->data();
    const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / samples;
    const double photon_energy = 6.62607015e-34 * 299792458 / ideal.wavelength;
    const double expected = ideal.pde * power / photon_energy / ideal.samp_rate;
    std::printf("mean count %.2f, expected %.2f\n", mean, expected);
    return std::abs(mean - expected) < 5 * std::sqrt(expected / samples) ? 0 : 1;
}
