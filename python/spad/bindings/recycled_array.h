#pragma once

#include "bindings.h"

namespace gr::spad
{

/*
 * A float array that reuses the memory of the last one that was dropped. Faulting in fresh pages
 * takes as long as the detector takes to fill them. At most one array's memory is kept, and the
 * interpreter lock guards it.
 */
inline py::array_t<float> recycled_array(size_t size)
{
    constexpr size_t smallest = size_t(1) << 18, largest = size_t(1) << 25;
    if (size < smallest || size > largest)
        return py::array_t<float>(size);

    using storage = py::array_t<float>;
    static storage* spare = nullptr;
    std::unique_ptr<storage> memory(std::exchange(spare, nullptr));
    if (!memory || size_t(memory->size()) != size)
        memory = std::make_unique<storage>(size);
    float* data = memory->mutable_data();
    const py::capsule owner(memory.release(), [](void* dropped) {
        delete std::exchange(spare, static_cast<storage*>(dropped));
    });
    return py::array_t<float>(size, data, owner);
}

} // namespace gr::spad
