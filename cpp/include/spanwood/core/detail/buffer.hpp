// Large working arrays.
#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace spanwood::detail {

// Leaves elements uninitialised, so that the threads that fill an array also fault its pages in,
// and asks for huge pages, without which page faults take a third of a large spanning tree's time.
template <class T>
struct BufferAllocator {
    using value_type = T;
    // Without it, libc++ can move only buffers of movable values, which atomics are not.
    using propagate_on_container_move_assignment = std::true_type;

    BufferAllocator() = default;
    template <class U>
    explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        void* memory = ::operator new(count * sizeof(T), alignment(count));
#ifdef MADV_HUGEPAGE
        if (is_huge(count)) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }

    template <class U>
    void construct(U* place) {
        ::new (static_cast<void*>(place)) U;
    }

    bool operator==(const BufferAllocator&) const = default;

  private:
    static constexpr std::size_t huge_page = std::size_t{1} << 21;
    static bool is_huge(std::size_t count) { return count * sizeof(T) >= huge_page; }
    static std::align_val_t alignment(std::size_t count) {
        return std::align_val_t{is_huge(count) ? huge_page : 64};
    }
};

template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

// An empty vector for a large result, whose page faults would otherwise take as long as the work.
template <class T>
std::vector<T> with_room_for(std::size_t count) {
    std::vector<T> values;
    values.reserve(count);
#ifdef MADV_HUGEPAGE
    constexpr std::size_t page = 4096, least_bytes = std::size_t{1} << 22;
    void* memory = values.data();
    std::size_t bytes = count * sizeof(T);
    if (bytes >= least_bytes && std::align(page, page, memory, bytes) != nullptr)
        madvise(memory, bytes / page * page, MADV_HUGEPAGE);
#endif
    return values;
}

template <class T>
std::vector<T> large_zeros(std::size_t count) {
    std::vector<T> values = with_room_for<T>(count);
    values.resize(count);
    return values;
}

template <class Container>
void release(Container& container) {
    Container().swap(container);
}

}  // namespace spanwood::detail
