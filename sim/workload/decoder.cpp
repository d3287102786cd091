#include "tiersim/workload/decoder.hpp"

#include <algorithm>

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
    for (const std::string& name : traits.hint_names) hint_prefixes_.push_back(", " + name + "=");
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
      batch[count].assign(record->time, decoded_.labels.volumes.id(record->volume), first_of(extent),
                          extent.blocks, record->op);
      if (record->op == Op::write) {
        batch[count].ragged_start = extent.ragged_start;
        batch[count].ragged_end = extent.ragged_end;
        batch[count].forced = record->forced;
      }
      if (record->latency) batch[count].recorded = RecordedLatency(*record->latency);
      left_ -= moves_data(record->op) ? 1U : 0U;
      if (has_hints_) batch[count].hints = hints_of(*record);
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

  std::string_view hint_set_of(const Record& record) {
    std::size_t size = 0;
    for (std::size_t i = 0; i < record.hints.size(); ++i) {
      if (record.hints[i].empty()) continue;
      for (const std::string_view part : {std::string_view(hint_prefixes_[i]), record.hints[i]}) {
        if (size + part.size() > hint_set_.size()) hint_set_.resize(size + part.size());
        size += part.copy(&hint_set_[size], part.size());
      }
    }
    return std::string_view(hint_set_.data(), size).substr(std::min<std::size_t>(size, 2));
  }

  Hints hints_of(const Record& record) {
    Labels& labels = decoded_.labels;
    // Contexts are without number, and only those that are open at once need differ, so they are hashed.
    const auto context = static_cast<std::uint32_t>(hash_text(record.context)) | 1U;
    return {.range = labels.ranges.id(record.range),
            .set = labels.hint_sets.id(hint_set_of(record)),
            .thread = labels.threads.id(record.thread),
            .context = record.context.empty() ? 0 : context,
            .query_template = labels.templates.id(record.query_template),
            .write = record.op == Op::write ? record.write_hint : WriteHint::none};
  }

  Decoded& decoded_;
  std::unique_ptr<TraceReader> reader_;
  std::uint64_t left_;
  std::int64_t records_ = 0;
  Nanos first_time_;
  Nanos last_time_;
  bool has_hints_;
  bool has_ids_;
  std::vector<std::string> hint_prefixes_;
  std::string hint_set_;
};

}  // namespace

std::unique_ptr<RequestSource> decoder(std::unique_ptr<TraceReader> reader, std::uint64_t limit,
                                       Decoded& decoded) {
  return std::make_unique<Decoder>(std::move(reader), limit, decoded);
}

}  // namespace tiersim
