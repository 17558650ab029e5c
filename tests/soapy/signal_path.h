// What the test radio does to samples. tests/soapy_radio.py describes the device arguments.

#pragma once

#include <SoapySDR/Types.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <random>
#include <stdexcept>

namespace test_radio
{

using sample = std::complex<float>;

//! Takes the device arguments one by one, so that a misspelt one is left over and refused.
class options
{
    SoapySDR::Kwargs d_left;

public:
    explicit options(const SoapySDR::Kwargs& arguments) : d_left(arguments)
    {
        d_left.erase("driver");
        if (!d_left.empty())
            throw std::invalid_argument("unknown device argument " + d_left.begin()->first);
    }

    const std::string play = text("play"), record = text("record");
    const bool repeat = number("repeat", 0, 0, 1);
    const double gain = number("gain", 1, -1e6, 1e6);
    const size_t delay = number("delay", 0, 0, 1e9);
    const double ac_corner = number("ac_corner", 0, 0, 1e9);
    const double dc_offset = number("dc_offset", 0, -1, 1);
    const double noise = number("noise", 0, 0, 1);
    const unsigned seed = number("seed", 0, 0, 4e9);
    const int bits = number("bits", 12, 2, 24);
    const size_t overflow_every = number("overflow_every", 0, 0, 1e15);
    const size_t overflow_drop = number("overflow_drop", 1000, 0, 1e9);
    const size_t mtu = number("mtu", 4096, 1, 65536);

private:
    std::string text(const std::string& name)
    {
        const auto entry = d_left.extract(name);
        return entry ? entry.mapped() : "";
    }

    double number(const std::string& name, double fallback, double low, double high)
    {
        const std::string given = text(name);
        char* end = nullptr;
        const double value = given.empty() ? fallback : std::strtod(given.c_str(), &end);
        if ((end && *end) || !(value >= low && value <= high))
            throw std::invalid_argument(name + " = " + given + " is not a number from " +
                                        std::to_string(low) + " to " + std::to_string(high));
        return value;
    }
};

//! A two's-complement converter whose full scale is 1.
inline sample quantise(std::complex<double> value, int bits)
{
    const double steps = 1 << (bits - 1);
    const auto rail = [&](double x) {
        return float(std::clamp(std::nearbyint(x * steps), -steps, steps - 1) / steps);
    };
    return {rail(value.real()), rail(value.imag())};
}

//! Gain, AC coupling, offset and noise, then the converter.
class receive_path
{
public:
    explicit receive_path(const options& settings) : d_options(settings), d_random(settings.seed) {}

    void process(sample* samples, size_t count, double rate)
    {
        const double weight = -std::expm1(-2 * M_PI * d_options.ac_corner / rate);
        for (size_t i = 0; i < count; ++i) {
            std::complex<double> value = std::complex<double>(samples[i]) * d_options.gain;
            d_capacitor += weight * (value - d_capacitor);
            value += d_options.dc_offset - d_capacitor;
            if (d_options.noise)
                value += d_options.noise * std::complex{d_normal(d_random), d_normal(d_random)};
            samples[i] = quantise(value, d_options.bits);
        }
    }

private:
    const options& d_options;
    std::mt19937_64 d_random;
    std::normal_distribution<double> d_normal;
    std::complex<double> d_capacitor;
};

} // namespace test_radio
