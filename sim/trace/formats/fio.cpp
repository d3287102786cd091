// fio's I/O logs (`--write_iolog`). Version 3 starts each line with its time in microseconds. Version 2
// has no times, but may pause with `wait`, whose offset is the microseconds since the previous wait.

#include "tiersim/trace/format.hpp"

namespace tiersim::fio {
namespace {

enum : std::size_t { timestamp, file, action, offset, length };

bool is_header(const std::vector<std::string>& names, const TraceSpec& /*spec*/) {
  return names.size() == 4 && names[0] == "fio" && names[1] == "version" && names[3] == "iolog";
}

ParseRow make(const ParserSetup& setup) {
  const std::string& version = setup.layout.header[2];
  if (version != "2" && version != "3") throw RecordError("version: expected 2 or 3, not " + quote(version));
  if (version == "2") {
    for (Column& column : setup.columns)
      column.position = column.position == 0 ? Column::absent : column.position - 1;
  }
  setup.traits = {
      .has_times = version == "3" || setup.any_row([](const Fields& f) { return same_word(f[1], "wait"); }),
      .has_volumes = true};
  return
      [unit = setup.time_unit(microseconds(1)), waited = Int128{0}](const Row& row, Record& record) mutable {
        const auto is = [&](std::string_view word) { return same_word(row.text(action), word); };
        record.clock = row.has(timestamp) ? row.clock(timestamp, unit) : waited;
        record.volume = row.text(file);
        if (is("read") || is("write") || is("trim")) {
          record.op = is("trim") ? Op::discard : row.op(action);
          record.start = row.integer(offset);
          record.length = row.integer(length);
          return Outcome::record;
        }
        if (is("sync") || is("datasync")) {
          record.op = Op::flush;
          return Outcome::record;
        }
        // It starts write-back in the kernel's own cache, and promises nothing.
        if (is("sync_file_range")) return Outcome::no_data;
        if (is("wait")) {
          constexpr Int128 longest = Int128{1} << 100U;
          waited = std::min(waited + Int128{row.integer(offset)} * unit.count, longest);
        } else if (!is("add") && !is("open") && !is("close")) {
          row.refuse(action, "add, open, close, read, write, sync, datasync, trim or wait");
        }
        return Outcome::not_a_record;
      };
}

}  // namespace

FormatType fio_format() {
  return {{"fio", "\"fio version 2 iolog\" or 3, then [time] file action offset length"},
          TextFormat{.columns = {"time", "file", "action", "offset", "length"},
                     .header = Header::required,
                     .split_at_blanks = true,
                     .least_fields = 2,
                     .is_header = is_header,
                     .make = make}};
}

}  // namespace tiersim::fio
