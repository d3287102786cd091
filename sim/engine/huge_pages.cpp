#include "tiersim/engine/huge_pages.hpp"

#include <cstddef>

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

namespace tiersim {

void move_heap_to_huge_pages() {
  constexpr int collapse = 25;  // MADV_COLLAPSE, which Linux before 6.1 refuses.
  const auto page = static_cast<std::size_t>(getpagesize());
  const std::size_t size = mallinfo2().arena / page * page;
  madvise(static_cast<std::byte*>(sbrk(0)) - size, size, collapse);
}

}  // namespace tiersim
