// Where a guest's lower bounds come from: the boxes of a k-d tree, or a bound on every pair.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/host_tree.hpp"
#include "spanwood/neighbours/detail/index_choice.hpp"
#include "spanwood/neighbours/detail/pair_distances.hpp"
#include "spanwood/neighbours/detail/rounded_rows.hpp"
#include "spanwood/space/detail/held_rows.hpp"

namespace spanwood::detail {

class BoxReception final : public Reception {
  public:
    BoxReception(MetricRows rows, KdTree boxes, const Hosts& hosts, Runner& runner)
        : rows_(std::move(rows)), boxes_(std::move(boxes)), tree_(hosts, rows_of(hosts), runner) {}

    void meet(std::span<const Id> guests, const Errand& errand, Runner& runner,
              const UseMet& use) const override {
        const Points points = wide_copy(rows_.reader().listed(guests), 0, guests.size(), runner);
        // Guests that follow each other find the same nodes in cache.
        Buffer<std::uint64_t> placed(guests.size());
        runner.for_each(placed.size(), grain_for(256), [&](std::size_t i) {
            placed[i] = std::uint64_t{boxes_.leaf_of(points.row(i))} << 32 | i;
        });
        radix_sort(std::span(placed), [](std::uint64_t word) { return std::array{word}; }, runner);
        with_fixed_gauge(rows_.embedding().norm(), points.cols, [&]<class G>(G gauge) {
            const std::size_t grain = grain_for(64 * points.cols * points.cols);
            runner.parallel_for(placed.size(), grain, [&](std::size_t begin, std::size_t end) {
                HostTree::Visit visit(tree_, errand);
                for (std::size_t at = begin; at < end; ++at) {
                    const auto i = static_cast<Id>(placed[at]);
                    use(i, visit.of(i, Guest<G>{*this, gauge, points.row(i)}));
                }
            });
        });
    }

  private:
    template <class G>
    struct Guest {
        static constexpr bool bounds_are_exact = true;
        const BoxReception& at;
        G gauge;
        const double* point;

        [[nodiscard]] double to_node(KdNode node) const {
            const double* box = at.boxes_.box(node);
            double key = 0;
            for (std::size_t j = 0; j < gauge.cols(); ++j)
                key = gauge.norm.fold(
                    key, point[j] - std::clamp(point[j], box[j], box[gauge.cols() + j]));
            return at.rows_.distance(key);
        }
        void to_leaf(Id leaf, double* out) const {
            const double* block = at.boxes_.points().block(leaf);
            for (std::size_t j = 0; j < gauge.cols(); ++j) {
                for (std::size_t lane = 0; lane < pack_size; ++lane)
                    out[lane] = gauge.norm.fold(out[lane], point[j] - block[j * pack_size + lane]);
            }
            at.rows_.embedding().to_distances({out, pack_size});
        }
    };

    [[nodiscard]] Buffer<Id> rows_of(const Hosts& hosts) const {
        Buffer<Id> rows = boxes_.order();
        for (Id& row : rows) row = hosts.rows[row];
        return rows;
    }

    MetricRows rows_;
    KdTree boxes_;
    HostTree tree_;
};

// Hosts of like standing share their leaves, so that few leaves have to be opened.
inline Buffer<Id> by_standing(const Hosts& hosts, Runner& runner) {
    Buffer<Id> rows = hosts.rows;
    const auto words = [&](Id row) {
        const Standing& its = hosts.standings[row];
        return std::array{std::uint64_t{its.first}, sortable_bits(its.height)};
    };
    radix_sort(std::span(rows), words, runner);
    return rows;
}

// A guest with a value for each host, in their order, which distance_of() makes a lower bound.
template <class T, class DistanceOf, class ToRows>
struct BoundedGuest {
    static constexpr bool bounds_are_exact = false;
    const HostTree& tree;
    const T* values;
    Buffer<T>& least;
    DistanceOf distance_of;
    ToRows to_rows;

    BoundedGuest(const HostTree& hosts, const T* of_hosts, Buffer<T>& scratch, DistanceOf bound,
                 ToRows exact)
        : tree(hosts), values(of_hosts), least(scratch), distance_of(bound), to_rows(exact) {
        const auto lesser = [](T a, T b) { return std::min(a, b); };
        const auto of_leaf = [&](Id leaf) {
            const T* x = values + leaf * pack_size;
            if (tree.count(leaf) < pack_size) return *std::min_element(x, x + tree.count(leaf));
            std::array<T, 4> lanes{};
            for (std::size_t i = 0; i < 4; ++i)
                lanes[i] = lesser(lesser(x[i], x[i + 4]), lesser(x[i + 8], x[i + 12]));
            return lesser(lesser(lanes[0], lanes[2]), lesser(lanes[1], lanes[3]));
        };
        least.resize(tree.n_nodes());
        fill_upwards(tree.root(), least.data(), of_leaf, lesser);
    }

