#include "spanwood/neighbours/training_rows.hpp"

#include "rows.hpp"
#include "spanwood/neighbours/detail/graph_sample.hpp"

namespace spanwood::bindings {
namespace {

using detail::RowList;

// For a callback from within without_gil().
template <class Call>
auto with_gil(const Call& call) {
    const ReleasedGil::Pause pause;
    return call();
}

Array<Index> to_numbers(RowList rows) { return Array<Index>(std::ssize(rows), rows.data()); }

// The last copy of an owner is always that of a Python object, so it goes with the GIL held.
detail::HeldRows held_rows(const py::object& table) {
    const auto rows = std::make_shared<const Rows>(table);
    return {rows->view(), rows};
}

// distances(queries, rows) gives a matrix. Both are one object when all rows are compared.
detail::DistanceBlocks blocks_of(const py::function& distances) {
    return [call = std::make_shared<const py::function>(distances)](
               RowsView queries, RowsView rows, std::span<double> out, detail::Runner& /*runner*/) {
        const auto values = [](RowsView view) {
            return view.with_values([](const auto* x) -> const void* { return x; });
        };
        with_gil([&] {
            const py::object all = to_table(rows);
            const bool same = values(queries) == values(rows) && queries.rows() == rows.rows();
            const Array<double> found((*call)(same ? all : to_table(queries), all));
            detail::require(std::cmp_equal(found.size(), out.size()),
                            "the metric must give one number for each pair of rows");
            std::copy_n(found.data(), out.size(), out.data());
        });
    };
}

// Passes each request on to a Python object, which `_neighbours/workers.py` describes.
class PythonService final : public detail::RowService {
  public:
    explicit PythonService(py::object server) : server_(std::move(server)) {}

    [[nodiscard]] Neighbors nearest_among(List rows, std::size_t k,
                                          bool approximate) const override {
        return with_gil([&] { return lists(k, ask("nearest", rows, k, py::none(), approximate)); });
    }
    [[nodiscard]] Neighbors nearest(List rows, RowsView queries, std::size_t k) const override {
        return with_gil(
            [&] { return lists(k, ask("nearest", rows, k, to_table(queries), false)); });
    }
    [[nodiscard]] Neighbors nearest(List rows, List queries, std::size_t k) const override {
        return with_gil(
            [&] { return lists(k, ask("nearest", rows, k, ask("select", queries), false)); });
    }
    [[nodiscard]] UnusableRows unusable(List rows, bool non_finite_too) const override {
        return with_gil([&] {
            const auto [numbers, labels] =
                ask("unusable", rows, non_finite_too).cast<UnusableArrays>();
            return UnusableRows{vector_of(numbers), vector_of(labels)};
        });
    }
    [[nodiscard]] detail::HeldRows fetch(List rows) const override {
        return with_gil([&] {
            return detail::copied_rows(Rows(ask("fetch", rows)).view(),
                                       detail::first_numbers(rows.size()));
        });
    }
    [[nodiscard]] Tree tree(List rows, Index smoothing) const override {
        return with_gil([&] { return edges(ask("tree", rows, smoothing, py::none())); });
    }
    [[nodiscard]] Tree tree(List rows, std::span<const double> cores) const override {
        return with_gil([&] {
            return edges(ask("tree", rows, 1, Array<double>(std::ssize(cores), cores.data())));
        });
    }

  private:
    template <class... Arguments>
    py::object ask(const char* request, List rows, const Arguments&... arguments) const {
        return server_.attr(request)(to_numbers(rows), arguments...);
    }
    static Neighbors lists(std::size_t k, const py::object& answer) {
        const auto [distances, rows] = answer.cast<std::pair<Array<double>, Array<Index>>>();
        return {k, vector_of(rows), vector_of(distances)};
    }
    static Tree edges(const py::object& answer) {
        const auto [ends, lengths] = answer.cast<std::pair<Array<Index>, Array<double>>>();
        const auto links = span_of<Index, Link>(ends);
        return {{links.begin(), links.end()}, vector_of(lengths)};
    }

    py::object server_;
};

void register_makers(py::class_<TrainingRows>& rows) {
    using namespace detail;
    rows.def_static("measured", [](const py::object& table, const Metric& metric) {
        return TrainingRows(measured_rows(held_rows(table), metric));
    });
    rows.def_static("compared", [](const py::object& table, const py::function& distances) {
        return TrainingRows(compared_rows(held_rows(table), blocks_of(distances)));
    });
    rows.def_static("of_table", [](const py::array& distances) {
        return with_reals(distances, [&]<class T>(const Array<T>& values) {
            const auto view = values.ndim() == 1 ? DistanceMatrixView<T>::condensed(span_of(values))
                                                 : DistanceMatrixView<T>::square(matrix_of(values));
            return TrainingRows(given_rows(view, std::make_shared<const Array<T>>(values)));
        });
    });
    rows.def_static("of_graph", [](std::size_t n_rows, const Array<Index>& edges,
                                   const Array<double>& distances) {
        const GraphView graph{n_rows, span_of<Index, Link>(edges), span_of(distances)};
        return TrainingRows(
            given_rows(graph, std::make_shared<const py::tuple>(py::make_tuple(edges, distances))));
    });
    rows.def_static("of_size", [](std::size_t n_rows) { return TrainingRows(given_rows(n_rows)); });
    rows.def_static("remote", [](const py::object& server, std::size_t n_rows,
                                 std::size_t n_columns, const Metric& metric) {
        return TrainingRows(
            remote_rows(std::make_shared<const PythonService>(server), n_rows, n_columns, metric));
    });
}

}  // namespace

void register_training_rows(py::module_& module) {
    py::class_<TrainingRows> rows(module, "TrainingRows");
    register_makers(rows);
    rows.def("__len__", &TrainingRows::size);
    rows.def("subset", [](const TrainingRows& self, const Array<Index>& listed) {
        return self.subset(span_of(listed));
    });
    rows.def("neighbors_of_listed", [](const TrainingRows& self, const py::object& table,
                                       const Array<Index>& listed, Index k, const Run& run) {
        const Rows queries(table);
        return neighbour_arrays(without_gil([&, list = span_of(listed)] {
            return detail::naming_rows(list, [&] {
                return self.neighbors(detail::listed_rows(queries.view(), list).view, k,
                                      run.execution());
            });
        }));
    });
    module.def("sample_of_graph",
               [](std::size_t n_rows, const Array<Index>& edges, const Array<double>& distances,
                  const Array<Index>& listed, std::size_t n_neighbours, const Run& run) {
                   const GraphView graph{n_rows, span_of<Index, Link>(edges), span_of(distances)};
                   auto sample = without_gil([&, list = span_of(listed)] {
                       detail::Runner runner(run.execution());
                       return detail::sample_of_graph(graph, list, n_neighbours, runner);
                   });
                   return py::make_tuple(to_array(std::move(sample.rows)),
                                         array_of_records<Index>(std::move(sample.graph.edges), 2),
                                         to_array(std::move(sample.graph.distances)));
               });
    rows.def("first_copies", [](const TrainingRows& self, const Run& run) {
        return to_array(without_gil([&] { return self.kind().first_copies(run.execution()); }));
    });
    rows.def("unusable",
             [](const TrainingRows& self, const py::object& table, bool non_finite_too) {
                 const Queries queries(table);
                 return to_arrays(without_gil([&] {
                     const auto view = queries.view();
                     return view ? self.kind().unusable_among(*view, non_finite_too)
                                 : self.kind().unusable(non_finite_too);
                 }));
             });
}

}  // namespace spanwood::bindings
