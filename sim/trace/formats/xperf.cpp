// Windows' disk events, as `xperf -i FILE.etl -a dumper` writes them. A heading names the columns of each
// kind of event. An event is logged when its I/O ends, and both its times are in microseconds.

#include <algorithm>
#include <array>

#include "tiersim/trace/format.hpp"

namespace tiersim::xperf {
namespace {

enum : std::size_t { timestamp, thread, offset, size, elapsed, disk };

constexpr auto events = std::to_array<std::pair<std::string_view, Op>>(
    {{"DiskRead", Op::read}, {"DiskWrite", Op::write}, {"DiskFlush", Op::flush}});

/// In the line that describes the session.
bool tells_of_loss(const Fields& fields) {
  for (std::size_t i = 0; i < fields.size() && starts_with_word(fields[0], "OS Version:"); ++i) {
    if ((starts_with_word(fields[i], "Events Lost:") || starts_with_word(fields[i], "Buffers lost:")) &&
        !fields[i].ends_with(" 0"))
      return true;
  }
  return false;
}

class Parser {
 public:
  explicit Parser(const ParserSetup& setup) : unit_(setup.time_unit(microseconds(1))) {
    setup.traits = {.has_times = true,
                    .has_volumes = true,
                    .has_threads = true,
                    .has_latencies = true,
                    .unordered = true,
                    .stamped_at_completion = true};
  }

  Outcome operator()(Row& row, Record& record) {
    const auto* event =
        std::ranges::find_if(events, [&](const auto& each) { return same_word(row.fields[0], each.first); });
    if (event == events.end()) return tells_of_loss(row.fields) ? lost_events(record) : Outcome::not_a_record;
    record.stage = Stage::whole;
    Positions& positions = positions_.at(static_cast<std::size_t>(event - events.begin()));
    if (same_word(row.fields[1], "TimeStamp")) {
      positions = positions_in(row);
      return Outcome::not_a_record;
    }
    if (positions.empty())
      throw RecordError("the heading does not name the columns of " + std::string(event->first));
    for (std::size_t column = 0; column < positions.size(); ++column)
      row.columns[column].position = positions[column];
    record.op = event->second;
    record.latency = row.latency(elapsed, unit_);
    record.clock = row.clock(timestamp, unit_) - record.latency.value_or(Nanos{}).count;
    record.thread = row.text(thread);
    record.volume = row.id(disk);
    if (record.op == Op::flush) return Outcome::record;
    record.start = row.integer(offset);
    record.length = row.integer(size);
    return Outcome::record;
  }

 private:
  using Positions = std::vector<std::size_t>;

  static Positions positions_in(const Row& heading) {
    Positions positions(heading.columns.size(), Column::absent);
    for (std::size_t field = 0; field < heading.fields.size(); ++field) {
      for (std::size_t column = 0; column < positions.size(); ++column) {
        if (same_word(heading.fields[field], heading.columns[column].name)) positions[column] = field;
      }
    }
    return positions;
  }

  Nanos unit_;
  std::array<Positions, events.size()> positions_;
};

}  // namespace

FormatType xperf_format() {
  return {{"xperf", "Windows' DiskRead, DiskWrite and DiskFlush events, below xperf's BeginHeader"},
          TextFormat{.columns = {"TimeStamp", "ThreadID", "ByteOffset", "IOSize", "ElapsedTime", "DiskNum"},
                     .header = Header::required,
                     .has_quotes = false,
                     .least_fields = 1,
                     .most_fields = SIZE_MAX,
                     .is_header =
                         [](const TextLayout& layout, const TraceSpec& /*spec*/) {
                           return layout.separator == ',' && layout.header == Texts{"beginheader"};
                         },
                     .make = [](const ParserSetup& setup) { return Parser(setup); }}};
}

}  // namespace tiersim::xperf
