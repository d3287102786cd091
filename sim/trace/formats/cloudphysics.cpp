// CloudPhysics' traces (Waldspurger et al., FAST 2015) as CSV. The operation is a SCSI code in bare hex.
// Published copies count seconds or microseconds under the same header, so the unit is not assumed.

#include <charconv>

#include "tiersim/trace/format.hpp"

namespace tiersim::cloudphysics {
namespace {

enum : std::size_t { version, timestamp, opcode, size, lbn };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .time_unit_unknown = !setup.spec.time_unit};
  return [unit = setup.time_unit(Nanos{1})](const Row& row, Record& record) {
    const std::string_view hex = row.name(opcode);
    std::uint8_t code = 0;
    if (const auto [end, error] = std::from_chars(hex.begin(), hex.end(), code, 16);
        end != hex.end() || error != std::errc()) {
      row.refuse(opcode, "a SCSI operation code in hex, such as 28 or 2a");
    }
    record.clock = row.clock(timestamp, unit);
    const std::uint64_t length = row.integer(size);
    const auto op = scsi_op(code);
    if (!op) return Outcome::no_data;
    record.op = *op;
    if (op == Op::flush) return Outcome::record;
    record.length = length;
    record.start = row.address(lbn);
    return Outcome::record;
  };
}

}  // namespace

FormatType cloudphysics_format() {
  return {{"cloudphysics", "version,time,op,size,lbn, in bytes and sectors; times need `time_unit`"},
          TextFormat{.columns = {"version", "time", "op", "size", "lbn"},
                     .header = Header::required,
                     .address_unit = sector,
                     .make = make}};
}

}  // namespace tiersim::cloudphysics
