// The spatial index for many columns: all pairs, filtered tile by tile.
// Euclidean keys only. See shortlists.hpp for the interface.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/neighbours/detail/coarse_order.hpp"
#include "spanwood/neighbours/detail/panels.hpp"
#include "spanwood/neighbours/detail/shortlists.hpp"
#include "spanwood/space/detail/norms.hpp"

namespace spanwood::detail {

class BlockedIndex {
  public:
    // `points` must outlive the index. Keeping neighbours in the same panels is what lets
    // search_foreign() skip most tiles.
    BlockedIndex(const RowReader& points, Runner& runner)
        : points_(points),
          packer_(points, runner),
          order_(coarse_order(points, packer_, runner)),
          n_panels_(ceil_div(points.rows(), panel_size)),
          panels_(packer_, n_panels_) {
        runner.for_each(n_panels_, grain_for(4 * panel_size * cols()), [&](std::size_t p) {
            panels_.pack(p, points, std::span(order_).subspan(p * panel_size, count(p)));
        });
    }
    BlockedIndex(const BlockedIndex&) = delete;  // the panels point to the packer
    BlockedIndex& operator=(const BlockedIndex&) = delete;
    ~BlockedIndex() = default;

    [[nodiscard]] std::size_t size() const { return points_.rows(); }
    [[nodiscard]] const Buffer<Id>& order() const { return order_; }

    [[nodiscard]] std::size_t cols() const { return points_.cols(); }
    void read(Id position, double* out) const { points_.read(order_[position], out); }
    [[nodiscard]] double key(Id a, Id b) const { return points_.key(order_[a], order_[b]); }
    void keys(Id from, std::span<const Id> others, double* out) const {
        std::array<Id, max_shortlist> rows{};
        std::ranges::transform(others, rows.begin(), [&](Id other) { return order_[other]; });
        std::vector<double> row(cols());
        read(from, row.data());
        points_.keys(row.data(), std::span(rows).first(others.size()), out);
    }

    // Computes each tile once, for its rows and its columns, and notes its smallest bound.
    Shortlists shortlists(std::size_t width, Runner& runner) {
        Candidates found(n_panels_ * panel_size, width + 1, size());
        const std::size_t cell = std::bit_ceil(ceil_div(n_panels_, max_cells));
        cell_shift_ = std::countr_zero(cell);
        n_cells_ = ceil_div(n_panels_, cell);
        cell_bounds_.assign(n_cells_ * n_cells_, float_infinity);
        // A band of panels stays in the second-level cache while another streams past it.
        // Wider bands read less memory; narrower ones make more tasks.
        constexpr std::size_t bytes_in_cache = 480'000, widest_band = 16;
        const std::size_t fitting =
            std::clamp<std::size_t>(bytes_in_cache / panels_.streamed_bytes(), 1, widest_band);
        const std::size_t band = ceil_div(fitting, cell) * cell;
        const std::size_t n_bands = ceil_div(n_panels_, band);
        std::vector<std::mutex> locks(n_bands);
        // Near bands go first, which tightens the limits early; and tasks that run at the same
        // time seldom share a band.
        runner.for_each(n_bands * (n_bands + 1) / 2, 1, [&](std::size_t task) {
            const std::size_t other = (task + task / n_bands) % n_bands;
            const std::size_t low = std::min(task % n_bands, other);
            const std::size_t high = std::max(task % n_bands, other);
            const std::scoped_lock low_lock(locks[low]);
            std::unique_lock high_lock(locks[high], std::defer_lock);
            if (high != low) high_lock.lock();
            for (std::size_t b = high * band; b < std::min(n_panels_, (high + 1) * band); ++b) {
                for (std::size_t a = low * band; a < std::min(b + 1, (low + 1) * band); ++a) {
                    list_tile(a, b, found);
                }
            }
        });
        Shortlists lists(size(), width);
        for (std::size_t p = 0; p < size(); ++p) {
            std::copy_n(&found.positions[p * (width + 1)], width, lists.slots(p));
            lists.floor[p] = packer_.key_of_bound(found.limits[p]);
        }
        return lists;
    }

