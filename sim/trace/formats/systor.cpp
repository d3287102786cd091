// Fujitsu's virtual-desktop traces (Lee et al., SYSTOR 2017). Some rows have no IOType.

#include "tiersim/trace/format.hpp"

namespace tiersim::systor {
namespace {

enum : std::size_t { timestamp, type, lun, offset, size, response };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true,
                  .has_volumes = true,
                  .has_latencies = setup.columns[response].position != Column::absent};
  return [unit = setup.time_unit(seconds(1))](const Row& row, Record& record) {
    record.clock = row.clock(timestamp, unit);
    record.length = row.address(size);
    if (row.text(type).empty()) return Outcome::no_data;
    record.op = row.op(type);
    record.volume = row.name(lun);
    record.start = row.address(offset);
    record.latency = row.latency(response, unit);
    return Outcome::record;
  };
}

}  // namespace

FormatType systor_format() {
  return {{"systor", "Timestamp,Response,IOType,LUN,Offset,Size, in seconds and bytes"},
          TextFormat{.columns = {"timestamp", "iotype", "lun", "offset", "size", "response?"},
                     .header = Header::required,
                     .address_unit = Bytes{1},
                     .make = make}};
}

}  // namespace tiersim::systor