    [[nodiscard]] double to_node(KdNode node) const { return distance_of(least[node.id]); }
    void to_leaf(Id leaf, double* out) const {
        for (std::size_t lane = 0, count = tree.count(leaf); lane < count; ++lane) {
            const T value = values[leaf * pack_size + lane];
            out[lane] = value < infinity ? distance_of(value) : infinity;
        }
    }
};

// For dense rows in many columns, under a sum of squares.
class ByteReception final : public Reception {
  public:
    ByteReception(MetricRows rows, const Hosts& hosts, Runner& runner)
        : rows_(std::move(rows)),
          tree_(hosts, by_standing(hosts, runner), runner),
          frame_(Frame::around(rows_.reader().listed(hosts.rows))),
          strips_(hosts.rows.size(), frame_.centre.size(), ByteBounds::slack) {
        const RowReader reader = rows_.reader().listed(tree_.rows());
        runner.parallel_for(reader.rows(), hosts_per_task, [&](std::size_t begin, std::size_t end) {
            ByteRows one(1, reader.cols());
            Buffer<float> row = one.blank_row();
            for (std::size_t i = begin; i < end; ++i) {
                if (i + 2 < end) reader.prefetch(i + 2);
                reader.read_floats(i, frame_.centre.data(), frame_.factor, row.data());
                one.set(0, row);
                strips_.set(i, one[0]);
            }
        });
    }

    void meet(std::span<const Id> guests, const Errand& errand, Runner& runner,
              const UseMet& use) const override {
        const RowReader all = rows_.reader();
        const RoundedRows rounded(all.listed(guests), frame_, runner);
        const std::size_t n = tree_.rows().size(), stride = strips_.padded();
        const std::size_t width = std::min(guests.size(), guests_per_pass);
        Buffer<float> lows(ceil_div(width, rows_per_comparison) * rows_per_comparison * stride);
        const auto distance_of = [&, unframe = 1 / frame_.factor](float low) {
            constexpr double rounding_of_rows = 0x1p-40;
            const double key = std::max(ByteBounds::least_key(low) - rounding_of_rows, 0.0);
            return rows_.distance(key * unframe * unframe);
        };
        for (std::size_t first = 0; first < guests.size(); first += width) {
            const std::size_t count = std::min(width, guests.size() - first);
            runner.parallel_for(n, hosts_per_task, [&](std::size_t begin, std::size_t end) {
                std::array<ByteRow, rows_per_comparison> batch;
                for (std::size_t i = 0; i < count; i += batch.size()) {
                    for (std::size_t j = 0; j < batch.size(); ++j)
                        batch[j] = rounded.bytes[first + std::min(i + j, count - 1)];
                    strips_.compare(batch, begin, end, &lows[i * stride], [](std::size_t) {});
                }
            });
            runner.parallel_for(count, 4, [&](std::size_t begin, std::size_t end) {
                HostTree::Visit visit(tree_, errand);
                Buffer<float> least;
                std::vector<double> point(all.cols());
                const auto to_rows = [&](std::span<const Id> rows, double* out) {
                    all.keys(point.data(), rows, out);
                    rows_.embedding().to_distances({out, rows.size()});
                };
                for (std::size_t i = begin; i < end; ++i, runner.poll()) {
                    all.read(guests[first + i], point.data());
                    use(first + i, visit.of(first + i, BoundedGuest(tree_, &lows[i * stride], least,
                                                                    distance_of, to_rows)));
                }
            });
        }
    }

  private:
    // A task's hosts stay in the second-level cache. More guests share each reading of them, but
    // each holds a bound for every host.
    static constexpr std::size_t hosts_per_task = 512, guests_per_pass = 48;

    MetricRows rows_;
    HostTree tree_;
    Frame frame_;
    ByteStrips strips_;
};

// For sparse rows.
class PairReception final : public Reception {
  public:
    // `storage` keeps alive what the distances read.
    PairReception(PairDistances pairs, Owner storage, const Hosts& hosts, Runner& runner)
        : pairs_(std::move(pairs)),
          storage_(std::move(storage)),
          tree_(hosts, by_standing(hosts, runner), runner) {}

    void meet(std::span<const Id> guests, const Errand& errand, Runner& runner,
              const UseMet& use) const override {
        const std::span<const Id> hosts = tree_.rows();
        for_each_bounded_query(
            guests.size(), pairs_.n_rows, runner, [&](std::size_t i, Buffer<double>& by_row) {
                pairs_.bounds(guests[i], by_row);
                Buffer<double> bounds(hosts.size()), least;
                for (std::size_t at = 0; at < hosts.size(); ++at) bounds[at] = by_row[hosts[at]];
                const BoundedGuest guest(
                    tree_, bounds.data(), least, [](double bound) { return std::max(bound, 0.0); },
                    [&](std::span<const Id> rows, double* out) { pairs_(guests[i], rows, out); });
                use(i, HostTree::Visit(tree_, errand).of(i, guest));
            });
    }

  private:
    PairDistances pairs_;
    Owner storage_;
    HostTree tree_;
};

// For dense rows under a norm.
inline std::unique_ptr<Reception> reception_of(MetricRows rows, const Hosts& hosts,
                                               Runner& runner) {
    const RowReader reader = rows.reader().listed(hosts.rows);
    const auto n = static_cast<double>(reader.rows());
    const bool blockable = can_block(rows.embedding().norm(), reader.cols());
    runner.stage("indexing");
    if (!blockable || reader.cols() <= many_columns) {
        require_memory(n * (48 + 24.0 * reader.cols()), "The index", "Use fewer rows or columns.");
        KdTree boxes(wide_copy(reader, 0, reader.rows(), runner).view(), runner);
        if (!blockable || kd_tree_wins(boxes, 1, runner))
            return std::make_unique<BoxReception>(std::move(rows), std::move(boxes), hosts, runner);
    }
    require_memory(n * (320.0 + reader.cols()), "The index", "Use fewer rows or columns.");
    return std::make_unique<ByteReception>(std::move(rows), hosts, runner);
}

}  // namespace spanwood::detail
