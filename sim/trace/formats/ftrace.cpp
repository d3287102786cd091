// The block layer's tracepoints, as ftrace, `trace-cmd report` and `perf script` print them:
//   comm-pid [cpu] flags seconds: block_rq_issue: 8,0 WS 4096 () sector + count [comm]
//   comm pid [cpu] seconds: block:block_rq_complete: 8,0 WS () sector + count [error]
// A name may have blanks, so the fields are found from that of the event. Lines of other events are ignored.

#include <array>

#include "tiersim/trace/formats/rwbs.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::ftrace {
namespace {

enum : std::size_t { device, rwbs, first_sector, sectors };

std::optional<Stage> stage_of(std::string_view event) {
  static constexpr auto stages =
      std::to_array<std::pair<std::string_view, Stage>>({{"block_bio_queue:", Stage::queued},
                                                         {"block_rq_issue:", Stage::issued},
                                                         {"block_rq_requeue:", Stage::requeued},
                                                         {"block_rq_complete:", Stage::completed},
                                                         {"block_bio_complete:", Stage::completed}});
  if (event.starts_with("block:")) event.remove_prefix(6);
  const auto* found = std::ranges::find(stages, event, &decltype(stages)::value_type::first);
  return found == stages.end() ? std::nullopt : std::optional(found->second);
}

/// It stands before the processor, and before a group's id in parentheses.
std::string_view thread_before(const Fields& fields, std::size_t time) {
  std::size_t at = time;
  while (at > 0 && !(fields[at].starts_with('[') && fields[at].ends_with(']'))) --at;
  if (at == 0) at = time;
  if (at > 0 && fields[at - 1].ends_with(')')) {
    while (at > 1 && !fields[--at].starts_with('(')) {
    }
  }
  const std::string_view task = at == 0 ? "" : fields[at - 1];
  return task.substr(task.find_last_of("-/") + 1);
}

Outcome parse(Row& row, Nanos unit, Record& record) {
  const Fields& fields = row.fields;
  std::size_t event = 0;
  while (event < fields.size() && !(fields[event].starts_with("block") && stage_of(fields[event]))) ++event;
  if (event == fields.size()) {
    const bool lost =
        fields[0].starts_with("CPU:") && (fields[1] == "[LOST" || fields[fields.size() - 1] == "DROPPED]");
    return lost ? lost_events(record) : Outcome::not_a_record;
  }
  // perf may print a count of samples between the time and the event.
  const std::size_t time = event >= 2 && !fields[event - 1].ends_with(':') ? event - 2 : event - 1;
  const std::string_view stamp = fields[time];
  const auto clock =
      stamp.ends_with(':') ? parse_decimal_time(stamp.substr(0, stamp.size() - 1), unit) : std::nullopt;
  if (!clock) throw RecordError("time: expected seconds and a colon before the event");
  std::size_t plus = event;
  while (plus < fields.size() && fields[plus] != "+") ++plus;
  if (plus + 2 >= fields.size()) throw RecordError("the line ends before SECTOR + COUNT [PROCESS]");
  row.columns[device].position = event + 1;
  row.columns[rwbs].position = event + 2;
  row.columns[first_sector].position = plus - 1;
  row.columns[sectors].position = plus + 1;
  if (!is_device_number(row.text(device))) row.refuse(device, "MAJOR,MINOR");
  record.stage = stage_of(fields[event]).value_or(Stage::whole);
  record.clock = *clock;
  record.volume = row.text(device);
  record.thread = thread_before(fields, time);
  const Bytes size{row.bytes(sectors, sector)};
  if (size.count > 0) record.start = row.bytes(first_sector, sector);
  return Rwbs(row, rwbs).describe(size, record);
}

/// Its buffer is a ring, and the heading tells if that went round: "entries-in-buffer/entries-written: 5/9".
bool was_overwritten(const Fields& heading) {
  const std::size_t slash = heading[2].find('/');
  return heading[1] == "entries-in-buffer/entries-written:" &&
         heading[2].substr(0, slash) != heading[2].substr(slash + 1);
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {
      .has_times = true, .has_volumes = true, .has_threads = true, .has_latencies = true, .in_stages = true};
  bool overwritten = false;
  setup.any_row([&](const Fields& fields) {
    overwritten = overwritten || was_overwritten(fields);
    return fields[0] != "#";
  });
  if (overwritten)
    setup.doubts.emplace_back(
        "ftrace's buffer went round, so its oldest events are lost, and not equally on each processor");
  return [unit = setup.time_unit(seconds(1))](Row& row, Record& record) { return parse(row, unit, record); };
}

}  // namespace

FormatType ftrace_format() {
  return {{"ftrace", "block_rq_issue and other block events, from ftrace, trace-cmd report or perf script"},
          TextFormat{.columns = {"device", "RWBS", "sector", "count"},
                     .header = Header::none,
                     .split_at_blanks = true,
                     .least_fields = 1,
                     .most_fields = SIZE_MAX,
                     .make = make}};
}

}  // namespace tiersim::ftrace
