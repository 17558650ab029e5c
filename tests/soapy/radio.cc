/*
 * A SoapySDR device with no hardware behind it. It never runs ahead of real time, but it waits for
 * a flowgraph that falls behind, so a busy machine loses no samples: only injected overflows do.
 */

#include "signal_path.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <thread>

namespace test_radio
{
namespace
{

constexpr size_t cable_samples = 1 << 18;
using wall_clock = std::chrono::steady_clock;

//! One direction's sample clock, which starts with its first samples.
struct stream {
    std::atomic<double> rate{1e6};
    std::atomic<bool> closed{false};
    wall_clock::time_point start;
    size_t position = 0;

    void pace(size_t count)
    {
        if (!position)
            start = wall_clock::now();
        position += count;
        std::this_thread::sleep_until(start + std::chrono::duration<double>(position / rate));
    }
};

class radio : public SoapySDR::Device
{
public:
    explicit radio(const SoapySDR::Kwargs& arguments)
        : d_options(arguments), d_path(d_options), d_silence(d_options.delay),
          d_until_overflow(d_options.overflow_every)
    {
        if (!d_options.play.empty()) {
            d_play.open(d_options.play, std::ios::binary);
            if (sample first; !d_play.read(reinterpret_cast<char*>(&first), sizeof first).seekg(0))
                throw std::invalid_argument("no samples to play in " + d_options.play);
        }
        if (!d_options.record.empty()) {
            d_record.open(d_options.record, std::ios::binary);
            if (!d_record)
                throw std::invalid_argument("cannot record to " + d_options.record);
        }
    }

    std::string getDriverKey() const override { return "spad_test"; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return true; }

    // The stock Companion blocks set all of these. Only the sample rate has an effect. There is no
    // automatic DC removal, which is optional in a driver: a flowgraph that asks for it fails.
    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_RX ? "RX" : "TX"};
    }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 100}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e9}}; }
    void setSampleRate(int direction, size_t, double rate) override
    {
        d_streams[direction].rate = rate;
    }
    double getSampleRate(int direction, size_t) const override { return d_streams[direction].rate; }

    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_options.mtu; }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>&, const SoapySDR::Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::invalid_argument("the test radio has complex float samples only");
        d_streams[direction].closed = false;
        d_streams[direction].position = 0;
        return reinterpret_cast<SoapySDR::Stream*>(&d_streams[direction]);
    }

    void closeStream(SoapySDR::Stream* handle) override
    {
        const std::lock_guard lock(d_mutex);
        reinterpret_cast<stream*>(handle)->closed = true;
        d_changed.notify_all();
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags, long long&,
                   long timeout_us) override
    {
        flags = 0;
        if (d_options.overflow_every && !d_until_overflow) {
            d_until_overflow = d_options.overflow_every;
            d_to_drop = d_options.overflow_drop;
            return SOAPY_SDR_OVERFLOW;
        }
        auto* samples = static_cast<sample*>(buffers[0]);
        count = std::min(count, d_options.mtu);
        while (d_to_drop) {
            const size_t dropped = receive(samples, std::min(count, d_to_drop), timeout_us);
            if (!dropped)
                return SOAPY_SDR_TIMEOUT;
            d_to_drop -= dropped;
        }
        if (d_options.overflow_every)
            count = std::min(count, d_until_overflow);
        count = receive(samples, count, timeout_us);
        if (d_options.overflow_every)
            d_until_overflow -= count;
        return count ? int(count) : SOAPY_SDR_TIMEOUT;
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long timeout_us) override
    {
        const auto* given = static_cast<const sample*>(buffers[0]);
        std::vector<sample> sent(std::min(count, d_options.mtu));
        for (size_t i = 0; i < sent.size(); ++i)
            sent[i] = quantise(given[i], d_options.bits);
        if (!d_play.is_open() && !to_cable(sent, timeout_us))
            return 0;
        // Flushed at once, so that a test can watch the file grow.
        if (d_record.is_open() &&
            !d_record.write(reinterpret_cast<char*>(sent.data()), sent.size() * sizeof(sample))
                 .flush())
            return SOAPY_SDR_STREAM_ERROR;
        d_streams[SOAPY_SDR_TX].pace(sent.size());
        return int(sent.size());
    }

private:
    size_t receive(sample* samples, size_t count, long timeout_us)
    {
        if (d_silence) {
            count = std::min(count, d_silence);
            std::fill_n(samples, count, sample());
            d_silence -= count;
        } else {
            count = d_play.is_open() ? from_file(samples, count)
                                     : from_cable(samples, count, timeout_us);
        }
        stream& clock = d_streams[SOAPY_SDR_RX];
        d_path.process(samples, count, clock.rate);
        clock.pace(count);
        return count;
    }

    size_t from_file(sample* samples, size_t count)
    {
        d_play.read(reinterpret_cast<char*>(samples), count * sizeof(sample));
        if (const size_t got = d_play.gcount() / sizeof(sample))
            return got;
        if (d_options.repeat) {
            d_play.clear();
            d_play.seekg(0);
            return from_file(samples, count);
        }
        std::fill_n(samples, count, sample());
        return count;
    }

    size_t from_cable(sample* samples, size_t count, long timeout_us)
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [&] { return !d_cable.empty() || d_streams[SOAPY_SDR_TX].closed; }))
            return 0;
        if (d_cable.empty()) {
            std::fill_n(samples, count, sample());
            return count;
        }
        count = std::min(count, d_cable.size());
        std::copy_n(d_cable.begin(), count, samples);
        d_cable.erase(d_cable.begin(), d_cable.begin() + count);
        d_changed.notify_all();
        return count;
    }

    bool to_cable(const std::vector<sample>& sent, long timeout_us)
    {
        std::unique_lock lock(d_mutex);
        const stream& receiver = d_streams[SOAPY_SDR_RX];
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [&] { return d_cable.size() < cable_samples || receiver.closed; }))
            return false;
        if (!receiver.closed)
            d_cable.insert(d_cable.end(), sent.begin(), sent.end());
        d_changed.notify_all();
        return true;
    }

    const options d_options;
    receive_path d_path;
    stream d_streams[2];
    std::ifstream d_play;
    std::ofstream d_record;
    size_t d_silence, d_until_overflow, d_to_drop = 0;

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<sample> d_cable;
};

// SoapySDR gives a source and a sink the same device when `find` answers both alike.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    return arguments.count("driver") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new radio(arguments); }

const SoapySDR::Registry registration("spad_test", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace test_radio
