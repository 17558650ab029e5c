#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::spad
{

template <typename T>
using dense = py::array_t<T, py::array::c_style | py::array::forcecast>;

inline void require(bool holds, const char* text)
{
    if (!holds)
        throw std::invalid_argument(text);
}

void bind_detector(py::module_& module);
void bind_engine_block(py::module_& module);
void bind_front_end(py::module_& module);
void bind_modem(py::module_& module);
void bind_symbols(py::module_& module);

} // namespace gr::spad
