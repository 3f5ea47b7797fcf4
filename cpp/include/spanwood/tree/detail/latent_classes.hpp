// A mixture in which, within each class, numbers are normal and categories have their own shares.
// All classes share one correlation of the numbers. Missing values are left out. Fitted by EM.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/detail/shared_correlation.hpp"

namespace spanwood::detail {

// A row's log likelihood in a class is linear in a few terms: 1; each number and its square, or a
// mark that it is missing; and a mark for each level. Both steps of EM are sums over those.
class LatentClasses {
  public:
    // A number for each term and class. Classes come in blocks, which the compiler vectorises.
    class Table {
      public:
        using Block = SharedCorrelation::Block;
        static constexpr std::size_t lanes = SharedCorrelation::lanes;

        Table() = default;
        Table(std::size_t n_terms, std::size_t k)
            : n_terms_(n_terms), k_(k), blocks_(n_terms * ceil_div(k, lanes)) {}

        [[nodiscard]] std::size_t n_classes() const { return k_; }
        [[nodiscard]] Block* from_class(std::size_t c) { return &blocks_[c / lanes * n_terms_]; }
        [[nodiscard]] const Block* from_class(std::size_t c) const {
            return &blocks_[c / lanes * n_terms_];
        }
        double& operator()(std::size_t term, std::size_t c) {
            return from_class(c)[term][c % lanes];
        }
        double operator()(std::size_t term, std::size_t c) const {
            return from_class(c)[term][c % lanes];
        }

      private:
        std::size_t n_terms_ = 0, k_ = 0;
        std::vector<Block> blocks_;
    };

    struct Fit {
        Table sums;                 // of each term over each class's rows
        std::vector<Index> labels;  // each row's likeliest class
        double score = -infinity;   // the log likelihood
        SmallMatrix correlation{};  // within classes; empty until a step has measured it

        [[nodiscard]] std::size_t n_classes() const { return sums.n_classes(); }
    };

    explicit LatentClasses(const MixedSample& sample) : sample_(sample) {
        for (const MixedColumn& column : sample)
            first_term_.push_back(first_term_.back() +
                                  (column.numeric() ? 3 : column.shares.size()));
        for (std::size_t i = 0; i < sample[0].values.size(); ++i) {
            terms_.push_back({0, 1});
            for (std::size_t j = 0; j < sample.size(); ++j) {
                const double x = sample[j].values[i];
                const std::size_t first = first_term_[j];
                if (!sample[j].numeric()) {
                    if (!std::isnan(x)) terms_.push_back({first + static_cast<std::size_t>(x), 1});
                } else if (std::isnan(x)) {
                    terms_.push_back({first + 2, 1});
                } else {
                    terms_.push_back({first, x});
                    terms_.push_back({first + 1, x * x + sample[j].least_variance});
                }
            }
            row_start_.push_back(terms_.size());
        }
    }

    [[nodiscard]] const MixedSample& sample() const { return sample_; }
    [[nodiscard]] std::size_t n_rows() const { return row_start_.size() - 1; }

    [[nodiscard]] std::size_t n_terms() const { return first_term_.back(); }
    [[nodiscard]] std::size_t first_term(std::size_t column) const { return first_term_[column]; }

    [[nodiscard]] Fit from_labels(std::vector<Index> labels, std::size_t k) const {
        Table sums(first_term_.back(), k);
        for (std::size_t i = 0; i < n_rows(); ++i) {
            for (const auto [term, value] : terms_of(i)) sums(term, labels[i]) += value;
        }
        return {std::move(sums), std::move(labels)};
    }

    // One step of EM. With `alike`, classes have one size and one spread, as in k-means, which
    // keeps a poor start from collapsing. The fit may come from other rows of the same sample.
    [[nodiscard]] Fit improved(const Fit& fit, bool alike = false) const {
        const std::size_t k = fit.n_classes();
        const Table slopes = slopes_of(fit.sums, alike);
        Fit next{Table(first_term_.back(), k), std::vector<Index>(n_rows()), 0};
        std::vector<double> member(ceil_div(k, Table::lanes) * Table::lanes);
        SharedCorrelation shared(sample_, fit.correlation, k, alike,
                                 [&](std::size_t j) { return normals(fit.sums, j); });
        for (std::size_t i = 0; i < n_rows(); ++i) {
            for (std::size_t c = 0; c < k; c += Table::lanes) {
                Table::Block total = shared.correction(i, c);
                const Table::Block* slope = slopes.from_class(c);
                for (const auto [term, value] : terms_of(i)) {
                    for (std::size_t l = 0; l < Table::lanes; ++l)
                        total[l] += value * slope[term][l];
                }
                std::ranges::copy(total, &member[c]);
            }
            to_memberships(std::span(member).first(k), i, next);
            shared.count(std::span(member).first(k));
            for (std::size_t c = 0; c < k; c += Table::lanes) {
                Table::Block share;
                std::copy_n(&member[c], Table::lanes, share.begin());
                if (share == Table::Block{}) continue;
                Table::Block* sums = next.sums.from_class(c);
                for (const auto [term, value] : terms_of(i)) {
                    for (std::size_t l = 0; l < Table::lanes; ++l)
                        sums[term][l] += value * share[l];
                }
            }
        }
        next.correlation = shared.measured();
        return next;
    }

