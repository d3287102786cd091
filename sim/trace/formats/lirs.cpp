// The traces of the LIRS paper (Jiang and Zhang, SIGMETRICS 2002): a block number a line. A line of `*`
// marks a change of phase.

#include "tiersim/trace/format.hpp"

namespace tiersim::lirs {
namespace {

ParseRow make(const ParserSetup& setup) {
  setup.traits.in_blocks = true;
  return [](const Row& row, Record& record) {
    if (row.text(0).find_first_not_of('*') == std::string_view::npos) return Outcome::not_a_record;
    record.start = row.integer(0);
    return Outcome::record;
  };
}

}  // namespace

FormatType lirs_format() {
  // A file with the header "block" is a `csv`, so this format knows no header.
  return {{"lirs", "a block number a line"},
          TextFormat{.columns = {"block"}, .header = Header::none, .split_at_blanks = true, .make = make}};
}

}  // namespace tiersim::lirs
