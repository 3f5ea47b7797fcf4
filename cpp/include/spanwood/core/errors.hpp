// The exceptions that the engine throws.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace spanwood {

/// An argument is unusable. The message names the row, column or option.
class InvalidArgument : public std::invalid_argument {
  public:
    using std::invalid_argument::invalid_argument;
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

// By value, so that text of every length shares one instantiation.
template <class... Parts>
// NOLINTNEXTLINE(performance-unnecessary-value-param)
[[noreturn, gnu::cold, gnu::noinline]] void refuse(Parts... parts) {
    throw InvalidArgument(sentence(parts...));
}

template <class... Parts>
void require(bool condition, Parts... parts) {
    if (!condition) refuse(parts...);
}

}  // namespace detail
}  // namespace spanwood
