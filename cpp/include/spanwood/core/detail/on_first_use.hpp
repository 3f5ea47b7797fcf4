// A cache that several threads may read.
#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace spanwood::detail {

// A value that is built on first use. No lock is held meanwhile, so the work can be cancelled or
// call back into Python; threads that ask at the same moment may each build it.
template <class T>
class OnFirstUse {
  public:
    template <class... Arguments>
    const T& get(Arguments&... arguments) const {
        std::unique_lock lock(mutex_);
        if (value_) return *value_;
        lock.unlock();
        auto built = std::make_unique<const T>(arguments...);
        lock.lock();
        if (!value_) value_ = std::move(built);
        return *value_;
    }

  private:
    mutable std::mutex mutex_;
    mutable std::unique_ptr<const T> value_;
};

}  // namespace spanwood::detail
