#include "tiersim/prefetch/contexts.hpp"

#include <algorithm>
#include <utility>

namespace tiersim {
namespace {

constexpr std::size_t generation = 65536;

/// A template stands in for a context that is not named.
std::uint64_t client_and_context(const Hints& hints) {
  return std::uint64_t{hints.client} << 33U |
         (hints.context != 0 ? hints.context : std::uint64_t{1} << 32U | hints.query_template);
}

}  // namespace

Contexts::Context Contexts::context_for(const Access& access) const {
  const Hints& hints = *access.hints;
  if (grouping_ == Grouping::by_thread) return {.scope = access.thread()};
  return {hints.context, hints.query_template, grouping_ == Grouping::by_template ? hints.query_template : 0};
}

Contexts::Context& Contexts::threadless(const Access& access) {
  const std::uint64_t key = client_and_context(*access.hints);
  if (const auto found = recent_.find(key); found != recent_.end()) return found->second;
  auto earlier = older_.extract(key);
  if (recent_.size() == generation) older_ = std::exchange(recent_, {});
  if (earlier) return recent_.insert(std::move(earlier)).position->second;
  Context& added = recent_[key] = context_for(access);
  added.endless = true;
  return added;
}

Contexts::Context& Contexts::of(const Access& read) {
  if (grouping_ == Grouping::none) return threads_[0].unmarked;
  const Hints& hints = *read.hints;
  if (grouping_ != Grouping::by_thread && hints.thread == 0) {
    if (hints.context != 0 || grouping_ == Grouping::by_template) return threadless(read);
    unnamed_ += has_threadless_markers_ ? 1 : 0;
  }
  Thread& thread = threads_[read.thread()];
  if (!thread.marked.empty()) {
    if (grouping_ == Grouping::outermost) return thread.marked.front();
    const auto named = std::ranges::find(thread.marked, hints.context, &Context::name);
    if (named != thread.marked.end()) return *named;
    if (hints.context == 0) return thread.marked.back();
  }
  Context own = context_for(read);
  if (own.name != thread.unmarked.name || own.scope != thread.unmarked.scope) {
    on_end_(thread.unmarked);
    std::swap(own.reads, thread.unmarked.reads);
    own.reads.clear();
    thread.unmarked = std::move(own);
  }
  thread.unmarked.query_template = hints.query_template;
  return thread.unmarked;
}

void Contexts::end_from(std::vector<Context>& marked, std::vector<Context>::iterator first) {
  std::for_each(first, marked.end(), on_end_);
  marked.erase(first, marked.end());
}

void Contexts::mark(const Access& marker) {
  if (grouping_ == Grouping::none || grouping_ == Grouping::by_thread) return;
  const Hints& hints = *marker.hints;
  if (hints.thread == 0) {
    has_threadless_markers_ = true;
    Context& context = threadless(marker);
    if (!context.endless) on_end_(context);
    context = context_for(marker);
    if (marker.op == Op::end) recent_.erase(client_and_context(hints));
    return;
  }
  Thread& thread = threads_[marker.thread()];
  std::vector<Context>& marked = thread.marked;
  const auto named = std::ranges::find(marked, hints.context, &Context::name);
  if (marker.op == Op::begin || named != marked.end() || thread.unmarked.name == hints.context) {
    on_end_(thread.unmarked);
    thread.unmarked = {};
  }
  end_from(marked, named);
  if (marker.op == Op::end) return;
  if (marked.size() == deepest) {
    unended_ += deepest;
    end_from(marked, marked.begin());
  }
  marked.push_back(context_for(marker));
}

}  // namespace tiersim
