// Which columns of a table take part in its segments, and why the others do not.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/tree/column_roles.hpp"
#include "spanwood/tree/round_thresholds.hpp"

namespace spanwood {

/// Why a column takes no part.
enum class SetAside : std::uint8_t {
    zero_weight,
    empty,
    constant,
    row_numbers,  ///< distinct integers that fill at least half of their range
    identifiers,  ///< levels that are mostly distinct
    // Codes do not show the rest, so only whoever reads the table can give them.
    ignored,
    nested,  ///< lists or records
    free_text,
    unread_dates,    ///< dates as text that could be read in more than one way
    unread_numbers,  ///< numbers likewise
    // The fit finds these.
    implied,  ///< it follows from other columns, or is only a key to one
    outcome,  ///< it is the outcome
};

/// What is known of a column beside its values.
struct SegmentColumn {
    double weight = 1;  ///< how much it counts; only ratios matter
    Quantity quantity = Quantity::number;
    bool ranks = false;   ///< whether its numbers are the places of ordered levels
    bool wanted = false;  ///< whether to use it even if it looks like an identifier
    std::optional<SetAside> set_aside{};
    bool in_detours = true;        ///< whether it may place rows that have an unseen level
    bool takes_new_levels = true;  ///< if not, a test of it gets no detour
};

namespace detail {

inline std::vector<Quantity> quantities_of(std::span<const SegmentColumn> columns) {
    std::vector<Quantity> quantities(columns.size());
    std::ranges::transform(columns, quantities.begin(), &SegmentColumn::quantity);
    return quantities;
}

inline std::optional<SetAside> reason_to_set_aside(const SegmentColumn& column, ColumnRole role,
                                                   bool categorical) {
    if (column.set_aside) return column.set_aside;
    if (column.weight == 0) return SetAside::zero_weight;
    if (role == ColumnRole::empty) return SetAside::empty;
    if (role == ColumnRole::constant) return SetAside::constant;
    // A run of days or of ranks looks like row numbers, but measures something.
    const bool meant = column.wanted || column.ranks || column.quantity != Quantity::number;
    if (role == ColumnRole::descriptive || meant) return std::nullopt;
    return categorical ? SetAside::identifiers : SetAside::row_numbers;
}

inline std::vector<std::optional<SetAside>> reasons_to_set_aside(
    const Features& features, std::span<const SegmentColumn> columns, const Execution& execution) {
    const std::vector<ColumnRole> roles = column_roles(features, execution);
    require(columns.size() == roles.size(), "columns has ", columns.size(), " entries for ",
            roles.size(), " columns");
    std::vector<std::optional<SetAside>> reasons(columns.size());
    for (std::size_t j = 0; j < columns.size(); ++j)
        reasons[j] = reason_to_set_aside(columns[j], roles[j], features.levels_of(j) > 0);
    return reasons;
}

}  // namespace detail
}  // namespace spanwood
