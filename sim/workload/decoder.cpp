#include "tiersim/workload/decoder.hpp"

#include <algorithm>
#include <bit>

namespace tiersim {
namespace {

class Decoder final : public RequestSource {
 public:
  Decoder(std::unique_ptr<TraceReader> reader, std::uint64_t limit, Decoded& decoded)
      : decoded_(decoded), reader_(std::move(reader)), left_(limit) {
    const TraceTraits& traits = reader_->traits();
    has_hints_ = traits.has_threads || traits.has_contexts || traits.has_templates || traits.has_ranges ||
                 traits.has_write_hints || !traits.hint_names.empty();
    has_ids_ = traits.blocks_are_ids && !traits.named_blocks;
    if (has_hints_) recent_.resize(recent_count);
  }

  std::size_t fill(std::span<Request> batch) override {
    std::size_t count = 0;
    for (; count < batch.size() && left_ > 0; ++count) {
      const Record* record = reader_->next();
      if (record == nullptr) {
        left_ = 0;
        break;
      }
      const Extent extent = reader_->extent();
      batch[count].assign(record->time, 0, first_of(extent), extent.blocks, record->op);
      if (record->op == Op::write) {
        batch[count].ragged_start = extent.ragged_start;
        batch[count].ragged_end = extent.ragged_end;
        batch[count].forced = record->forced;
      }
      if (record->latency) batch[count].recorded = RecordedLatency(*record->latency);
      left_ -= moves_data(record->op) ? 1U : 0U;
      has_hints_ ? label(*record, batch[count])
                 : void(batch[count].first.volume = decoded_.labels.volumes.id(record->volume));
      if (has_ids_) count += add_alike(batch.subspan(count));
    }
    if (count > 0) {
      if (records_ == 0) first_time_ = batch.front().time;
      last_time_ = batch[count - 1].time;
      records_ += static_cast<std::int64_t>(count);
    }
    if (left_ == 0) {
      const Nanos duration = last_time_ - first_time_;
      decoded_.period = duration + duration / std::max<std::int64_t>(records_ - 1, 1);
      decoded_.tally = reader_->tally();
      decoded_.has_ended = true;
    }
    return count;
  }

 private:
  static constexpr std::size_t recent_count = 2048;

  /// Those of a record's names.
  struct Numbers {
    std::uint64_t hash = 0;
    std::uint32_t volume = 0;
    std::uint32_t range = 0;
    std::uint32_t set = 0;
    std::uint32_t thread = 0;
    std::uint32_t query_template = 0;
  };

  /// Objects have no neighbours, whatever their ids.
  std::uint64_t first_of(const Extent& extent) const {
    return reader_->gives_objects() ? scatter(extent.first) >> 1U : extent.first;
  }

  /// Follows the first request with those that differ from it only in their extent, and gives their number.
  std::size_t add_alike(std::span<Request> batch) {
    const std::span<const Extent> extents = reader_->next_alike(std::min(batch.size() - 1, left_));
    const Request first = batch.front();
    for (std::size_t i = 0; i < extents.size(); ++i) {
      batch[i + 1] = first;
      batch[i + 1].first.block = first_of(extents[i]);
      batch[i + 1].blocks = extents[i].blocks;
    }
    left_ -= extents.size();
    return extents.size();
  }

  std::string hint_set_of(const Record& record) const {
    std::string set;
    for (std::size_t i = 0; i < record.hints.size(); ++i) {
      if (!record.hints[i].empty())
        set.append(set.empty() ? "" : ", ")
            .append(reader_->traits().hint_names[i])
            .append("=")
            .append(record.hints[i]);
    }
    return set;
  }

  /// The same names come together again and again, and one hash of them all then finds their numbers.
  const Numbers& numbers_of(const Record& record) {
    std::uint64_t hash = 0;
    const auto add = [&](std::string_view name) {
      hash = std::rotl(hash, 21) * 0x9E3779B97F4A7C15U + (name.empty() ? 1 : hash_text(name));
    };
    for (const std::string_view name : {record.volume, record.range, record.thread, record.query_template})
      add(name);
    for (const std::string_view name : record.hints) add(name);
    Numbers& known = recent_[hash % recent_count];
    if (Labels& labels = decoded_.labels; known.hash != hash) {
      known = {hash,
               labels.volumes.id(record.volume),
               labels.ranges.id(record.range),
               labels.hint_sets.id(hint_set_of(record)),
               labels.threads.id(record.thread),
               labels.templates.id(record.query_template)};
    }
    return known;
  }

  void label(const Record& record, Request& request) {
    const Numbers& numbers = numbers_of(record);
    request.first.volume = numbers.volume;
    request.hints.range = numbers.range;
    request.hints.set = numbers.set;
    request.hints.thread = numbers.thread;
    request.hints.query_template = numbers.query_template;
    // Contexts are without number, and only those that are open at once need differ, so they are hashed.
    if (!record.context.empty())
      request.hints.context = static_cast<std::uint32_t>(hash_text(record.context)) | 1U;
    if (record.op == Op::write) request.hints.write = record.write_hint;
  }

  Decoded& decoded_;
  std::unique_ptr<TraceReader> reader_;
  std::uint64_t left_;
  std::int64_t records_ = 0;
  Nanos first_time_;
  Nanos last_time_;
  bool has_hints_;
  bool has_ids_;
  std::vector<Numbers> recent_;
};

}  // namespace

std::unique_ptr<RequestSource> decoder(std::unique_ptr<TraceReader> reader, std::uint64_t limit,
                                       Decoded& decoded) {
  return std::make_unique<Decoder>(std::move(reader), limit, decoded);
}

}  // namespace tiersim
