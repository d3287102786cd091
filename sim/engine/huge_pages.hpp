#pragma once

namespace tiersim {

/// Moves what is on the heap now into huge pages, where Linux can. That takes some milliseconds, and pays if
/// thousands of small parts are used at random for long.
void move_heap_to_huge_pages();

}  // namespace tiersim