    // True if rounding hides the neighbourhoods of many points, as in tight clusters very far
    // apart. Searches would still be exact, but would compute most keys in full.
    [[nodiscard]] bool is_blurred(const Shortlists& lists) const {
        // A larger sample judges better. Past one blurred point in so many, the k-d tree is faster.
        constexpr std::size_t sample_size = 256, points_per_blurred = 8;
        const std::size_t step = ceil_div(size(), sample_size);
        std::size_t blurred = 0;
        for (std::size_t p = 0; p < size(); p += step) {
            const auto listed = lists.of(p);
            if (!listed.empty() && 2 * lists.floor[p] < key(static_cast<Id>(p), listed[0]))
                blurred += step;
        }
        return points_per_blurred * blurred > size();
    }

    // Needs shortlists() to have run.
    template <class Seeker>
    void search_foreign(std::span<const Id> queries, std::span<const Id> component, Seeker& seeker,
                        Runner& runner) const {
        std::vector<Id> panel_component(n_panels_);
        for (std::size_t p = 0; p < n_panels_; ++p) {
            const auto members = component.subspan(p * panel_size, count(p));
            const bool shared = std::ranges::all_of(members, [&](Id c) { return c == members[0]; });
            panel_component[p] = shared ? members[0] : no_id;
        }
        runner.parallel_for(queries.size(), panel_size, [&](std::size_t begin, std::size_t end) {
            const auto ids = queries.subspan(begin, end - begin);
            std::vector<Id> rows(ids.size());
            std::ranges::transform(ids, rows.begin(), [&](Id query) { return order_[query]; });
            Batch<Seeker> batch(*this, points_, rows, ids, seeker);
            for (const auto& [bound, panel] : panels_nearest_first(ids)) {
                if (bound > batch.widest_limit) break;
                bool needed = false;
                for (std::size_t i = 0; i < ids.size() && !needed; ++i) {
                    needed = component[ids[i]] != panel_component[panel] &&
                             least_bound(ids[i] / panel_size, panel) <= batch.limits[i];
                }
                if (!needed) continue;
                batch.scan(panel, [&](Id query, Id other) {
                    return component[query] != component[other];
                });
                runner.poll();
            }
        });
    }

    // Shortlists prove most queries' neighbours from few exact keys. The others are searched for.
    template <class Seeker>
    void search_near(MatrixView<double> queries, Seeker& seeker, Runner& runner) const {
        std::vector<Id> rest(queries.rows);
        std::iota(rest.begin(), rest.end(), 0);
        // Keeping a longer list in order would cost more than the keys that it saves.
        if (seeker.k() <= cols()) {
            runner.parallel_for(rest.size(), panel_size, [&](std::size_t begin, std::size_t end) {
                try_shortlists(queries, std::span(rest).subspan(begin, end - begin), seeker,
                               runner);
            });
            std::erase(rest, no_id);
        }
        runner.parallel_for(rest.size(), panel_size, [&](std::size_t begin, std::size_t end) {
            const auto ids = std::span(rest).subspan(begin, end - begin);
            Batch<Seeker> batch(*this, queries, ids, ids, seeker);
            for_each_panel(runner, [&](std::size_t panel) {
                batch.scan(panel, [](Id /*query*/, Id /*other*/) { return true; });
            });
        });
    }

  private:
    // Tile bounds are kept for cells of several panels once a table for panels would pass 16 MB.
    static constexpr std::size_t max_cells = 2048;

    // Each point's smallest bounds so far, ascending; its limit is the last of them.
    struct Candidates {
        std::size_t n_slots;
        Buffer<float> bounds;
        Buffer<Id> positions;
        Buffer<float> limits;

