/*
 * The sample step of docs/iterative.md: an assumed-density filter, and then a linear smoother.
 *
 * Going forward, each count updates a Gaussian belief about the state s, and passes it on.
 *
 * Going back, what the later counts say about s is its score (the slope of their log-likelihood)
 * and its information (minus the curvature). These stay finite where S is 0, after a clipped
 * sample.
 */

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/iterative_samples.cc"
#include <hwy/foreach_target.h>

#include "modem/iterative_pieces-inl.h"

#include <algorithm>
#include <stdexcept>

HWY_BEFORE_NAMESPACE();
namespace gr::spad::HWY_NAMESPACE
{
namespace
{

using strands = sample_smoother::strands;

constexpr size_t run_in = 8; // steps of the smoother that give the strand before its start

//! What the filter leaves for the smoother. s′ is the next state.
enum recorded {
    mean_x,
    variance_x,
    score_s,
    information_s,
    x_on_s,
    x_with_next,
    next_on_s,
    fields
};

//! s from the last estimate of u. The symbol is cyclic, as its prefix makes it.
void predict_states(const count_law& law, strands& data)
{
    const size_t count = data.count, length = count * data.steps;
    std::fill(data.states.begin(), data.states.end(), 0.f);
    for (size_t lag = 1; lag <= law.taps.size(); ++lag) {
        const floats tap = splat(law.taps[lag - 1]);
        size_t source = (length - lag) % data.steps, turn = (length - lag) / data.steps;
        for (size_t step = 0; step < data.steps; ++step) {
            const float* from = &data.clipped[2 * count * source + turn];
            float* to = &data.states[count * step];
            for (size_t i = 0; i < count; i += lanes)
                store(hn::MulAdd(tap, load(from + i), load(to + i)), to + i);
            if (++source == data.steps)
                source = 0, ++turn;
        }
    }
}

//! The forward pass. `errors` gets each strand's last correction to the predicted s.
void filter(const count_law& law, strands& data, float prior_variance, float* errors)
{
    const size_t count = data.count, vectors = count / lanes;
    const floats keep = splat(data.keep), intake = splat(data.intake);
    const auto weigh = law.degree <= count_law::gentle_degree ? weigh_step<count_law::gentle_degree>
                                                              : weigh_step<count_law::max_degree>;
    sample in[max_vectors];
    moments all_sums[max_vectors];
    floats states[max_vectors];
    std::fill_n(errors, count, 0.f);
    for (size_t v = 0; v < vectors; ++v) {
        in[v].prior_variance = splat(prior_variance);
        in[v].state_variance = load(&data.doubt[v * lanes]);
    }
    for (size_t step = 0; step < data.steps; ++step) {
        for (size_t v = 0, n = step * count; v < vectors; ++v, n += lanes) {
            in[v].count = load(&data.counts[n]);
            in[v].noise = load(&data.noise[n]);
            in[v].prior = load(&data.prior[n]);
            states[v] = load(&data.states[n]) + load(errors + v * lanes);
        }
        weigh(law, in, states, vectors, std::sqrt(prior_variance), all_sums);
        for (size_t v = 0, i = 0; v < vectors; ++v, i += lanes) {
            const moments& sums = all_sums[v];
            const floats share = splat(1) / sums.weight, doubt = in[v].state_variance;
            const floats x = sums.x * share, u = sums.u * share, g = sums.g * share;
            const floats xx = hn::MulSub(sums.xx, share, x * x),
                         uu = hn::MulSub(sums.uu, share, u * u);
            const floats xu = hn::MulSub(sums.xu, share, x * u),
                         xg = hn::MulSub(sums.xg, share, x * g);
            const floats ug = hn::MulSub(sums.ug, share, u * g);
            const floats information = hn::MulAdd(sums.information, share, g * g);
            const floats kept = keep * doubt;
            const floats onward = hn::MulAdd(intake, ug, hn::NegMulAdd(kept, information, keep));

            float* record = &data.record[(step * count + i) * fields];
            store(x, record + mean_x * lanes);
            store(hn::ZeroIfNegative(xx), record + variance_x * lanes);
            store(g, record + score_s * lanes);
            store(information, record + information_s * lanes);
            store(xg, record + x_on_s * lanes);
            store(hn::MulAdd(kept, xg, intake * xu), record + x_with_next * lanes);
            store(onward, record + next_on_s * lanes);

            float* estimate = &data.clipped[2 * count * step + i];
            const floats clipped = limited(in[v].prior + u, splat(law.low), splat(law.high));
            const floats carried = hn::MulAdd(kept, g, keep * load(errors + i));
            store(hn::MulAdd(intake, clipped - load(estimate), carried), errors + i);
            store(clipped, estimate);
            store(clipped, estimate + count);
            const floats next =
                hn::MulAdd(kept, hn::MulAdd(intake, ug, onward), intake * intake * uu);
            in[v].state_variance = hn::Max(next, splat(1e-12));
        }
    }
    float ends[max_strands] = {};
    for (size_t v = 0; v < vectors; ++v)
        store(in[v].state_variance, ends + v * lanes);
    std::rotate_copy(ends, ends + count - 1, ends + count, data.doubt.begin());
}

//! What later counts say of a state: its score and information, and the regression on it of the
//! next two beliefs. Each has one more place, for the first strand again.
struct hindsight {
    float score[max_strands + 1], information[max_strands + 1];
    float first[max_strands + 1], second[max_strands + 1];
};

//! The backward pass over the first `steps` steps. `later` is replaced by that at the start.
belief_covariance smooth(strands& data, size_t steps, hindsight& later)
{
    // Products of many small factors would become denormal, and slow.
    const auto flushed = [](floats x) { return x + splat(1e-6) - splat(1e-6); };
    floats lag0 = splat(0), lag1 = lag0, lag2 = lag0;
    for (size_t i = 0; i < data.count; i += lanes) {
        floats score = load(later.score + i), information = load(later.information + i);
        floats first = load(later.first + i), second = load(later.second + i);
        for (size_t step = steps; step--;) {
            const size_t n = step * data.count + i;
            const auto field = [&](recorded name) {
                return load(&data.record[n * fields + name * lanes]);
            };
            const floats link = flushed(field(x_with_next)), onward = flushed(field(next_on_s));
            const floats explained = link * information;
            store(hn::MulAdd(link, score, field(mean_x)), &data.shift[n]);
            lag0 += hn::ZeroIfNegative(hn::NegMulAdd(link, explained, field(variance_x)));
            lag1 = hn::MulAdd(link, first, lag1);
            lag2 = hn::MulAdd(link, second, lag2);
            second = onward * first;
            first = flushed(hn::NegMulAdd(onward, explained, field(x_on_s)));
            score = hn::MulAdd(onward, score, field(score_s));
            information = hn::MulAdd(onward * onward, information, field(information_s));
        }
        store(score, later.score + i);
        store(information, later.information + i);
        store(first, later.first + i);
        store(second, later.second + i);
    }
    const float share = 1.f / (steps * data.count);
    return {{total(lag0) * share, total(lag1) * share, total(lag2) * share}};
}

} // namespace

belief_covariance update_strands(const count_law& law, strands& data, float prior_variance)
{
    const bool hidden = !law.taps.empty();
    if (hidden)
        predict_states(law, data);
    float errors[max_strands];
    filter(law, data, prior_variance, errors);
    hindsight later = {};
    if (hidden) {
        smooth(data, std::min(run_in, data.steps), later);
        for (float* values : {later.score, later.information, later.first, later.second})
            std::rotate(values, values + 1, values + data.count);
        // The next strand started from s as it was predicted, without this one's correction.
        for (size_t i = 0; i < data.count; ++i)
            later.score[i] -= std::max(later.information[i], 0.f) * errors[i];
    }
    return smooth(data, data.steps, later);
}

} // namespace gr::spad::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spad
{

HWY_EXPORT(update_strands);

namespace
{

//! Four rows at a time, which compilers turn into shuffles. Both sizes are multiples of 4, or
//! the plain loop serves.
void transpose(const float* HWY_RESTRICT from, size_t rows, size_t columns, float* HWY_RESTRICT to)
{
    for (size_t row = 0; row < rows; row += rows % 4 ? 1 : 4) {
        const float* source = from + row * columns;
        for (size_t column = 0; rows % 4 && column < columns; ++column)
            to[column * rows + row] = source[column];
        for (size_t column = 0; rows % 4 == 0 && column < columns; ++column)
            for (size_t i = 0; i < 4; ++i)
                to[column * rows + row + i] = source[i * columns + column];
    }
}

} // namespace

sample_smoother::sample_smoother(const count_law& law, size_t length) : d_law(law)
{
    if (length < 16 || length & (length - 1) || law.taps.size() >= length)
        throw std::invalid_argument("a symbol must be a power of two, longer than the memory");
    if (!(law.low < law.high && law.straight > 0 && law.least_variance > 0))
        throw std::invalid_argument("the law's levels, span and variance must be in order");
    strands& data = d_strands;
    data.count = length < 512 ? HWY_NAMESPACE::max_lanes : HWY_NAMESPACE::max_strands;
    data.steps = length / data.count;
    // An error in u fades from s exponentially, with the mean delay that the taps have.
    float delay = 0;
    for (size_t j = 0; j < law.taps.size(); ++j)
        delay += (j + 1) * law.taps[j];
    data.intake = law.taps.empty() ? 0 : 1 / std::max(delay, 1.f);
    data.keep = law.taps.empty() ? 0 : 1 - data.intake;
    for (auto* array : {&data.counts, &data.noise, &data.states, &data.prior, &data.shift})
        array->resize(length);
    data.record.resize(length * HWY_NAMESPACE::fields);
    data.clipped.resize(2 * length + data.count);
    data.doubt.resize(data.count);
}

void sample_smoother::begin(const float* counts, const float* states)
{
    strands& data = d_strands;
    transpose(counts, data.count, data.steps, data.counts.data());
    if (d_law.taps.empty())
        transpose(states, data.count, data.steps, data.states.data());
    // The count stands in for its mean.
    const float constant = d_law.variance[0], linear = d_law.variance[1];
    const float square = d_law.variance[2], least = d_law.least_variance;
    std::transform(data.counts.begin(), data.counts.end(), data.noise.begin(),
                   [=](float y) { return std::max(constant + y * (linear + y * square), least); });
    std::fill(data.clipped.begin(), data.clipped.end(), std::clamp(0.f, d_law.low, d_law.high));
    std::fill(data.doubt.begin(), data.doubt.end(), data.intake / (1 + data.keep));
}

belief_covariance sample_smoother::update(const float* prior, float prior_variance, float* shift)
{
    strands& data = d_strands;
    transpose(prior, data.count, data.steps, data.prior.data());
    const auto covariance = HWY_DYNAMIC_DISPATCH(update_strands)(d_law, data, prior_variance);
    transpose(data.shift.data(), data.steps, data.count, shift);
    return covariance;
}

} // namespace gr::spad
#endif
