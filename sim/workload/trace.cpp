#include "tiersim/workload/trace.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/quantity.hpp"
#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/codec.hpp"

namespace tiersim {
namespace {

/// Everything that decides which requests a stream's trace yields.
std::string key_of(const StreamSpec& stream, Bytes block_size) {
  const TraceSpec& spec = *stream.trace;
  const auto time = [](const std::optional<Nanos>& value) { return value ? value->count : -1; };
  const std::string gap(1, '\0');
  std::string key =
      fmt::format("{} {} {} {} {} {} {} {} {}\n{}\n{}", block_size.count, stream.limit.value_or(0),
                  spec.format, time(spec.time_unit), time(spec.from), time(spec.to), spec.skip_malformed,
                  spec.only_op ? static_cast<int>(*spec.only_op) : -1, spec.split_by_volume,
                  join(spec.paths, gap), join(spec.volumes, gap));
  key += fmt::format("\n{} {}", spec.address_unit.value_or(Bytes{}).count,
                     spec.merges_files ? static_cast<int>(*spec.merges_files) : -1);
  for (const Settings& column : spec.columns) {
    key += "\n" + column.name() + gap + column.find<std::string>("column").value_or("") + gap +
           setting_text(column.setting("column")) + setting_text(column.setting("unit"));
    for (const char* words : {"read", "write", "flush", "discard", "skip"})
      key += "\n" + join(column.find<Texts>(words).value_or(Texts{}), gap);
  }
  return key;
}

}  // namespace

class Trace::Source final : public RequestSource {
 public:
  explicit Source(Trace& trace)
      : trace_(trace),
        reader_(trace.spec_, trace.block_size_, trace.files_),
        left_(trace.limit_.value_or(UINT64_MAX)) {
    const TraceTraits& traits = trace.traits_;
    has_hints_ = traits.has_threads || traits.has_contexts || traits.has_templates || traits.has_ranges ||
                 traits.has_write_hints || !traits.hint_names.empty();
  }

  std::size_t fill(std::span<Request> batch) override {
    std::size_t count = 0;
    for (; count < batch.size() && left_ > 0; ++count) {
      const Record* record = reader_.next();
      if (record == nullptr) {
        left_ = 0;
        break;
      }
      const Extent extent = reader_.extent();
      batch[count].assign(record->time, trace_.labels_.volumes.id(record->volume), extent.first,
                          extent.blocks, record->op);
      if (record->op == Op::write) {
        batch[count].ragged_start = extent.ragged_start;
        batch[count].ragged_end = extent.ragged_end;
        batch[count].forced = record->forced;
      }
      if (record->latency) batch[count].recorded = RecordedLatency(*record->latency);
      left_ -= moves_data(record->op) ? 1U : 0U;
      if (has_hints_) batch[count].hints = hints_of(*record);
    }
    if (count > 0) {
      if (records_ == 0) first_time_ = batch.front().time;
      last_time_ = batch[count - 1].time;
      records_ += static_cast<std::int64_t>(count);
    }
    if (left_ == 0) {
      const Nanos duration = last_time_ - first_time_;
      trace_.period_ = duration + duration / std::max<std::int64_t>(records_ - 1, 1);
      trace_.tally_ = reader_.tally();
    }
    return count;
  }

 private:
  Hints hints_of(const Record& record) {
    Labels& labels = trace_.labels_;
    hint_set_.clear();
    for (std::size_t i = 0; i < record.hints.size(); ++i) {
      if (record.hints[i].empty()) continue;
      if (!hint_set_.empty()) hint_set_ += ", ";
      hint_set_.append(trace_.traits_.hint_names[i]).append(1, '=').append(record.hints[i]);
    }
    // Contexts are without number, and only those that are open at once need differ, so they are hashed.
    const auto context = static_cast<std::uint32_t>(hash_text(record.context)) | 1U;
    return {.range = labels.ranges.id(record.range),
            .set = labels.hint_sets.id(hint_set_),
            .thread = labels.threads.id(record.thread),
            .context = record.context.empty() ? 0 : context,
            .query_template = labels.templates.id(record.query_template),
            .write = record.op == Op::write ? record.write_hint : WriteHint::none};
  }

  Trace& trace_;
  TraceReader reader_;
  std::uint64_t left_;
  std::int64_t records_ = 0;
  Nanos first_time_;
  Nanos last_time_;
  bool has_hints_;
  std::string hint_set_;
};

class Trace::KeptSource final : public RequestSource {
 public:
  KeptSource(std::span<const PackedRequests> chunks, std::unique_ptr<RequestSource> rest)
      : chunks_(chunks), rest_(std::move(rest)) {}

  std::size_t fill(std::span<Request> batch) override {
    if (chunks_.empty()) return rest_ ? rest_->fill(batch) : 0;
    const std::size_t count = std::min(batch.size(), chunks_.front().size() - taken_);
    chunks_.front().unpack(taken_, batch.first(count));
    taken_ += count;
    if (taken_ == chunks_.front().size()) {
      chunks_ = chunks_.subspan(1);
      taken_ = 0;
    }
    return count;
  }

