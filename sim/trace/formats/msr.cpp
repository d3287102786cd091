// MSR Cambridge (Narayanan et al., FAST 2008). Times are Windows ticks of 100 ns; a volume is a host's disk.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::msr {
namespace {

enum : std::size_t { timestamp, host, disk, type, offset, size, response };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true, .has_latencies = true};
  if (!setup.sample.empty() &&
      setup.sample.back()[setup.columns[timestamp].position].find("E+") != std::string_view::npos) {
    setup.doubts.emplace_back(
        "its times look rounded by a spreadsheet, so many requests may seem to come at once");
  }
  return
      [unit = setup.time_unit(Nanos{100}), volume = std::string()](const Row& row, Record& record) mutable {
        record.clock = row.clock(timestamp, unit);
        record.volume = volume.assign(row.name(host)).append(1, '_').append(row.id(disk));
        record.op = row.op(type);
        record.start = row.address(offset);
        record.length = row.address(size);
        record.latency = row.latency(response, unit);
        return Outcome::record;
      };
}

}  // namespace

FormatType msr_format() {
  return {{"msr", "time,host,disk,Read/Write,offset,size,response, in 100 ns ticks and bytes"},
          TextFormat{.columns = {"time|timestamp", "host|hostname", "disk|disknumber|disk_number", "type",
                                 "offset", "size", "response|responsetime|response_time"},
                     .address_unit = Bytes{1},
                     .is_typical = [](const Row& row) { return !looks_like_seconds(row.text(timestamp)); },
                     .make = make}};
}

}  // namespace tiersim::msr
