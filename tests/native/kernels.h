#pragma once

#include <gnuradio/spad/detector.h>

#include <vector>

//! Small arrays that between them take every path through the models.
inline std::vector<gr::spad::detector_config> every_kernel()
{
    using namespace gr::spad;
    std::vector<detector_config> configs;
    const auto add = [&](model_t model, quenching_t quenching, double samp_rate) -> auto&
    {
        detector_config& config = configs.emplace_back();
        config.pixels = 5 + 3 * configs.size();
        config.background_power = 0;
        config.model = model;
        config.quenching = quenching;
        config.samp_rate = samp_rate;
        return config;
    };
    add(model_t::gaussian, quenching_t::passive, 50e6);
    add(model_t::gaussian, quenching_t::active, 130e6);
    for (const double samp_rate : {50e6, 70e6, 100e6, 330e6, 1.49e9, 1.5e9, 4.21e9, 99.9e9})
        add(model_t::memory, quenching_t::passive, samp_rate);
    for (const auto law : {quenching_t::passive, quenching_t::active, quenching_t::recharge}) {
        add(model_t::photon, law, 50e6);
        auto& events = add(model_t::photon, law, 230e6);
        events.correlated_noise = correlated_noise_t::events;
        events.afterpulsing = events.crosstalk = 0.25;
    }
    return configs;
}

//! The counts for `power`, in a buffer of exactly its size so that a sanitizer sees any overrun.
inline std::vector<float> counts_for(gr::spad::detector& detector, const std::vector<float>& power)
{
    std::vector<float> counts(power.size());
    for (size_t done = 0; done < power.size();)
        done += detector.process(power.data() + done, counts.data() + done, power.size() - done);
    return counts;
}
