// The Storage Performance Council's format, as in the UMass traces. The address counts sectors but the
// size counts bytes. Each application storage unit (ASU) is a volume.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::spc {
namespace {

enum : std::size_t { asu, lba, size, opcode, timestamp };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true};
  return [unit = setup.time_unit(seconds(1))](const Row& row, Record& record) {
    record.volume = row.id(asu);
    record.start = row.address(lba);
    record.length = row.integer(size);
    record.op = row.op(opcode);
    record.clock = row.clock(timestamp, unit);
    return Outcome::record;
  };
}

}  // namespace

FormatType spc_format() {
  return {{"spc", "asu,lba,size,r/w,time, in sectors, bytes and seconds"},
          TextFormat{.columns = {"asu", "lba", "size", "opcode|op", "time|timestamp"},
                     .address_unit = sector,
                     .most_fields = SIZE_MAX,
                     .is_typical =
                         [](const Row& row) {
                           return parse_integer(row.text(timestamp)).value_or(0) < 10'000'000'000;
                         },
                     .make = make}};
}

}  // namespace tiersim::spc
