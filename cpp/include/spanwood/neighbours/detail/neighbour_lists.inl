#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "spanwood/neighbours/detail/cell_search.hpp"
#include "spanwood/neighbours/detail/neighbour_lists.hpp"
#include "spanwood/neighbours/detail/row_index.hpp"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE bool approximation_pays(const MetricRows& rows, std::size_t n_listed,
                                             std::size_t k) {
    // With fewer columns the k-d tree is as fast, and with fewer rows all pairs are.
    constexpr std::size_t least_columns = 9, least_rows = 4000, rows_per_neighbour = 80;
    const RowReader reader = rows.reader();
    return rows.sums_squares() && !reader.is_sparse() && reader.cols() >= least_columns &&
           reader.cols() <= PanelPacker::max_columns && k > 0 &&
           n_listed >= least_rows + rows_per_neighbour * k;
}

// The last hundredths cost as much as all before them.
inline constexpr double usual_recall = 0.975;

// The more rows a cluster has, the less any one link counts, and the dearer the last ones are.
inline double recall_for_clusters(std::size_t n_rows) {
    constexpr double least = 0.9, missed_per_root = 1e-4;
    return std::clamp(1 - missed_per_root * std::sqrt(n_rows), least, usual_recall);
}

inline double search_cells(const RowReader& rows, const std::optional<RowReader>& queries,
                           std::size_t k, Runner& runner, const UseNeighbours& use,
                           double recall = usual_recall, std::span<const double> limits = {}) {
    require_memory(CellSearch::bytes(rows.rows(), queries.value_or(rows).rows(), rows.cols(), k),
                   "The approximate search", "Ask for fewer neighbours, or use fewer rows.");
    runner.stage("indexing");
    return CellSearch(rows, runner).run(queries, k, recall, use, limits);
}

// nearest_among(), handing each list to `use`. Returns the measured recall, unless they are exact.
inline std::optional<double> for_each_listed(const MetricRows& rows, std::span<const Id> list,
                                             std::size_t k, bool approximate, Runner& runner,
                                             const UseNeighbours& use,
                                             double recall = usual_recall) {
    const RowReader reader = rows.reader().listed(list);
    if (approximate && approximation_pays(rows, list.size(), k))
        return search_cells(reader, std::nullopt, k, runner, use, recall);
    runner.stage("finding neighbours");
    if (rows.embedding().has_norm()) {
        for_each_exact_neighbourhood(reader, k, runner, use, rows.embedding().norm());
        return {};
    }
    RowIndex(rows, list, runner).search(reader, k + 1, runner, [&](std::size_t i, auto closest) {
        std::vector<Neighbour> others(closest.begin(), closest.end());
        std::erase_if(others, [&](const Neighbour& other) { return other.row == i; });
        use(i, std::span(others).first(k));
    });
    return {};
}

// The lists that search(use) hands over.
template <class Search>
NeighbourLists collect_lists(std::size_t n_lists, std::size_t k, const Search& search) {
    require_memory(12.0 * n_lists * k, "The lists of neighbours", "Ask for fewer neighbours.");
    NeighbourLists lists{k, Buffer<Id>(n_lists * k), Buffer<double>(n_lists * k)};
    search([&](std::size_t i, std::span<const Neighbour> closest) {
        for (std::size_t place = 0; place < k; ++place) {
            lists.neighbours[i * k + place] = closest[place].row;
            lists.keys[i * k + place] = closest[place].key;
        }
    });
    return lists;
}

SPANWOOD_DETAIL_ONCE NeighbourLists nearest_among(const MetricRows& rows, std::span<const Id> list,
                                                  std::size_t k, bool approximate, Runner& runner) {
    require(k < list.size(), list.size(), " rows cannot have ", k, " neighbours each");
    const double aim = recall_for_clusters(list.size());
    std::optional<double> recall;
    NeighbourLists lists = collect_lists(list.size(), k, [&](const UseNeighbours& use) {
        recall = for_each_listed(rows, list, k, approximate, runner, use, aim);
    });
    lists.exact = !recall;
    if (recall && CellSearch::is_low(*recall, aim)) lists.low_recall = recall;
    return lists;
}

SPANWOOD_DETAIL_ONCE NeighbourLists nearest_in(const MetricRows& rows, std::span<const Id> list,
                                               std::span<const Id> queries, std::size_t k,
                                               Runner& runner) {
    return nearest_in(rows, list, rows.reader().listed(queries), k, runner);
}

SPANWOOD_DETAIL_ONCE NeighbourLists nearest_in(const MetricRows& rows, std::span<const Id> list,
                                               const RowReader& queries, std::size_t k,
                                               Runner& runner) {
    return collect_lists(queries.rows(), k, [&](const UseNeighbours& use) {
        RowIndex(rows, list, runner).search(queries, k, runner, use);
    });
}

}  // namespace spanwood::detail
