#include "sdr/iq_repair.h"

#include "sdr/front_end.h"

#include <algorithm>
#include <cmath>

namespace gr::spad
{
namespace
{

using complex = std::complex<double>;

constexpr double pi = 3.14159265358979323846;
constexpr double memory = 1 << 21;       // samples over which a spur and an imbalance are steady
constexpr double most_imbalance = 0.4;   // |c| for an image at −14 dB; more is the signal's own
constexpr double least_coherence = 0.35; // of the tone in y²: an SNR of 0 dB; noise gives 0.05
constexpr double narrowband = 0.97;      // correlation of neighbours in a band 0.13 cycles wide

//! w of the header's equation.
complex image_weight(complex c)
{
    return std::abs(c) < most_imbalance ? c / (1 + std::sqrt(1 - std::norm(c))) : 0;
}

//! Zero up to four standard deviations, which chance passes once in e¹⁶, and soon all beyond.
complex beyond_chance(complex value, double variance)
{
    return std::norm(value) > 16 * variance ? value * (1 - 16 * variance / std::norm(value)) : 0;
}

bool is_valid(iq y)
{
    constexpr float largest = leveller::largest_sample;
    const bool real = std::abs(y.real()) < largest, imaginary = std::abs(y.imag()) < largest;
    return real & imaginary; // without a branch
}

template <size_t N>
double total(const std::array<float, N>& values)
{
    double sum = 0;
    for (const float value : values)
        sum += value;
    return sum;
}

} // namespace

void spur_and_image_remover::process(const iq* in, size_t n, bool last, std::vector<iq>& out)
{
    out.reserve(out.size() + d_held.size() + n);
    for (size_t count; n; in += count, n -= count) {
        count = std::min(row_size - d_filled, n);
        if (d_rows_to_wait)
            d_held.insert(d_held.end(), in, in + count);
        else
            emit(in, count, out);
        std::copy_n(in, count, &d_row[d_filled]);
        if ((d_filled += count) == row_size) {
            measure_row();
            d_filled = 0;
            if (d_rows_to_wait && !--d_rows_to_wait)
                emit(d_held.data(), d_held.size(), out), d_held.clear();
        }
    }
    if (last)
        emit(d_held.data(), d_held.size(), out), d_held.clear();
}

void spur_and_image_remover::measure_row()
{
    constexpr size_t lanes = 8;
    std::array<float, lanes> sum_i{}, sum_q{}, ii{}, qq{}, cross{};
    const float* rails = reinterpret_cast<const float*>(d_row.data());
    for (size_t start = 0; start < row_size; start += lanes) {
        for (size_t k = 0; k < lanes; ++k) {
            const float i = rails[2 * (start + k)], q = rails[2 * (start + k) + 1];
            sum_i[k] += i, sum_q[k] += q, ii[k] += i * i, qq[k] += q * q, cross[k] += i * q;
        }
    }
    const complex sum(total(sum_i), total(sum_q));
    const double energy = total(ii) + total(qq) - std::norm(sum) / row_size;
    if (!std::isfinite(energy))
        return;
    const complex squares(total(ii) - total(qq), 2 * total(cross));
    constexpr double keep = 1 - row_size / memory;
    d_count = keep * d_count + row_size;
    d_sum = keep * d_sum + sum;
    d_energy = keep * d_energy + energy;
    d_squares = keep * d_squares + squares - sum * sum / double(row_size);
    // One sideband fills half of the spectrum, which doubles the variances of white samples.
    d_sum_variance = keep * keep * d_sum_variance + 2 * energy;
    d_squares_variance = keep * keep * d_squares_variance + 4 * energy * energy / row_size;
    d_dc = beyond_chance(d_sum, d_sum_variance) / d_count;
    if (d_energy > 0)
        d_image = image_weight(beyond_chance(d_squares, d_squares_variance) / d_energy);
}

void spur_and_image_remover::emit(const iq* in, size_t n, std::vector<iq>& out) const
{
    out.insert(out.end(), in, in + n);
    if (d_dc == 0.f && d_image == 0.f)
        return;
    float* rails = reinterpret_cast<float*>(out.data() + out.size() - n);
    const float dc_i = d_dc.real(), dc_q = d_dc.imag(), u = d_image.real(), v = d_image.imag();
    for (size_t k = 0; k < 2 * n; k += 2) {
        const float i = rails[k] - dc_i, q = rails[k + 1] - dc_q;
        rails[k] = (1 - u) * i - v * q;
        rails[k + 1] = (1 + u) * q - v * i;
    }
}

double carrier_follower::frequency() const { return d_step / (2 * pi); }

void carrier_follower::process(const iq* in, size_t n, bool last, std::vector<float>& out)
{
    out.reserve(out.size() + d_filled + n);
    size_t done = 0;
    while (!d_has_q && done < n) {
        // A row at a time, since a loop that may stop at any sample cannot use vectors.
        const iq* row = in + done;
        size_t count = std::min(row_size, n - done);
        int found = 0;
        for (size_t k = 0; k < count; ++k)
            found |= row[k].imag() != 0;
        if ((d_has_q = found))
            count = std::find_if(row, row + count, [](iq y) { return y.imag() != 0; }) - row;
        out.resize(out.size() + count);
        std::transform(row, row + count, out.end() - count, [](iq y) { return y.real(); });
        done += count;
    }
    while (done < n || (last && d_filled)) {
        const size_t count = std::min(row_size - d_filled, n - done);
        std::copy_n(in + done, count, &d_row[d_filled]);
        done += count;
        if ((d_filled += count) == row_size || last) {
            load_row();
            fit_carrier();
            project(out);
            d_filled = 0;
        }
    }
}

//! Moves the DC on, and fills the rails without it. Invalid and missing samples become 0.
void carrier_follower::load_row()
{
    size_t valid = 0;
    for (size_t k = 0; k < d_filled; ++k)
        valid += is_valid(d_row[k]);
    d_all_valid = valid == row_size;
    const auto usable = [&](size_t k) {
        return d_all_valid || (k < d_filled && is_valid(d_row[k]));
    };
    std::array<complex, 4> sums{};
    for (size_t k = 0; k < row_size; ++k)
        sums[k % sums.size()] += usable(k) ? d_row[k] : iq();
    d_dc_count = std::min(d_dc_count + valid, memory);
    if (valid)
        d_dc += (sums[0] + sums[1] + sums[2] + sums[3] - d_dc * double(valid)) / d_dc_count;
    const iq dc(d_dc);
    for (size_t k = 0; k < row_size; ++k) {
        const iq y = usable(k) ? d_row[k] - dc : iq();
        d_i[k % segment][k / segment] = y.real();
        d_q[k % segment][k / segment] = y.imag();
    }
}

//! A complex tone also has a tone for its square, but is no waveform on a carrier.
bool carrier_follower::is_wideband() const
{
    std::array<float, segments> energy{}, along{}, across{};
    for (size_t n = 1; n < segment; ++n) {
        for (size_t k = 0; k < segments; ++k) {
            const float i = d_i[n][k], q = d_q[n][k], i0 = d_i[n - 1][k], q0 = d_q[n - 1][k];
            energy[k] += i * i + q * q;
            along[k] += i * i0 + q * q0;
            across[k] += q * i0 - i * q0;
        }
    }
    return std::hypot(total(along), total(across)) < narrowband * total(energy);
}

//! About each segment's own mean, so that neither a spur nor a leaking carrier counts.
carrier_follower::row_moments carrier_follower::measure_segments() const
{
    std::array<float, segments> sum_i{}, sum_q{}, ii{}, qq{}, cross{};
    for (size_t n = 0; n < segment; ++n) {
        for (size_t k = 0; k < segments; ++k) {
            const float i = d_i[n][k], q = d_q[n][k];
            sum_i[k] += i, sum_q[k] += q, ii[k] += i * i, qq[k] += q * q, cross[k] += i * q;
        }
    }
    row_moments measured;
    for (size_t k = 0; k < segments; ++k) {
        const double i = ii[k] - double(sum_i[k]) * sum_i[k] / segment;
        const double q = qq[k] - double(sum_q[k]) * sum_q[k] / segment;
        measured[k] = {{i - q, 2 * (cross[k] - double(sum_i[k]) * sum_q[k] / segment)}, i + q};
    }
    return measured;
}

void carrier_follower::fit_carrier()
{
    const row_moments measured = measure_segments();
    const size_t count = d_filled / segment;
    std::array<complex, segments> tone;
    double energy = 0;
    for (size_t k = 0; k < count; ++k) {
        const auto [squares, size] = measured[k];
        tone[k] = squares - 2 * size * d_image + d_image * d_image * std::conj(squares);
        energy += size;
    }
    // Each lag is short enough for the one before it to settle its whole turns.
    double advance = 0; // of 2φ in a segment
    for (const size_t lag : {1, 6, 24}) {
        complex product;
        for (size_t k = lag; k < count; ++k)
            product += tone[k] * std::conj(tone[k - lag]);
        if (2 * lag <= count)
            advance += std::arg(product * std::polar(1.0, -advance * lag)) / lag;
    }
    complex sum;
    const complex back = std::polar(1.0, -advance);
    for (size_t k = count; k--;)
        sum = sum * back + tone[k];

    if (count < segments / 8 || !(std::abs(sum) > least_coherence * energy) || !is_wideband()) {
        d_this_turn = {}, d_turned = d_turn_samples = 0;
        return;
    }
    d_step = advance / (2 * segment);
    const double first = std::arg(sum) / 2 - d_step * (segment - 1) / 2;
    const double correction = std::remainder(first - d_phase, pi);
    d_phase += correction;
    d_turned += d_turn_samples ? 2 * correction : 0;
    learn_imbalance(measured, count);
}

void carrier_follower::learn_imbalance(const row_moments& measured, size_t count)
{
    for (size_t k = 0; k < count; ++k) {
        d_this_turn.squares += measured[k].squares;
        d_this_turn.energy += measured[k].energy;
        d_turned += 2 * segment * d_step;
        d_turn_samples += segment;
        if (std::abs(d_turned) >= 2 * pi) {
            const double keep = memory / (memory + d_turn_samples);
            d_whole_turns = {keep * d_whole_turns.squares + d_this_turn.squares,
                             keep * d_whole_turns.energy + d_this_turn.energy};
            d_turned -= std::copysign(2 * pi, d_turned);
            d_this_turn = {}, d_turn_samples = 0;
        }
    }
    // A phase that wanders, and takes this long to go round, does not turn evenly.
    if (d_turn_samples > memory)
        d_this_turn = {}, d_turned = d_turn_samples = 0;
    if (d_whole_turns.energy > 0)
        d_image = image_weight(d_whole_turns.squares / d_whole_turns.energy);
}

void carrier_follower::project(std::vector<float>& out)
{
    std::array<float, segments> cosine, sine, kept{}, dropped{};
    complex carrier = std::polar(1.0, d_phase);
    const complex stride = std::polar(1.0, segment * d_step);
    for (size_t k = 0; k < segments; ++k, carrier *= stride)
        cosine[k] = carrier.real(), sine[k] = carrier.imag();
    const float u = d_image.real(), v = d_image.imag();
    const float step_cosine = std::cos(d_step), step_sine = std::sin(d_step);
    for (size_t n = 0; n < segment; ++n) {
        for (size_t k = 0; k < segments; ++k) {
            const float i = (1 - u) * d_i[n][k] - v * d_q[n][k];
            const float q = (1 + u) * d_q[n][k] - v * d_i[n][k];
            const float c = cosine[k], s = sine[k], along = i * c + q * s, across = q * c - i * s;
            d_i[n][k] = along;
            kept[k] += along * along, dropped[k] += across * across;
            cosine[k] = c * step_cosine - s * step_sine;
            sine[k] = s * step_cosine + c * step_sine;
        }
    }
    if (const double both = total(kept) + total(dropped); std::isfinite(both))
        d_kept += total(kept), d_dropped += total(dropped);
    d_phase = std::remainder(d_phase + d_filled * d_step, 2 * pi);

    out.resize(out.size() + d_filled);
    float* waveform = &out[out.size() - d_filled];
    const float dc = d_dc.real(); // I keeps its DC, as it does when Q is empty
    for (size_t k = 0; k < d_filled; ++k)
        waveform[k] = d_all_valid || is_valid(d_row[k]) ? d_i[k % segment][k / segment] + dc : NAN;
}

} // namespace gr::spad
