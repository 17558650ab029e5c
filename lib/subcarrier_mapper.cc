#include "subcarrier_mapper.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::spad
{
namespace
{

constexpr int max_bits = 10;

constexpr auto set_bits = [] {
    std::array<uint8_t, 1 << max_bits> counts{};
    for (size_t i = 1; i < counts.size(); ++i)
        counts[i] = counts[i / 2] + i % 2;
    return counts;
}();

uint64_t big_endian_word(const uint8_t* at)
{
    uint64_t word = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i)
        word |= uint64_t(at[i]) << (56 - 8 * i);
    return word;
}

//! Limits `x` to ±limit in a form that vectorises. NaN becomes −limit.
float limited(float x, float limit)
{
    x = x > -limit ? x : -limit;
    return x < limit ? x : limit;
}

//! The grid cell of the nearest point to each symbol.
void nearest_cells(const constellation& c, const symbol* received, size_t n, int32_t* cells)
{
    const auto* parts = reinterpret_cast<const float*>(received);
    const float scale = 0.5f / c.step, half_width = c.columns / 2.f, half_height = c.rows / 2.f;
    const float rows = c.rows, arm = half_width - c.corner - 0.5f;
    const auto cell = [=](float x, float x_limit, float y, float y_limit) {
        const float column = float(int32_t(limited(x, x_limit) + half_width));
        return int32_t(column * rows) + int32_t(limited(y, y_limit) + half_height);
    };
    if (c.corner == 0) {
        for (size_t i = 0; i < n; ++i)
            cells[i] = cell(parts[2 * i] * scale, half_width - 0.5f, parts[2 * i + 1] * scale,
                            half_height - 0.5f);
        return;
    }
    // A cross is two bars, and the diagonals part the places nearer to one from the other's.
    for (size_t i = 0; i < n; ++i) {
        const float x = parts[2 * i] * scale, y = parts[2 * i + 1] * scale;
        const bool wide = std::abs(x) > std::abs(y);
        cells[i] = cell(x, wide ? half_width - 0.5f : arm, y, wide ? arm : half_height - 0.5f);
    }
}

} // namespace

subcarrier_mapper::subcarrier_mapper(std::vector<constellation> constellations,
                                     const std::vector<int>& choice)
    : d_constellations(std::move(constellations)), d_carriers(choice.size())
{
    for (const auto& c : d_constellations) {
        const auto outside = [&](uint16_t label) { return label >= c.points.size(); };
        if (c.bits < 0 || c.bits > max_bits || c.points.size() != size_t(1) << c.bits ||
            c.columns < 1 || c.rows < 1 || c.labels.size() != size_t(c.columns) * c.rows ||
            std::any_of(c.labels.begin(), c.labels.end(), outside))
            throw std::invalid_argument("a constellation's tables do not match its size");
    }
    for (size_t k = 0; k < choice.size(); ++k) {
        d_bits += d_constellations.at(choice[k]).bits;
        if (k == 0 || choice[k] != choice[k - 1])
            d_runs.push_back({k, 0, size_t(choice[k])});
        ++d_runs.back().count;
    }
}

std::vector<uint8_t> subcarrier_mapper::padded(const uint8_t* bytes, size_t symbols) const
{
    std::vector<uint8_t> copy(bytes_for(symbols) + 8);
    std::copy_n(bytes, bytes_for(symbols), copy.begin());
    return copy;
}

void subcarrier_mapper::read_labels(const std::vector<uint8_t>& padded, size_t bit,
                                    uint16_t* labels) const
{
    const uint8_t* const bytes = padded.data();
    for (const run& r : d_runs) {
        const int bits = d_constellations[r.constellation].bits;
        uint16_t* const to = labels + r.first;
        // Shifting twice keeps a subcarrier with no bits from shifting by 64.
        const auto top = [bits](uint64_t word) { return uint16_t(word >> 1 >> (63 - bits)); };
        size_t k = 0;
        for (; k + 4 <= r.count; k += 4, bit += 4 * bits) {
            uint64_t word = big_endian_word(bytes + bit / 8) << bit % 8;
            for (int i = 0; i < 4; ++i, word <<= bits)
                to[k + i] = top(word);
        }
        for (; k < r.count; ++k, bit += bits)
            to[k] = top(big_endian_word(bytes + bit / 8) << bit % 8);
    }
}

void subcarrier_mapper::decide(const symbol* received, int32_t* cells, uint16_t* labels) const
{
    for (const run& r : d_runs) {
        const constellation& c = d_constellations[r.constellation];
        nearest_cells(c, received + r.first, r.count, cells);
        const uint16_t* const table = c.labels.data();
        for (size_t k = 0; k < r.count; ++k)
            labels[r.first + k] = table[cells[k]];
    }
}

