// The search by which new rows, the guests, meet the earlier ones that they matter to, the hosts.
//
// A guest meets the hosts nearest first, and passes over those that cannot matter. It matters to
// its own nearest hosts, and to each host that is nearer than that host's `height`. If the hosts
// form a hierarchy, it also matters to one that it is nearer to than the hierarchy joins that host
// to any that it has met.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"

namespace spanwood::detail {

// Positions on a line, where the hierarchy joins two at the widest gap between them.
class Gaps {
  public:
    Gaps() = default;
    explicit Gaps(std::span<const double> after_each) : widest_(2 * after_each.size()) {
        std::ranges::copy(after_each, widest_.begin() + std::ssize(after_each));
        for (std::size_t at = after_each.size(); at-- > 1;)
            widest_[at] = std::max(widest_[2 * at], widest_[2 * at + 1]);
    }

    [[nodiscard]] bool empty() const { return widest_.empty(); }

    [[nodiscard]] bool are_within(double limit, std::size_t first, std::size_t last) const {
        const std::size_t count = widest_.size() / 2;
        for (first += count, last += count; first < last; first = (first + 1) / 2, last /= 2) {
            if (first % 2 == 1 && widest_[first] > limit) return false;
            if (last % 2 == 1 && widest_[last - 1] > limit) return false;
        }
        return true;
    }

  private:
    std::vector<double> widest_;  // a binary tree, whose second half is the gaps themselves
};

// Of one host, or the most that holds for several.
struct Standing {
    double height;
    Id first, last;  // positions on the line

    [[nodiscard]] Standing with(const Standing& other) const {
        return {std::max(height, other.height), std::min(first, other.first),
                std::max(last, other.last)};
    }
};

struct Hosts {
    Buffer<Id> rows;
    Buffer<Standing> standings;  // by row
    std::function<double(Id row)> mass = [](Id /*row*/) { return 1; };
    Gaps gaps{};
};

struct Met {
    double distance;
    Id row;

    auto operator<=>(const Met&) const = default;
};

// Guests meet their nearest hosts up to this `mass`, and all others that they matter to. If each
// has a radius, it meets just the hosts that are nearer than that, in any order.
struct Errand {
    double mass = 0;
    std::span<const double> radii{};
};

// Is given a guest's place in the list, and its hosts. Several threads call it.
using UseMet = std::function<void(std::size_t, std::span<const Met>)>;

// Guests and hosts are rows of one table, which must outlive it, as must the hosts.
class Reception {
  public:
    Reception() = default;
    Reception(const Reception&) = delete;
    Reception& operator=(const Reception&) = delete;
    virtual ~Reception() = default;

    virtual void meet(std::span<const Id> guests, const Errand& errand, Runner& runner,
                      const UseMet& use) const = 0;
};

}  // namespace spanwood::detail
