#include "tiersim/core/pages.hpp"

#include <algorithm>
#include <new>

#include <sys/mman.h>

namespace tiersim {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t small_page = std::size_t{4} << 10U;
constexpr std::size_t huge_page = std::size_t{2} << 20U;
/// Smaller areas come from the heap: a study may have many thousands, and a process few mappings.
constexpr std::size_t least_mapped = std::size_t{64} << 10U;

std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

}  // namespace

Pages::~Pages() {
  if (bytes_.size() >= least_mapped) {
    munmap(bytes_.data(), bytes_.size());
  } else {
    operator delete(bytes_.data(), std::align_val_t{cache_line});
  }
}

void Pages::grow(std::size_t size) {
  if (size <= bytes_.size()) return;
  Pages grown;
  if (size < least_mapped) {
    grown.bytes_ = {static_cast<std::byte*>(operator new(size, std::align_val_t{cache_line})), size};
    std::ranges::fill(grown.bytes_, std::byte{0});
  } else {
    size = round_up(size, size >= huge_page / 2 ? huge_page : small_page);
    // Small pages would stay small if they were moved, so they are copied into the first huge one.
    const bool mapped = bytes_.size() >= (size >= huge_page ? huge_page : least_mapped);
    auto* start = static_cast<std::byte*>(
        mapped ? mremap(bytes_.data(), bytes_.size(), size, MREMAP_MAYMOVE)
               : mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    if (start == MAP_FAILED) throw std::bad_alloc();
    if (size >= huge_page) madvise(start, size, MADV_HUGEPAGE);
    if (mapped) bytes_ = {};
    grown.bytes_ = {start, size};
  }
  std::ranges::copy(bytes_, grown.bytes_.begin());
  *this = std::move(grown);
}

}  // namespace tiersim
