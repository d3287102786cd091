#include "tiersim/scenario/keys.hpp"

#include "tiersim/scenario/limits.hpp"

namespace tiersim::keys {

using namespace std::string_literals;

const Parameters& top_level() {
  static const Parameters keys = {
      {"format", Kind::integer, "Version of the scenario format.", std::uint64_t{1}},
      {"hierarchy", Kind::text,
       "A built-in hierarchy or a file of tiers; `[tier.*]` overrides it key by key."},
      {.name = "block_size",
       .kind = Kind::bytes,
       .summary = "The unit that caches hold.",
       .fallback = Bytes{4096},
       .most = limits::block_size.real(),
       .positive = true},
      {.name = "mode",
       .summary = "`count` adds up operations; `timed` also plays them through queues.",
       .fallback = "timed"s,
       .choices = {"timed", "count"}},
      {"protocol", Kind::other, "How every pair of caches co-operates.", "inclusive"s},
      {"seed", Kind::integer, "Seeds every random choice.", std::uint64_t{1}},
      {"warmup", Kind::integer | Kind::percent | Kind::duration,
       "Requests, a share of them or a time: simulated but not counted.", std::uint64_t{0}},
      {.name = "stop",
       .summary = "The run ends with the last stream to end, or with the first.",
       .fallback = "longest"s,
       .choices = {"longest", "shortest"}},
      {"bounds", Kind::flag, "Also reports the offline bounds on weighted I/O cost.", false},
      {"ghost_entry", Kind::bytes,
       "Charges this much against capacity for each block that a policy remembers without holding it.",
       Bytes{}},
      {.name = "repeat",
       .kind = Kind::integer,
       .summary = "Runs each cell with this many seeds, and reports means with 95% confidence intervals.",
       .fallback = std::uint64_t{1},
       .least = 1,
       .most = 1e4},
      {"tier", Kind::other, "The tiers, as `[tier.NAME]` tables."},
      {"stream", Kind::other, "The streams, as `[stream.NAME]` tables."},
      {"sweep", Kind::other, "Dotted keys, each with a list of values: one run for each combination."},
      {"variant", Kind::other, "`[[variant]]` tables, crossed with the sweep; the first is the baseline."},
  };
  return keys;
}

const Parameters& tier() {
  constexpr double dearest = 1e15;
  static const Parameters keys = {
      {"capacity", Kind::integer | Kind::bytes | Kind::percent,
       "Blocks, a size, or a share of the distinct blocks that the workload touches."},
      {"next", Kind::text, "The tier below. A tier with none is a backing store."},
      {"policy", Kind::other, "A replacement policy: a name, or `{ name = ..., ... }`.", "lru"s},
      {"protocol", Kind::other, "The protocol of the edge below this tier, in place of the scenario's."},
      {.name = "write",
       .summary = "What the cache does with a write.",
       .fallback = "through"s,
       .choices = {"through", "back", "around"}},
      {.name = "cleaner",
       .kind = Kind::table,
       .summary =
           "Write-back: writes the least recently used dirty blocks down in the background, as `replace`.",
       .fields = {{.name = "threshold",
                   .kind = Kind::fraction,
                   .summary = "It starts when more of the capacity than this is dirty.",
                   .required = true},
                  {"target", Kind::fraction,
                   "It stops at this much: `threshold` if left out, or 0 when sorted."},
                  {"sorted", Kind::flag, "Writes each batch in the order of its addresses.", false}}},
      {.name = "checkpoint_age",
       .kind = Kind::integer,
       .summary =
           "Write-back: a block that has been dirty for this many block writes is written down, as `recov`.",
       .least = 1},
      {.name = "fill",
       .kind = Kind::text | Kind::table,
       .summary = "Whether a request waits for the write that caches its block; or a table, for a buffer "
                  "that drops blocks when the device lags.",
       .fallback = "background"s,
       .choices = {"background", "synchronous"},
       .fields = {{.name = "buffer",
                   .kind = Kind::integer,
                   .summary = "Blocks that may wait to be written.",
                   .required = true,
                   .least = 1,
                   .most = 65536},
                  {.name = "writers",
                   .kind = Kind::integer,
                   .summary = "Writes at the device at once.",
                   .fallback = std::uint64_t{4},
                   .least = 1,
                   .most = 4096}}},
      {.name = "partition",
       .kind = Kind::text | Kind::named,
       .summary = "Divides the cache between streams or the tiers above: equally, or by a table of their "
                  "names and shares.",
       .choices = {"streams", "tiers"},
       .fields =
           {{.name = "share", .kind = Kind::fraction, .summary = "Of the capacity.", .required = true}}},
      {"device", Kind::other, "A preset, a file, `{ preset = ..., ... }` or `{ model = ..., ... }`."},
      {.name = "link",
       .kind = Kind::table,
       .summary = "The link from each tier above to this one.",
       .fields = {{"latency", Kind::duration, "Charged in each direction.", Nanos{}},
                  {"bandwidth", Kind::bandwidth, "Of each direction; unlimited if left out."}}},
      {.name = "cost",
       .kind = Kind::table,
       .summary = "Weights of the operations that arrive here.",
       .fields =
           {{.name = "read",
             .kind = Kind::number,
             .summary = "20 on a store, 0 on a cache with none above it, else 1.",
             .most = dearest},
            {.name = "read_save", .kind = Kind::number, .summary = "`read` if left out.", .most = dearest},
            {.name = "demote", .kind = Kind::number, .summary = "`read` if left out.", .most = dearest},
            {.name = "write", .kind = Kind::number, .summary = "`read` if left out.", .most = dearest}}},
      {"backlog", Kind::integer, "Background transfers that may queue here before requests stall.",
       std::uint64_t{64}},
  };
  return keys;
}

const Parameters& stream() {
  static const Parameters keys = {
      {"at", Kind::text, "The tier that it enters; optional where one tier has none above it."},
      {"trace", Kind::texts,
       "A file, a glob or a list of them, relative to the scenario; \"-\" is standard input."},
      {"pattern", Kind::text, "A generator, in place of a trace."},
      {.name = "arrival",
       .summary = "When requests are issued: `trace` where the trace has times, else `closed`.",
       .choices = {"closed", "poisson", "trace"}},
      {.name = "depth",
       .kind = Kind::integer,
       .summary = "Closed loop: requests outstanding at once.",
       .fallback = std::uint64_t{1},
       .least = 1,
       .most = 1e6},
      {"think", Kind::duration, "Closed loop: the pause between a completion and the next request.", Nanos{}},
      {.name = "rate",
       .kind = Kind::number,
       .summary = "Poisson arrivals: requests a second.",
       .positive = true},
      {.name = "speed",
       .kind = Kind::number,
       .summary = "Trace arrivals: 2 replays twice as fast.",
       .fallback = 1.0,
       .positive = true},
      {"start", Kind::duration, "When the stream begins.", Nanos{}},
      {.name = "limit",
       .kind = Kind::integer,
       .summary = "Ends the stream after this many requests.",
       .least = 1},
      {.name = "copies",
       .kind = Kind::integer,
       .summary = "Independent clients like this one, reported together.",
       .fallback = std::uint64_t{1},
       .least = 1,
       .most = limits::streams},
      {"space", Kind::text, "Streams that name the same address space share blocks; others share none."},
      {.name = "ranges",
       .kind = Kind::text | Kind::named,
       .summary = "Karma's hints: derived from a first pass, withheld, or a table by the name of a trace's "
                  "range or volume. "
                  "For `mix`, the table defines the ranges.",
       .choices = {"profile", "none"},
       .fields = {{.name = "pattern",
                   .summary = "How the range is read.",
                   .required = true,
                   .choices = {"sequential", "loop", "random"}},
                  {"share", Kind::number,
                   "Its weight among the stream's accesses; as measured, or for `mix` 1, if left out."},
                  {.name = "blocks",
                   .kind = Kind::integer | Kind::bytes,
                   .summary = "Its size; for a trace, as measured if left out.",
                   .positive = true},
                  {"write_fraction", Kind::fraction, "For `mix`: the chance that a request is a write.",
                   0.0}}},
  };
  return keys;
}

const Parameters& trace() {
  static const Parameters keys = {
      {"format", Kind::text, "The trace's format; detected from its content if left out."},
      {"time_unit", Kind::text,
       "What the time field counts, such as \"us\" or \"100ns\", if the format leaves it open."},
      {.name = "columns",
       .kind = Kind::named,
       .summary = "Maps the fields of `csv` onto the columns of any delimited file.",
       .fields = {{.name = "column",
                   .kind = Kind::integer | Kind::text,
                   .summary = "A name from the header, or a position from 1.",
                   .required = true,
                   .least = 1,
                   .most = 1e6},
                  {"unit", Kind::text,
                   "For `time`, `offset` and `size`: \"ms\", \"100ns\", \"sectors\", \"4KiB\"."},
                  {"read", Kind::texts, "For `op`: how a read is spelt."},
                  {"write", Kind::texts, "For `op`: how a write is spelt."},
                  {"skip", Kind::texts, "For `op`: operations that move no data."}}},
      {.name = "on_error",
       .summary = "A malformed record ends the run, or is skipped and counted.",
       .fallback = "fail"s,
       .choices = {"fail", "skip"}},
      {.name = "filter",
       .kind = Kind::table,
       .summary = "Replays only the records that meet every condition.",
       .fields = {{"volume", Kind::texts, "Names of the volumes to keep."},
                  {.name = "op", .summary = "The operation to keep.", .choices = {"read", "write"}},
                  {"from", Kind::duration, "Start of a window, from the first record; it becomes time 0."},
                  {"to", Kind::duration, "End of the window, not included."}}},
      {.name = "split_by",
       .summary = "Makes each volume a stream, named `STREAM/VOLUME`.",
       .choices = {"volume"}},
  };
  return keys;
}

const Parameters& variant() {
  static const Parameters keys = {
      {.name = "name", .summary = "Its label in the results.", .required = true},
      {"set", Kind::other, "Dotted keys and the values that replace the scenario's."},
  };
  return keys;
}

}  // namespace tiersim::keys
