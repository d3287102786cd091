#include "tiersim/trace/trace_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/limits.hpp"
#include "tiersim/trace/held_record.hpp"
#include "tiersim/trace/trace_files.hpp"

namespace tiersim {

TraceReader::TraceReader(TraceSpec spec, Bytes block_size, InputFiles& files)
    : spec_(std::move(spec)),
      block_size_(block_size),
      paths_(expand_globs(spec_.paths, spec_.place)),
      reader_(open_files(spec_, files, name_)),
      format_(reader_->format),
      description_(fmt::format("{}: format {}", name_, format_)),
      traits_(reader_->traits),
      tally_{.doubts = reader_->doubts},
      filtered_(!spec_.volumes.empty() || spec_.only_op || spec_.from || spec_.to),
      volume_seen_(spec_.volumes.size()) {
  for (const std::string& remark : reader_->remarks) description_ += "; " + remark;
  if (traits_.has_sizes)
    description_ += spec_.objects ? "; each key is an object" : "; each key is one block, whatever its size";
  if (traits_.unordered) reader_ = in_time_order(std::move(reader_));
  if (traits_.in_stages) reader_ = whole_ios(std::move(reader_));
  std::ranges::sort(spec_.volumes);
  spec_.volumes.erase(std::unique(spec_.volumes.begin(), spec_.volumes.end()), spec_.volumes.end());
  if (spec_.from || spec_.to) require_times(traits_, name_, spec_.place, "the filter's window");
  if (spec_.time_unit && !traits_.has_times)
    require_times(traits_, name_, spec_.place, "`time_unit` to mean anything");
  if ((!spec_.volumes.empty() || spec_.split_by_volume) && !traits_.has_volumes) {
    throw InputError(spec_.place, name_ + " has no volumes to filter or split by");
  }
}

void TraceReader::refuse_extent(bool overflows) const {
  const char* field = traits_.in_blocks ? "blocks" : "size";
  throw RecordError(overflows ? fmt::format("{}: the request runs past the last address, 2^64 - 1", field)
                              : fmt::format("{}: {} is more than the limit of {} blocks a request", field,
                                            record_.length, with_commas(limits::request_blocks.count)));
}

/// `first` and `last` are in the trace's own unit.
void TraceReader::find_discarded(std::uint64_t first, std::uint64_t last) {
  const Uint128 unit = traits_.in_blocks ? 1 : block_size_.count;
  const Uint128 begin = (first + unit - 1) / unit;
  const Uint128 blocks = std::max((last + Uint128{1}) / unit, begin) - begin;
  extent_ = {static_cast<std::uint64_t>(begin),
             static_cast<std::uint32_t>(std::min<Uint128>(blocks, UINT32_MAX))};
}

Blocks TraceReader::blocks_of_object(Bytes size) const {
  return {size.count / block_size_.count + (size.count % block_size_.count > 0 ? 1U : 0U)};
}

/// The size of a key that is taken for a block.
void TraceReader::note_ignored(Bytes size) {
  const Bytes last = std::exchange(last_size_, size);
  tally_.sizes_vary = tally_.sizes_vary || (size != last && last.count > 0);
}

/// In a trace of blocks or bytes, a request's address is its key. A discard needs no size.
void TraceReader::find_object() {
  constexpr Blocks largest{KeyAndSize::largest.count};
  if (!traits_.has_sizes)
    record_.object_size =
        (traits_.in_blocks ? block_size_ : Bytes{1}).scaled(static_cast<double>(record_.length));
  const Bytes size = record_.op == Op::discard ? Bytes{1} : record_.object_size;
  const Blocks blocks = blocks_of_object(size);
  if (blocks > largest) {
    throw RecordError(
        fmt::format("size: {} is more than the limit of {} blocks an object; raise `block_size`",
                    readable(size), with_commas(largest.count)));
  }
  extent_ = {traits_.named_blocks ? hash_text(record_.block_name) : record_.start,
             static_cast<std::uint32_t>(blocks.count)};
  if (blocks.count == 0) record_.length = 0;
  moves_data_ = moves_data_ || (blocks.count > 0 && moves_data(record_.op));
}

inline void TraceReader::find_extent() {
  if (!has_extent(record_.op)) [[unlikely]] {
    extent_ = {};
    return;
  }
  if (spec_.objects) return find_object();
  if (traits_.has_sizes && moves_data(record_.op)) note_ignored(record_.object_size);
  std::uint64_t first = traits_.named_blocks ? hash_text(record_.block_name) : record_.start;
  std::uint64_t last = 0;
  if (__builtin_add_overflow(first, record_.length - 1, &last)) refuse_extent(true);
  if (record_.op == Op::discard) [[unlikely]] {
    return find_discarded(first, last);
  }
  moves_data_ = true;
  if (!traits_.in_blocks) {
    extent_.ragged_start = first % block_size_.count != 0;
    extent_.ragged_end = last % block_size_.count != block_size_.count - 1;
    first /= block_size_.count;
    last /= block_size_.count;
  }
  if (last - first >= limits::request_blocks.count) refuse_extent(false);
  extent_.first = first;
  extent_.blocks = static_cast<std::uint32_t>(last - first + 1);
}

void TraceReader::advance_time() {
  if (tally_.records == 0) {
    origin_ = latest_ = record_.clock;
    tally_.distinct_times = 1;
  } else if (record_.clock < latest_) {
    if (tally_.clamped++ == 0) tally_.first_clamped = reader_->place().text();
  } else {
    if (record_.clock - origin_ >= Nanos::limit().count && !traits_.time_unit_unknown) {
      throw RecordError("time: it is more than 70 years after the first record; is `time_unit` right?");
    }
    latest_ = record_.clock;
    elapsed_ = {static_cast<std::int64_t>(std::min<Int128>(latest_ - origin_, Nanos::limit().count))};
    ++tally_.distinct_times;
    tally_.whole_seconds = tally_.whole_seconds && elapsed_.count % seconds(1).count == 0;
  }
}

void TraceReader::note_malformed(const RecordError& error) {
  if (!spec_.skip_malformed) throw InputError(reader_->place().text(), error.what());
  if (tally_.malformed++ == 0)
    tally_.first_malformed = fmt::format("{}: {}", reader_->place().text(), error.what());
}

[[gnu::always_inline]] inline bool TraceReader::read_record() {
  for (;;) {
    try {
      record_.length = 1;
      if (!reader_->next(record_)) return false;
      if (record_.length > 0) find_extent();
      if (record_.length == 0) {
        ++(std::exchange(record_.stage, Stage::whole) == Stage::lost ? tally_.gaps : tally_.no_data);
        continue;
      }
      if (record_.clock != latest_ || tally_.records == 0) advance_time();
      record_.time = elapsed_;
      ++tally_.records;
      if ((spec_.objects || !traits_.in_blocks) && moves_data(record_.op)) {
        tally_.asked.count += spec_.objects ? record_.object_size.count : record_.length;
        tally_.covered.count += extent_.blocks;
      }
      return true;
    } catch (const RecordError& error) {
      note_malformed(error);
    }
  }
}

bool TraceReader::passes_filter() {
  const bool marks = is_marker(record_.op);
  if (!spec_.volumes.empty() && !marks) {
    const auto found = std::ranges::lower_bound(spec_.volumes, record_.volume);
    if (found == spec_.volumes.end() || *found != record_.volume) {
      if (other_volumes_.size() < 20 && std::ranges::count(other_volumes_, record_.volume) == 0) {
        other_volumes_.push_back(printable(record_.volume));
      }
      return false;
    }
    volume_seen_[static_cast<std::size_t>(found - spec_.volumes.begin())] = true;
  }
  if ((record_.op != spec_.only_op.value_or(record_.op) && !marks) ||
      record_.time < spec_.from.value_or(Nanos{}))
    return false;
  record_.time -= spec_.from.value_or(Nanos{});
  return true;
}

const Record* TraceReader::give_flush_first() {
  flush_ = record_;
  flush_.op = Op::flush;
  flush_.forced = false;
  flush_.latency.reset();
  gave_flush_ = true;
  ++repeats_left_;
  return &flush_;
}

const Record* TraceReader::next() {
  if (repeats_left_ > 0) {
    --repeats_left_;
    gave_flush_ = false;
    return &record_;
  }
  while (read_record()) {
    if (filtered_) {
      if (spec_.to && record_.time >= *spec_.to) break;
      if (!passes_filter()) continue;
    }
    kept_ += moves_data(record_.op) ? 1U : 0U;
    repeats_left_ = record_.repeats - 1;
    return record_.follows_flush && !spec_.only_op ? give_flush_first() : &record_;
  }
  finish();
  return nullptr;
}

std::span<const Extent> TraceReader::next_alike(std::size_t most) {
  // Each time that goes back is counted by `next`.
  if (record_.clock != latest_) return {};
  const std::size_t count =
      reader_->next_alike(std::span(alike_keys_).first(std::min(most, alike_keys_.size())));
  for (std::size_t i = 0; i < count; ++i) {
    const auto [key, size] = alike_keys_[i];
    Blocks blocks{1};
    if (spec_.objects) {
      blocks = blocks_of_object(size);
      tally_.asked += size;
      tally_.covered += blocks;
    } else {
      note_ignored(size);
    }
    alike_extents_[i] = {key, static_cast<std::uint32_t>(blocks.count)};
  }
  tally_.records += count;
  kept_ += count;
  return std::span(alike_extents_).first(count);
}

void TraceReader::finish() const {
  std::vector<std::string> volumes = other_volumes_;
  for (std::size_t i = 0; i < spec_.volumes.size(); ++i) {
    if (volume_seen_[i]) volumes.push_back(spec_.volumes[i]);
  }
  if (!moves_data_) {
    throw InputError(name_, tally_.malformed == 0
                                ? "the trace has no record that moves data"
                                : "every record is malformed, such as " + tally_.first_malformed);
  }
  for (std::size_t i = 0; i < spec_.volumes.size(); ++i) {
    // Within a window a volume may well be idle.
    if (!volume_seen_[i] && (kept_ == 0 || !spec_.to)) {
      throw InputError(spec_.place, fmt::format("filter of {}: {}", name_,
                                                unknown_name("volume", spec_.volumes[i], volumes)));
    }
  }
  if (kept_ == 0) throw InputError(spec_.place, fmt::format("no record of {} passes the filter", name_));
}

void require_times(const TraceTraits& traits, std::string_view name, std::string_view place,
                   std::string_view use) {
  if (!traits.has_times)
    throw InputError(place, fmt::format("{} has no times, which are needed for {}", name, use));
  if (traits.time_unit_unknown) {
    throw InputError(place,
                     fmt::format("{} does not say what its times count, and they are needed for {}; set "
                                 "`time_unit` (or --time-unit) to \"s\", \"ms\", \"us\" or \"ns\"",
                                 name, use));
  }
}

std::vector<std::string> tally_warnings(const TraceTally& tally) {
  std::vector<std::string> warnings = tally.doubts;
  if (tally.no_data > 0)
    warnings.push_back("records skipped as they move no data: " + with_commas(tally.no_data));
  if (tally.gaps > 0)
    warnings.push_back("the tracer lost events, so I/Os are missing; times that it says so: " +
                       with_commas(tally.gaps));
  if (tally.malformed > 0) {
    warnings.push_back(fmt::format("malformed records skipped: {}; the first is {}",
                                   with_commas(tally.malformed), tally.first_malformed));
  }
  if (tally.clamped > 0) {
    warnings.push_back(
        fmt::format("times that go backwards, clamped to the latest before them: {}; the first is at {}",
                    with_commas(tally.clamped), tally.first_clamped));
  }
  return warnings;
}

}  // namespace tiersim