        Candidates(std::size_t padded, std::size_t slots, std::size_t n_points)
            : n_slots(slots),
              bounds(padded * slots, float_infinity),
              positions(padded * slots, no_id),
              limits(padded, -float_infinity) {
            std::fill_n(limits.begin(), n_points, float_infinity);
        }

        void offer(std::size_t point, std::size_t other, float bound) {
            if (!(bound < limits[point])) return;
            const std::size_t first = point * n_slots;
            std::size_t at = first + n_slots - 1;
            for (; at > first && bound < bounds[at - 1]; --at) {
                bounds[at] = bounds[at - 1];
                positions[at] = positions[at - 1];
            }
            bounds[at] = bound;
            positions[at] = static_cast<Id>(other);
            limits[point] = bounds[first + n_slots - 1];
        }
    };

    // Up to a panel of queries on their way past the index's panels.
    template <class Seeker>
    struct Batch {
        const BlockedIndex& index;
        RowReader table;
        std::span<const Id> rows, ids;
        Seeker& seeker;
        std::optional<Panels> packed;
        Buffer<double> wide;
        std::array<float, panel_size> limits{};
        float widest_limit = float_infinity;

        Batch(const BlockedIndex& of, const RowReader& queries, std::span<const Id> query_rows,
              std::span<const Id> query_ids, Seeker& target)
            : index(of), table(queries), rows(query_rows), ids(query_ids), seeker(target) {
            limits.fill(-float_infinity);
            for (std::size_t i = 0; i < ids.size(); ++i) refresh(i);
        }

        void refresh(std::size_t i) {
            limits[i] = index.packer_.limit_in_tile(seeker.limit(ids[i]));
        }

        template <class Wanted>
        void scan(std::size_t panel, const Wanted& wanted) {
            if (!packed) {
                packed.emplace(index.packer_, 1).pack(0, table, rows);
                wide.resize(rows.size() * table.cols());
                for (std::size_t i = 0; i < rows.size(); ++i)
                    table.read(rows[i], &wide[i * table.cols()]);
            }
            Tile tile;
            packed->bound(0, index.panels_, panel, limits.data(), nullptr, tile);
            with_simd([&](auto level) {
                const std::uint64_t present = (std::uint64_t{1} << index.count(panel)) - 1;
                for (std::size_t i = 0; i < ids.size(); ++i) {
                    refresh(i);
                    const float* bounds = &tile[i * panel_size];
                    auto hits = row_hits(level, bounds, limits[i]) & present;
                    for (; hits != 0; hits &= hits - 1) {
                        const int column = std::countr_zero(hits);
                        const auto other = static_cast<Id>(panel * panel_size + column);
                        if (bounds[column] > limits[i] || !wanted(ids[i], other)) continue;
                        seeker.visit(ids[i], other, index.key_from(&wide[i * table.cols()], other));
                        refresh(i);
                    }
                }
            });
            widest_limit = std::ranges::max(std::span(limits).first(ids.size()));
        }
    };

    template <class Use>
    void for_each_panel(Runner& runner, const Use& use) const {
        for (std::size_t panel = 0; panel < n_panels_; ++panel) {
            use(panel);
            constexpr std::size_t panels_per_poll = 64;  // each poll reads the clock
            if ((panel + 1) % panels_per_poll == 0) runner.poll();
        }
    }

