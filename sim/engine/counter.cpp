#include "tiersim/engine/counter.hpp"

#include <algorithm>

namespace tiersim {

Counter::Counter(Hierarchy& hierarchy, Background& background, Setup setup)
    : hierarchy_(hierarchy),
      background_(background),
      clocked_(scenario_.has_timers() || setup.between_windows),
      all_have_times_(setup.between_windows),
      measuring_(setup.between_windows) {
  if (setup.in_batches && !scenario_.has_timers()) add_cascade();
}

Counter::~Counter() {
  if (cascade_) cascade_->top().entry = &cascade_->top();
}

void Counter::issue(std::span<const Turn> turns, bool any_commands) {
  if (turns.empty()) return;
  if (turns.front().counted && !std::exchange(measuring_, true)) begin_measuring(turns.front());
  if (all_in_cascade_ && !any_commands) return cascade_->issue(turns);
  serve(turns);
  if (cascade_) cascade_->flush();
}

void Counter::drain() {
  background_.begin_drain();
  while (background_.drain_next()) {
    if (cascade_) cascade_->flush();
  }
}

void Counter::add_cascade() {
  Tier* const top = Cascade::top_in(hierarchy_);
  if (top == nullptr) return;
  all_in_cascade_ = std::ranges::all_of(scenario_.streams,
                                        [&](const StreamSpec& stream) { return stream.at == top->index; });
  if (!top->cache && !all_in_cascade_) return;
  cascade_ = std::make_unique<Cascade>(hierarchy_, *top);
  top->entry = cascade_.get();
  hierarchy_.connect(top);
}

void Counter::serve(std::span<const Turn> turns) {
  while (!turns.empty()) {
    const std::span<const Turn> group = turns.first(std::min(turns.size(), Tier::preloaded_together));
    for (const Turn& turn : group)
      hierarchy_.top_of(turn.stream, turn.request->hints.client).preload(1, [&](std::size_t /*i*/) {
        return turn.request->first;
      });
    for (const Turn& turn : group) {
      if (clocked_) advance_to(turn);
      hierarchy_.serve(*turn.request, turn.stream, turn.counted);
    }
    turns = turns.subspan(group.size());
  }
}

void Counter::advance_to(const Turn& turn) {
  const bool has_time = all_have_times_ || scenario_.streams[turn.stream].arrival != Arrival::closed;
  background_.advance(has_time ? turn.request->time : Nanos{});
}

void Counter::begin_measuring(const Turn& first) {
  if (clocked_) advance_to(first);
  background_.count_from({});
  hierarchy_.begin_measuring();
}

}  // namespace tiersim
