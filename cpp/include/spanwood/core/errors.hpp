// The exceptions that the engine throws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace spanwood {

/// An argument is unusable. The message names the row, column or option.
class InvalidArgument : public std::invalid_argument {
  public:
    /// A row or column of the data that the message names. Its number takes up the message's
    /// characters from `begin` up to `end`.
    struct Place {
        enum Axis : std::uint8_t { row, column };
        Axis axis;
        std::size_t number, begin, end;
    };

    using std::invalid_argument::invalid_argument;
    InvalidArgument(const std::string& message, std::vector<Place> places)
        : std::invalid_argument(message),
          places_(std::make_shared<const std::vector<Place>>(std::move(places))) {}

    [[nodiscard]] std::span<const Place> places() const {
        return places_ ? std::span<const Place>(*places_) : std::span<const Place>{};
    }

  private:
    std::shared_ptr<const std::vector<Place>> places_;  // so that a copy cannot throw
};

/// The work would not fit in memory. Thrown before anything large is allocated.
class TooLarge : public InvalidArgument {
  public:
    using InvalidArgument::InvalidArgument;
};

namespace detail {

template <class... Parts>
std::string sentence(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

// The parts of a refusal that are numbers of the data's rows and columns.
struct PlaceNumber {
    InvalidArgument::Place::Axis axis;
    std::size_t number;
};
constexpr PlaceNumber row_number(std::size_t i) { return {InvalidArgument::Place::row, i}; }
constexpr PlaceNumber column_number(std::size_t j) { return {InvalidArgument::Place::column, j}; }

class Refusal {
  public:
    template <class Part>
    Refusal& operator<<(const Part& part) {
        text_ << part;
        return *this;
    }
    [[gnu::noinline]] Refusal& operator<<(PlaceNumber place) {
        const std::size_t begin = text_.str().size();
        text_ << place.number;
        places_.push_back({place.axis, place.number, begin, text_.str().size()});
        return *this;
    }
    [[nodiscard, gnu::noinline]] InvalidArgument error() const { return {text_.str(), places_}; }

  private:
    std::ostringstream text_;
    std::vector<InvalidArgument::Place> places_;
};

// By value, so that text of every length shares one instantiation.
template <class... Parts>
// NOLINTNEXTLINE(performance-unnecessary-value-param)
[[noreturn, gnu::cold, gnu::noinline]] void refuse(Parts... parts) {
    Refusal refusal;
    throw(refusal << ... << parts).error();
}

template <class... Parts>
void require(bool condition, Parts... parts) {
    if (!condition) refuse(parts...);
}

}  // namespace detail
}  // namespace spanwood
