#pragma once

#include <cstddef>
#include <span>
#include <utility>

namespace tiersim {

/// Starts to load an object into the processor's cache.
template <class T>
inline void preload(const T& object) {
  __builtin_prefetch(&object);
  asm volatile("");  // GCC deletes calls to a function that does nothing but prefetch.
}

/// Zero-filled memory. A large area grows without being copied, is resident only where it was touched,
/// and asks for huge pages, which matters when a table is read at random.
class Pages {
 public:
  Pages() = default;
  Pages(Pages&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  Pages& operator=(Pages&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Pages();

  /// Makes the area at least this long. It may move. Throws std::bad_alloc.
  void grow(std::size_t size);

  /// T must be trivially copyable, with all zeros as a valid value.
  template <class T>
  std::span<T> as() const {
    return {reinterpret_cast<T*>(bytes_.data()), bytes_.size() / sizeof(T)};
  }

  /// The offset may lie beyond the end, since loading ahead never faults.
  void preload_at(std::size_t offset) const {
    __builtin_prefetch(bytes_.data() + offset);
    asm volatile("");
  }

 private:
  std::span<std::byte> bytes_;
};

}  // namespace tiersim
