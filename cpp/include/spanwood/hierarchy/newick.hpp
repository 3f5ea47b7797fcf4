// A dendrogram as Newick text.
#pragma once

#include <array>
#include <charconv>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "spanwood/hierarchy/dendrogram.hpp"

namespace spanwood {
namespace detail {

// Readers turn a bare underscore into a space, so it is quoted like the punctuation.
inline void append_newick_name(std::string& text, const std::string& name) {
    if (!name.empty() && name.find_first_of("()[]':;,_\"={}\\ \t\r\n") == std::string::npos) {
        text += name;
        return;
    }
    text += '\'';
    for (const char letter : name) text.append(letter == '\'' ? 2 : 1, letter);
    text += '\'';
}

inline void append_branch(std::string& text, double top, double bottom) {
    std::array<char, 32> digits{};
    const double length = top == bottom ? 0 : top - bottom;  // both may be infinite
    text += ':';
    text.append(digits.data(),
                std::to_chars(digits.data(), digits.data() + digits.size(), length).ptr);
}

}  // namespace detail

/// Branch lengths are differences of height. Without `names`, leaves are their row numbers.
inline std::string to_newick(const Dendrogram& dendrogram,
                             std::span<const std::string> names = {}) {
    const std::size_t n = dendrogram.n_points();
    detail::require(names.empty() || names.size() == n, "there are ", names.size(), " names for ",
                    n, " points");
    struct Visit {
        std::size_t node;
        int children_done;
    };
    std::string text;
    for (std::vector<Visit> path{{dendrogram.n_nodes() - 1, 0}}; !path.empty();) {
        const auto [node, children_done] = path.back();
        if (node >= n && children_done < 2) {
            text += children_done == 0 ? '(' : ',';
            ++path.back().children_done;
            path.push_back(
                {children_done == 0 ? dendrogram.left(node - n) : dendrogram.right(node - n), 0});
            continue;
        }
        if (node >= n) {
            text += ')';
        } else {
            detail::append_newick_name(text, names.empty() ? std::to_string(node) : names[node]);
        }
        path.pop_back();
        if (!path.empty())
            detail::append_branch(text, dendrogram.height(path.back().node),
                                  dendrogram.height(node));
    }
    return text + ';';
}

}  // namespace spanwood
