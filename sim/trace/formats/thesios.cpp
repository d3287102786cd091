// Google's synthesised disk traces (Phothilimthana et al., ASPLOS 2024). Each file is a volume.

#include "tiersim/trace/format.hpp"

namespace tiersim::thesios {
namespace {

enum : std::size_t { filename, offset, op_type, size, start_time };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true};
  return [unit = setup.time_unit(seconds(1))](const Row& row, Record& record) {
    record.length = row.integer(size);
    if (record.length == 0) return Outcome::no_data;
    record.volume = row.name(filename);
    record.start = row.integer(offset);
    record.op = row.op(op_type);
    record.clock = row.clock(start_time, unit);
    return Outcome::record;
  };
}

}  // namespace

FormatType thesios_format() {
  return {{"thesios", "filename, file_offset, op_type, request_io_size_bytes and start_time, by name"},
          TextFormat{.columns = {"filename", "file_offset", "op_type", "request_io_size_bytes", "start_time"},
                     .header = Header::required,
                     .make = make}};
}

}  // namespace tiersim::thesios