    // For up to a panel of queries. Replaces those that it settles with no_id.
    template <class Seeker>
    void try_shortlists(MatrixView<double> queries, std::span<Id> ids, Seeker& seeker,
                        Runner& runner) const {
        constexpr std::size_t spare = 3;  // more would prove more lists, and slow every one
        const std::size_t n_slots = std::min(seeker.k() + spare, size());
        Candidates found(panel_size, n_slots, ids.size());
        Panels own(packer_, 1);
        own.pack(0, queries, ids);
        for_each_panel(runner, [&](std::size_t panel) {
            Tile tile;
            own.bound(0, panels_, panel, found.limits.data(), nullptr, tile);
            with_simd([&](auto level) {
                sift_tile(level, tile, found.limits.data(), nullptr,
                          [&](std::size_t r, std::size_t c, float bound, bool /*for_row*/) {
                              found.offer(r, panel * panel_size + c, bound);
                          });
            });
        });
        std::vector<Id> rows(seeker.k());
        std::vector<double> exact(rows.size());
        for (std::size_t i = 0; i < ids.size(); ++i) {
            const Id* const listed = &found.positions[i * n_slots];
            const float* const bounds = &found.bounds[i * n_slots];
            if (listed[n_slots - 1] == no_id || n_slots < rows.size()) continue;
            for (std::size_t at = 0; at < rows.size(); ++at) rows[at] = order_[listed[at]];
            points_.keys(queries.row(ids[i]), rows, exact.data());
            for (std::size_t at = 0; at < rows.size(); ++at)
                seeker.visit(ids[i], listed[at], exact[at]);
            const auto matters = [&](std::size_t at) {
                return packer_.key_of_bound(bounds[at]) <= seeker.limit(ids[i]);
            };
            for (std::size_t at = rows.size(); at < n_slots && matters(at); ++at)
                seeker.visit(ids[i], listed[at], key_from(queries.row(ids[i]), listed[at]));
            if (n_slots < size() && matters(n_slots - 1)) {
                seeker.restart(ids[i], seeker.limit(ids[i]));
            } else {
                ids[i] = no_id;
            }
        }
    }

    [[nodiscard]] double key_from(const double* point, Id position) const {
        double key = 0;
        points_.keys(point, std::span(&order_[position], 1), &key);
        return key;
    }
    [[nodiscard]] std::size_t count(std::size_t p) const {
        return std::min(panel_size, size() - p * panel_size);
    }
    [[nodiscard]] std::size_t cell_pair(std::size_t a, std::size_t b) const {
        return (std::min(a, b) >> cell_shift_) * n_cells_ + (std::max(a, b) >> cell_shift_);
    }
    [[nodiscard]] float least_bound(std::size_t a, std::size_t b) const {
        return cell_bounds_[cell_pair(a, b)];
    }

    // Every panel, with the least bound between it and the queries' own panels.
    [[nodiscard]] std::vector<std::pair<float, Id>> panels_nearest_first(
        std::span<const Id> queries) const {
        std::vector<std::pair<float, Id>> panels(n_panels_);
        for (Id p = 0; p < n_panels_; ++p) panels[p] = {float_infinity, p};
        for (std::size_t i = 0; i < queries.size(); ++i) {
            const std::size_t own = queries[i] / panel_size;
            if (i > 0 && own == queries[i - 1] / panel_size) continue;
            for (auto& [bound, p] : panels) bound = std::min(bound, least_bound(own, p));
        }
        std::ranges::sort(panels);
        return panels;
    }

    void list_tile(std::size_t a, std::size_t b, Candidates& found) {
        Tile tile;
        const auto offer = [&](std::size_t r, std::size_t c, float bound, bool for_row) {
            const std::size_t p = a * panel_size + r;
            const std::size_t q = b * panel_size + c;
            if (p != q) found.offer(for_row ? p : q, for_row ? q : p, bound);
        };
        const float* const row_limits = &found.limits[a * panel_size];
        const float* const column_limits = a == b ? nullptr : &found.limits[b * panel_size];
        panels_.bound(a, panels_, b, row_limits, column_limits, tile);
        const float least = with_simd(
            [&](auto level) { return sift_tile(level, tile, row_limits, column_limits, offer); });
        float& noted = cell_bounds_[cell_pair(a, b)];
        noted = std::min(noted, least);
    }

    RowReader points_;
    PanelPacker packer_;
    Buffer<Id> order_;
    std::size_t n_panels_;
    Panels panels_;
    int cell_shift_ = 0;
    std::size_t n_cells_ = 0;
    std::vector<float> cell_bounds_;
};

}  // namespace spanwood::detail