    // One number's distribution in each class.
    [[nodiscard]] std::vector<Normal> normals(const Table& sums, std::size_t column,
                                              bool alike = false) const {
        // Variances are drawn towards the pooled one. With less of that, classes form around the
        // core and the tails of one group; with more, a narrow group beside a wide one is missed.
        const double pooled_share = alike ? 1 : 0.5;
        constexpr double prior_rows = 3;
        double squares = 0;
        double count = 0;
        for (std::size_t c = 0; c < sums.n_classes(); ++c) {
            squares += spread(sums, column, c).squares;
            count += spread(sums, column, c).count;
        }
        const double pooled = squares / count;
        std::vector<Normal> found;
        for (std::size_t c = 0; c < sums.n_classes(); ++c) {
            const Spread own = spread(sums, column, c);
            const double variance = (own.squares + prior_rows * pooled) / (own.count + prior_rows);
            found.push_back({own.mean, std::sqrt(std::lerp(variance, pooled, pooled_share))});
        }
        return found;
    }

    // As if the class had one more row, spread over the levels as all rows are.
    [[nodiscard]] std::vector<double> level_shares(const Table& sums, std::size_t column,
                                                   std::size_t c) const {
        std::vector<double> shares = sample_[column].shares;
        double total = 0;
        for (std::size_t l = 0; l < shares.size(); ++l)
            total += shares[l] += sums(first_term_[column] + l, c);
        for (double& share : shares) share /= total;
        return shares;
    }

    // What each term adds to a row's log likelihood in each class.
    [[nodiscard]] Table slopes_of(const Table& sums, bool alike) const {
        const std::size_t k = sums.n_classes();
        Table slopes(first_term_.back(), k);
        double total = 0;
        for (std::size_t c = 0; c < k; ++c) total += sums(0, c) + 1;
        for (std::size_t c = 0; c < k && !alike; ++c)
            slopes(0, c) = std::log((sums(0, c) + 1) / total);
        for (std::size_t j = 0; j < sample_.size(); ++j) {
            if (sample_[j].numeric()) {
                add_number(sums, j, alike, slopes);
                continue;
            }
            for (std::size_t c = 0; c < k; ++c) {
                std::size_t term = first_term_[j];
                for (const double share : level_shares(sums, j, c))
                    slopes(term++, c) = sample_[j].weight * std::log(share);
            }
        }
        return slopes;
    }

  private:
    struct Spread {
        double count, mean, squares;
    };

    [[nodiscard]] Spread spread(const Table& sums, std::size_t column, std::size_t c) const {
        constexpr double least_count = 1e-3;  // gives a class without values the overall mean
        const std::size_t first = first_term_[column];
        const double count = std::max(0.0, sums(0, c) - sums(first + 2, c)) + least_count;
        const double mean = sums(first, c) / count;
        return {count, mean,
                std::max(sums(first + 1, c) - mean * sums(first, c),
                         count * sample_[column].least_variance)};
    }

    struct Term {
        std::size_t term;
        double value;
    };

    [[nodiscard]] std::span<const Term> terms_of(std::size_t row) const {
        return std::span(terms_).subspan(row_start_[row], row_start_[row + 1] - row_start_[row]);
    }

    // Turns a row's log likelihoods into memberships, and adds the row to the fit's totals.
    static void to_memberships(std::span<double> member, std::size_t row, Fit& fit) {
        constexpr double negligible = -16;  // saves most exponentials, and errs by 1e-7
        const auto likeliest = std::ranges::max_element(member);
        fit.labels[row] = likeliest - member.begin();
        const double most = *likeliest;
        double total = 0;
        for (double& m : member) total += m = m - most < negligible ? 0 : std::exp(m - most);
        for (double& m : member) m /= total;
        fit.score += most + std::log(total);
    }

    void add_number(const Table& sums, std::size_t j, bool alike, Table& slopes) const {
        const double weight = sample_[j].weight;
        std::size_t c = 0;
        for (const auto [mean, deviation] : normals(sums, j, alike)) {
            const double variance = deviation * deviation;
            const double constant = -weight / 2 * (mean * mean / variance + std::log(variance));
            slopes(0, c) += constant;
            slopes(first_term_[j], c) = weight * mean / variance;
            slopes(first_term_[j] + 1, c) = -weight / 2 / variance;
            slopes(first_term_[j] + 2, c++) = -constant;
        }
    }

    const MixedSample& sample_;
    std::vector<std::size_t> first_term_{1}, row_start_{0};
    std::vector<Term> terms_;
};

}  // namespace spanwood::detail
