#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <new>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "spanwood/core/detail/radix_sort.hpp"
#include "spanwood/core/execution.hpp"

#ifdef __linux__
#include <pthread.h>
#endif

using namespace spanwood::detail;

TEST_CASE("a parallel loop visits every item once") {
    Runner runner({.n_threads = 4});
    std::vector<int> visits(1001);
    runner.for_each(visits.size(), 7, [&](std::size_t i) { ++visits[i]; });
    CHECK(visits == std::vector<int>(1001, 1));
}

TEST_CASE("a parallel loop rethrows its earliest failure, and can be used again") {
    Runner runner({.n_threads = 4});
    const auto fail_from_500 = [](std::size_t i) {
        if (i >= 500) throw std::runtime_error(std::to_string(i));
    };
    CHECK_THROWS_WITH(runner.for_each(1000, 1, fail_from_500), "500");
    CHECK_NOTHROW(runner.for_each(500, 1, fail_from_500));
}

TEST_CASE("throwing from the progress callback cancels the loop") {
    Runner runner(
        {.n_threads = 1, .on_progress = [](auto, double) { throw std::logic_error("stop"); }});
    std::atomic<int> visits = 0;
    CHECK_THROWS_AS(runner.for_each(1000, 1, [&](std::size_t) { ++visits; }), std::logic_error);
    CHECK(visits < 1000);
}

TEST_CASE("helpers that memory does not allow are done without") {
    // Starting a thread copies its work.
    struct Work {
        std::atomic<int>* runs;
        int* copies_left;

        Work(std::atomic<int>* counter, int* allowed) : runs(counter), copies_left(allowed) {}
        Work(const Work& other) : runs(other.runs), copies_left(other.copies_left) {
            if ((*copies_left)-- == 0) throw std::bad_alloc();
        }
        void operator()() const { ++*runs; }
    };
    std::atomic<int> runs = 0;
    int copies_left = 100;
    const std::function<void()> work = Work(&runs, &copies_left);
    copies_left = 1;
    {
        const HelperThreads helpers(3, work);
    }
    CHECK(copies_left == -1);
    CHECK(runs == 1);
}

// With libc++ on Linux, pthread_exit() mixes two unwinders, and crashes at any destructor.
#if defined(__GLIBC__) && defined(__GLIBCXX__)
TEST_CASE("a thread may end in the middle of a loop") {
    std::atomic<bool> returned = false;
    std::thread([&] {
        const auto caller = std::this_thread::get_id();
        Runner({.n_threads = 3}).for_each(std::size_t{1} << 40, 1, [&](std::size_t) {
            if (std::this_thread::get_id() == caller) pthread_exit(nullptr);
        });
        returned = true;
    }).join();
    CHECK(!returned);
}
#endif

TEST_CASE("the radix sort equals a stable sort") {
    std::mt19937_64 random(0);
    Runner runner({.n_threads = 3});
    for (const std::size_t count : {0, 1, 30, 100'000}) {
        for (const int distinct : {1, 5, 1'000'000}) {
            std::vector<std::pair<double, std::size_t>> items(count);
            for (std::size_t i = 0; i < count; ++i)
                items[i] = {static_cast<double>(random() % distinct) - 2, i};
            auto expected = items;
            std::ranges::sort(expected);
            radix_sort(
                std::span(items),
                [](const auto& item) { return std::array{sortable_bits(item.first)}; }, runner);
            CHECK(items == expected);
        }
    }
}
