#pragma once

#include "bindings.h"

#include <atomic>
#include <memory>
#include <thread>

namespace gr::spad
{

/*
 * Calls from scheduler threads into Python. A thread that asks for the interpreter lock during
 * shutdown is killed, which aborts the process, so the gate closes before that and blocks of a
 * flowgraph that is still running find it shut.
 */
class python_gate
{
public:
    //! Runs `call` with the interpreter lock. False if Python is shutting down.
    template <class Call>
    static bool enter(Call call)
    {
        const struct counted {
            counted() { ++inside; }
            ~counted() { --inside; }
        } count;
        if (closed)
            return false;
        py::gil_scoped_acquire lock;
        try {
            call();
        } catch (py::error_already_set& error) {
            // Its destructor needs the lock, so it must not leave this scope.
            throw std::runtime_error(error.what());
        }
        return true;
    }

    static void close()
    {
        closed = true;
        const py::gil_scoped_release unlock;
        while (inside)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }

private:
    static inline std::atomic<bool> closed{false};
    static inline std::atomic<int> inside{0};
};

//! A strong reference that any thread may drop. A block that holds its Python side this way
//! cannot outlive it, whatever the script lets go of.
inline std::shared_ptr<py::object> keep_alive(py::object object)
{
    return {new py::object(std::move(object)), [](py::object* held) {
                if (!python_gate::enter([held] { *held = py::object(); }))
                    held->release();
                delete held;
            }};
}

} // namespace gr::spad
