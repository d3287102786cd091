// Alibaba's block traces of 2020 (Li et al., IISWC 2020): many volumes, interleaved.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::alibaba {
namespace {

enum : std::size_t { device, opcode, offset, length, timestamp };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true};
  return [unit = setup.time_unit(microseconds(1))](const Row& row, Record& record) {
    record.volume = row.id(device);
    record.op = row.op(opcode);
    record.start = row.address(offset);
    record.length = row.address(length);
    record.clock = row.clock(timestamp, unit);
    return Outcome::record;
  };
}

}  // namespace

FormatType alibaba_format() {
  return {{"alibaba", "device,R/W,offset,length,time, in bytes and microseconds"},
          TextFormat{.columns = {"device|device_id", "opcode", "offset", "length", "time|timestamp"},
                     .address_unit = Bytes{1},
                     .is_typical = [](const Row& row) { return !looks_like_seconds(row.text(timestamp)); },
                     .make = make}};
}

}  // namespace tiersim::alibaba
