// Tencent's Cloud Block Storage traces (Zhang et al., USENIX ATC 2020). Times are whole seconds.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::tencent {
namespace {

enum : std::size_t { timestamp, offset, size, type, volume };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true};
  return [unit = setup.time_unit(seconds(1))](const Row& row, Record& record) {
    record.clock = row.clock(timestamp, unit);
    record.start = row.address(offset);
    record.length = row.address(size);
    if (row.integer(type) > 1) row.refuse(type, "0 for a read or 1 for a write");
    record.op = row.integer(type) == 0 ? Op::read : Op::write;
    record.volume = row.id(volume);
    return Outcome::record;
  };
}

}  // namespace

FormatType tencent_format() {
  return {{"tencent", "time,offset,size,type,volume, in seconds and sectors; type 0 is a read"},
          TextFormat{.columns = {"time|timestamp", "offset", "size", "type|iotype", "volumeid|volume_id"},
                     .address_unit = sector,
                     // Five numbers could be anything, unless the first is a date.
                     .is_typical = [](const Row& row) { return looks_like_unix_time(row.text(timestamp)); },
                     .make = make}};
}

}  // namespace tiersim::tencent