void subcarrier_mapper::map(const uint8_t* bytes, size_t symbols, symbol* out, size_t row_stride,
                            size_t stride) const
{
    const auto source = padded(bytes, symbols);
    std::vector<uint16_t> labels(d_carriers);
    for (size_t s = 0; s < symbols; ++s, out += row_stride) {
        read_labels(source, s * d_bits, labels.data());
        for (const run& r : d_runs) {
            const symbol* const points = d_constellations[r.constellation].points.data();
            for (size_t k = r.first; k < r.first + r.count; ++k)
                out[k * stride] = points[labels[k]];
        }
    }
}

void subcarrier_mapper::slice(const symbol* received, size_t symbols, uint8_t* bytes) const
{
    std::vector<int32_t> cells(d_carriers);
    std::vector<uint16_t> labels(d_carriers);
    uint64_t pending = 0;
    int held = 0;
    for (size_t s = 0; s < symbols; ++s, received += d_carriers) {
        decide(received, cells.data(), labels.data());
        for (const run& r : d_runs) {
            const int bits = d_constellations[r.constellation].bits;
            const uint16_t* const end = labels.data() + r.first + r.count;
            for (const uint16_t* label = labels.data() + r.first; label < end; ++label) {
                pending = pending << bits | *label;
                if ((held += bits) >= 32) {
                    const auto word = uint32_t(pending >> (held -= 32));
                    for (int i = 0; i < 4; ++i)
                        *bytes++ = uint8_t(word >> (24 - 8 * i));
                }
            }
        }
    }
    for (; held > 0; held -= 8)
        *bytes++ = uint8_t(held >= 8 ? pending >> (held - 8) : pending << (8 - held));
}

void subcarrier_mapper::compare(const symbol* received, size_t symbols, const uint8_t* sent,
                                size_t bits, const comparison& sums) const
{
    const size_t n = d_carriers;
    const auto source = padded(sent, symbols);
    std::vector<int32_t> cells(n);
    std::vector<uint16_t> wanted(n), decided(n);
    std::vector<symbol> points(n);
    std::vector<float> totals(4 * n), noise(n + 8);
    for (size_t s = 0; s < symbols; ++s, received += n) {
        read_labels(source, s * d_bits, wanted.data());
        decide(received, cells.data(), decided.data());
        uint32_t errors = 0;
        size_t left = bits - std::min(bits, s * d_bits);
        for (const run& r : d_runs) {
            const constellation& c = d_constellations[r.constellation];
            const symbol* const table = c.points.data();
            for (size_t k = r.first; k < r.first + r.count; ++k)
                points[k] = table[wanted[k]];
            const size_t whole = c.bits ? std::min(r.count, left / c.bits) : r.count;
            for (size_t k = r.first; k < r.first + whole; ++k)
                errors += set_bits[wanted[k] ^ decided[k]];
            left -= whole * c.bits;
            if (whole < r.count) {
                const size_t k = r.first + whole;
                errors += set_bits[(wanted[k] ^ decided[k]) >> (c.bits - std::exchange(left, 0))];
            }
        }
        const float* __restrict y = reinterpret_cast<const float*>(received);
        const float* __restrict x = reinterpret_cast<const float*>(points.data());
        float* __restrict total = totals.data();
        float* __restrict power = noise.data();
#pragma GCC ivdep
        for (size_t k = 0; k < n; ++k) {
            const float re = y[2 * k] - x[2 * k], im = y[2 * k + 1] - x[2 * k + 1];
            const float energy = x[2 * k] * x[2 * k] + x[2 * k + 1] * x[2 * k + 1];
            power[k] = energy > 0 ? re * re + im * im : 0;
            total[k] += re * x[2 * k] + im * x[2 * k + 1];
            total[n + k] += im * x[2 * k] - re * x[2 * k + 1];
            total[2 * n + k] += energy;
            total[3 * n + k] += power[k];
        }
        float partial[8] = {};
        for (size_t k = 0; k < n; k += 8)
            for (size_t i = 0; i < 8; ++i)
                partial[i] += power[k + i];
        sums.symbol_errors[s] = errors;
        sums.symbol_noise[s] = std::accumulate(partial, partial + 8, 0.f);
    }
    for (size_t i = 0; i < 4 * n; ++i)
        sums.carrier_sums[i] += totals[i];
}

} // namespace gr::spad
