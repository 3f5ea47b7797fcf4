#include <algorithm>
#include <iostream>
#include <span>
#include <spanwood/spanwood.hpp>
#include <string_view>

// Prints a method's labels, and says whether they part the first half of the rows from the second.
bool report(std::string_view method, std::span<const spanwood::Index> labels) {
    const auto middle = labels.begin() + std::ssize(labels) / 2;
    const bool parted = std::count(labels.begin(), middle, labels.back()) == 0 &&
                        std::count(middle, labels.end(), labels.front()) == 0;
    std::cout << method << (parted ? ": two groups\n" : ": mixed groups\n");
    return parted;
}