 private:
  std::span<const PackedRequests> chunks_;
  std::size_t taken_ = 0;
  std::unique_ptr<RequestSource> rest_;
};

class Trace::RepeatedSource final : public RequestSource {
 public:
  RepeatedSource(Trace& trace, std::size_t lane, std::uint64_t passes)
      : trace_(trace), lane_(lane), passes_left_(passes - 1), pass_(trace.open_once(lane)) {}

  std::size_t fill(std::span<Request> batch) override {
    std::size_t count = pass_->fill(batch);
    if (count == 0 && passes_left_ > 0) {
      --passes_left_;
      offset_ = std::min(offset_ + trace_.period_, Nanos::limit());
      pass_ = trace_.open_once(lane_);
      count = pass_->fill(batch);
    }
    for (Request& request : batch.first(count))
      request.time = std::min(request.time + offset_, Nanos::limit());
    return count;
  }

 private:
  Trace& trace_;
  std::size_t lane_;
  std::uint64_t passes_left_;
  std::unique_ptr<RequestSource> pass_;
  Nanos offset_;
};

Trace::Trace(TraceSpec spec, Bytes block_size, std::optional<std::uint64_t> limit, InputFiles& files)
    : spec_(std::move(spec)), block_size_(block_size), limit_(limit), files_(files) {
  const TraceReader reader(spec_, block_size_, files_);
  name_ = reader.name();
  paths_ = reader.paths();
  format_ = reader.format();
  description_ = reader.description();
  traits_ = reader.traits();
}

void Trace::decode() {
  if (spool_) return;
  Spool spool(name_, spec_.split_by_volume ? 64 : 4096);
  Source source(*this);
  std::uint64_t homeless_markers = 0;
  for_each_request(source, [&](const Request& request) {
    const std::size_t lane = spec_.split_by_volume ? request.first.volume : 0;
    if (spec_.split_by_volume && lane == 0 && is_marker(request.op)) {
      ++homeless_markers;
      return;
    }
    if (lane > limits::streams) {
      throw InputError(
          spec_.place,
          fmt::format("{} has more volumes than the limit of {} streams; choose some with `filter`", name_,
                      limits::streams));
    }
    spool.add(lane, request);
  });
  spool.seal();
  if (homeless_markers > 0) {
    tally_.doubts.push_back("`split_by` leaves out the markers of contexts that name no volume: " +
                            with_commas(homeless_markers));
  }
  spool_ = std::move(spool);
}

bool Trace::is_plain_binary() const {
  const auto format = builtin_formats().find(format_);
  return format && std::holds_alternative<BinaryFormat>(format->shape) && !traits_.in_stages &&
         std::ranges::none_of(paths_, [&](const std::string& path) {
           std::array<char, 16> start{};
           const std::size_t count = files_.open(path, spec_.place)->read(0, start);
           return compression_of({start.data(), count}) != nullptr;
         });
}

Bytes Trace::keep_in_memory(Bytes budget) {
  constexpr std::size_t chunk_requests = 2048;
  constexpr Bytes largest_chunk{2 * chunk_requests * sizeof(Request)};
  release_memory();
  if (spool_ || budget < largest_chunk || is_plain_binary()) return {};
  auto source = std::make_unique<Source>(*this);
  std::vector<Request> batch(chunk_requests);
  std::vector<PackedRequests> chunks;
  Bytes used;
  while (source && used + largest_chunk <= budget) {
    if (const std::size_t count = source->fill(batch); count > 0) {
      used += chunks.emplace_back(std::span(batch).first(count)).memory();
    } else {
      source.reset();
    }
  }
  kept_ = std::move(chunks);
  kept_whole_ = !source;
  rest_ = std::move(source);
  return used;
}

void Trace::release_memory() {
  kept_.clear();
  kept_.shrink_to_fit();
  kept_whole_ = false;
  rest_.reset();
}

std::vector<std::size_t> Trace::lanes() {
  if (!spec_.split_by_volume) return {0};
  decode();
  std::vector<std::size_t> lanes;
  for (std::size_t lane = 0; lane < spool_->lanes(); ++lane) {
    if (spool_->size(lane) > 0) lanes.push_back(lane);
  }
  return lanes;
}

std::unique_ptr<RequestSource> Trace::open(std::size_t lane, std::uint64_t passes) {
  return passes == 1 ? open_once(lane) : std::make_unique<RepeatedSource>(*this, lane, passes);
}

std::unique_ptr<RequestSource> Trace::open_once(std::size_t lane) {
  if (spool_) return spool_->open(lane);
  if (kept_whole_ || rest_) return std::make_unique<KeptSource>(kept_, std::move(rest_));
  return std::make_unique<Source>(*this);
}

std::shared_ptr<Trace> Inputs::trace(const StreamSpec& stream, Bytes block_size) {
  std::shared_ptr<Trace>& trace = by_key_[key_of(stream, block_size)];
  if (!trace)
    trace = traces_.emplace_back(std::make_shared<Trace>(*stream.trace, block_size, stream.limit, files_));
  return trace;
}

}  // namespace tiersim
