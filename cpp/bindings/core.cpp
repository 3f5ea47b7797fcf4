#include "convert.hpp"
#include "spanwood/space/simd/level.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

// threadpoolctl tells this library from others called _core by a symbol.
extern "C" PYBIND11_EXPORT const char* spanwood_version() { return SPANWOOD_VERSION; }

namespace spanwood::bindings {

// A ValueError with the `_rows` that it names, and its `_columns`, each with where its number ends.
// NOLINTNEXTLINE(performance-unnecessary-value-param)
static void raise_with_places(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(thrown);
    } catch (const InvalidArgument& refusal) {
        py::list rows, columns;
        for (const auto& place : refusal.places()) {
            if (place.axis == InvalidArgument::Place::row) rows.append(place.number);
            if (place.axis == InvalidArgument::Place::column)
                columns.append(py::make_tuple(place.number, place.end));
        }
        const py::object error = py::handle(PyExc_ValueError)(refusal.what());
        error.attr("_rows") = rows;
        error.attr("_columns") = columns;
        PyErr_SetObject(PyExc_ValueError, error.ptr());
    }
}

void register_core(py::module_& module) {
    py::register_exception_translator(&raise_with_places);
    const py::tuple bases =
        py::make_tuple(py::handle(PyExc_ValueError), py::handle(PyExc_MemoryError));
    auto& too_large = py::register_exception<TooLarge>(module, "TooLargeError", bases);
    too_large.attr("__module__") = "spanwood";
    too_large.attr("__doc__") = "The work would not fit in memory, so it was not started.";

    py::class_<Run>(module, "Run").def(py::init<int, py::object>());
    module.attr("version") = SPANWOOD_VERSION;
    module.attr("compiler") = SPANWOOD_COMPILER;
    module.def("simd_level", &simd_level);
    module.def("default_thread_count", &detail::default_thread_count);
    module.def("usable_cores", &detail::usable_cores);
    module.def("require_memory", &detail::require_memory);
    // glibc keeps freed blocks, which arrays that grow a little each time can never use again.
    module.def("return_freed_memory", [] {
#ifdef __GLIBC__
        malloc_trim(0);
#endif
    });
}

}  // namespace spanwood::bindings
