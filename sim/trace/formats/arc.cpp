// The traces of the ARC paper (Megiddo and Modha, FAST 2003). A line is one read of `count` blocks.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::arc {
namespace {

enum : std::size_t { start, count, unused, number };

ParseRow make(const ParserSetup& setup) {
  setup.traits.in_blocks = true;
  return [](const Row& row, Record& record) {
    record.start = row.integer(start);
    record.length = row.integer(count);
    return Outcome::record;
  };
}

}  // namespace

FormatType arc_format() {
  return {{"arc", "start count ignored ignored, in blocks"},
          TextFormat{.columns = {"start", "count", "unused", "number"},
                     .split_at_blanks = true,
                     .is_typical =
                         [](const Row& row) {
                           return parse_integer(row.text(unused)) && parse_integer(row.text(number));
                         },
                     .make = make}};
}

}  // namespace tiersim::arc
