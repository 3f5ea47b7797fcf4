// The correlation of numbers within classes, which all classes share, during one step of EM.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/detail/small_matrix.hpp"

namespace spanwood::detail {

struct Normal {
    double mean, deviation;
};

// Corrects likelihoods that took the numbers as independent, and measures the correlation anew.
class SharedCorrelation {
  public:
    static constexpr std::size_t lanes = 4;  // classes at once, which the compiler vectorises
    using Block = std::array<double, lanes>;

    // `normals(j)` gives column j's distribution in each of the k classes.
    template <class Normals>
    SharedCorrelation(const MixedSample& sample, const SmallMatrix& known, std::size_t k,
                      bool independent, const Normals& normals) {
        for (const MixedColumn& column : sample) {
            if (column.numeric()) numbers_.push_back(&column);
        }
        // The work grows with the square of the numbers, so very wide tables go without.
        constexpr std::size_t most_products = 20'000;
        if (independent || numbers_.size() < 2 ||
            k * numbers_.size() * numbers_.size() > most_products)
            numbers_.clear();
        const std::size_t d = numbers_.size();
        products_ = SmallMatrix(d);
        means_ = scales_ = residuals_ = std::vector<Block>(d * ceil_div(k, lanes));
        own_.resize(d);
        for (std::size_t a = 0; a < d; ++a) {
            std::size_t c = 0;
            for (const Normal normal : normals(numbers_[a] - sample.data())) {
                means_[c / lanes * d + a][c % lanes] = normal.mean;
                scales_[c / lanes * d + a][c % lanes] = 1 / normal.deviation;
                ++c;
            }
        }
        if (known.size() == d) invert(known);
    }

    // What it adds to the row's log likelihood in the block of classes from c.
    Block correction(std::size_t row, std::size_t c) {
        const std::size_t first = c / lanes * numbers_.size();
        Block* z = residuals_.data() + first;
        for (std::size_t a = 0; a < numbers_.size(); ++a) {
            const double x = numbers_[a]->values[row];
            Block own{};
            for (std::size_t l = 0; l < lanes && !std::isnan(x); ++l)
                own[l] = (x - means_[first + a][l]) * scales_[first + a][l];
            z[a] = own;
        }
        Block total;
        total.fill(constant_);
        for (std::size_t a = 0; a < form_.size(); ++a) {
            Block inner{};
            for (std::size_t b = 0; b <= a; ++b) {
                for (std::size_t l = 0; l < lanes; ++l) inner[l] += form_(a, b) * z[b][l];
            }
            for (std::size_t l = 0; l < lanes; ++l) total[l] += inner[l] * z[a][l];
        }
        return total;
    }

    // Counts the row that was last corrected, with its share of each class.
    void count(std::span<const double> member) {
        constexpr double negligible = 0.02;
        const std::size_t d = numbers_.size();
        for (std::size_t c = 0; c < member.size(); ++c) {
            if (member[c] < negligible) continue;
            n_counted_ += member[c];
            for (std::size_t a = 0; a < d; ++a) {
                own_[a] = residuals_[c / lanes * d + a][c % lanes];
                const double pull = member[c] * own_[a];
                for (std::size_t b = 0; b <= a; ++b) products_(a, b) += pull * own_[b];
            }
        }
    }

    // It is drawn towards none: a little always, so that no direction without variance is trusted,
    // and more if there are few rows for each number, or if the numbers' weights differ.
    [[nodiscard]] SmallMatrix measured() const {
        const double trust = 0.98 / (n_counted_ + static_cast<double>(numbers_.size()));
        SmallMatrix found(numbers_.size());
        for (std::size_t a = 0; a < found.size(); ++a) {
            found(a, a) = std::max(1.0, products_(a, a) / std::max(n_counted_, 1.0));
            for (std::size_t b = 0; b < a; ++b) {
                const auto [light, heavy] = std::minmax(numbers_[a]->weight, numbers_[b]->weight);
                found(a, b) = found(b, a) = products_(a, b) * trust * light / heavy;
            }
        }
        return found;
    }

  private:
    void invert(const SmallMatrix& correlation) {
        form_ = correlation;
        for (std::size_t a = 0; a < form_.size(); ++a) {
            constant_ -= numbers_[a]->weight * std::log(form_(a, a)) / 2;
            form_.sweep(a);
        }
        for (std::size_t a = 0; a < form_.size(); ++a) {
            form_(a, a) = (form_(a, a) + 1) / 2;
            for (std::size_t b = 0; b <= a; ++b)
                form_(a, b) *= std::sqrt(numbers_[a]->weight * numbers_[b]->weight);
        }
    }

    std::vector<const MixedColumn*> numbers_;
    std::vector<Block> means_, scales_, residuals_;
    std::vector<double> own_;
    SmallMatrix form_;  // the lower half of the correction's quadratic form
    SmallMatrix products_;
    double constant_ = 0, n_counted_ = 0;
};

}  // namespace spanwood::detail
