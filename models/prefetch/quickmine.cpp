// QuickMine (Soundararajan, Mihailescu and Amza, USENIX 2008, section 3). Reads are grouped by the context
// that made them. When a context ends, every three of its reads a, b, c within the lookahead give a rule {a &
// b -> c}. On a miss, the last two reads of the context are looked up and their suffixes prefetched.
//
// Transactions share their rules; a template or a thread has its own. A context that goes on and on, such as
// a thread, is mined every 64 reads, and one whose end will not be known, at every read.

#include "tiersim/prefetch/contexts.hpp"
#include "tiersim/prefetch/prefetcher.hpp"
#include "tiersim/prefetch/rule_cache.hpp"
#include "tiersim/prefetch/throttle.hpp"

namespace tiersim {
namespace {

/// In the order of Contexts::Grouping.
Texts groupings() { return {"transaction", "query", "template", "thread", "none"}; }

Contexts::Grouping grouping_of(const Settings& settings) {
  const Texts names = groupings();
  return static_cast<Contexts::Grouping>(std::ranges::find(names, settings.text("context")) - names.begin());
}

class QuickMine final : public Prefetcher {
 public:
  QuickMine(const Settings& settings, const PrefetchSetup& /*setup*/)
      : grouping_(grouping_of(settings)),
        lookahead_(settings.integer("lookahead")),
        max_queue_(settings.integer("max_queue")),
        rules_(settings.integer("prefixes"), settings.integer("suffixes"),
               static_cast<std::uint16_t>(settings.integer("grace"))),
        throttle_(settings.number("min_benefit")),
        contexts_(grouping_, [this](Context& context) { mine(context, context.reads.size()); }) {}

  void on_read(const Access& access, ReadOutcome outcome, std::uint64_t queued,
               std::vector<Wish>& wishes) override {
    ++reads_;
    Context& context = contexts_.of(access);
    context.reads.push_back(access.key);
    if (outcome == ReadOutcome::miss && context.reads.size() >= 2)
      predict(context, kind_of(access, context), queued, wishes);
    if (context.endless) return mine_last(context);
    const std::size_t longest = grouping_ >= Contexts::Grouping::by_thread ? 64 : 4096;
    if (context.reads.size() >= longest + lookahead_) mine(context, longest);
  }

  void on_marker(const Access& marker) override { contexts_.mark(marker); }
  void on_issue(std::uint32_t tag) override { throttle_.issued(tag); }
  void on_use(std::uint32_t tag, const Access& access) override {
    throttle_.used(tag, kind_of(access, contexts_.of(access)));
  }

  void report(Details& details, std::vector<std::string>& warnings) const override {
    details.push_back({"rule_prefixes", rules_.size()});
    details.push_back({"throttled_contexts", throttle_.throttled()});
    if (rules_.size() == 0 && reads_ > 0) {
      warnings.push_back(
          "quickmine made no rule from " + with_commas(reads_) +
          " reads, since no context of three reads or more has ended; choose a wider `context`");
    }
    if (contexts_.unnamed() > 0) {
      warnings.push_back("quickmine could give no context to " + with_commas(contexts_.unnamed()) +
                         " reads; where markers have no `thread`, each read must name its `context`");
    }
    if (contexts_.unended() > 0) {
      warnings.push_back("quickmine ended " + with_commas(contexts_.unended()) +
                         " contexts that nested over " + std::to_string(Contexts::deepest) +
                         " deep; give every `begin` of the trace its `end`");
    }
  }

 private:
  using Context = Contexts::Context;

  /// What is throttled together: a template, or a thread where contexts are threads.
  std::uint32_t kind_of(const Access& access, const Context& context) {
    if (grouping_ == Contexts::Grouping::none) return throttle_.kind(0);
    return throttle_.kind(
        std::uint64_t{access.stream} << 32U |
        (grouping_ == Contexts::Grouping::by_thread ? access.hints->thread : context.query_template));
  }

  /// Makes the rules that start at the first `count` reads, and forgets those reads.
  void mine(Context& context, std::size_t count) {
    const std::span<const BlockKey> reads = context.reads;
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t end = std::min(i + lookahead_, reads.size());
      for (std::size_t j = i + 1; j + 1 < end; ++j) {
        rules_.add(RuleCache::prefix(context.scope, reads[i], reads[j]), reads.subspan(j + 1, end - j - 1));
      }
    }
    context.reads.erase(context.reads.begin(), context.reads.begin() + static_cast<std::ptrdiff_t>(count));
  }

  /// Makes the rules that end at the last read, and forgets a read that no later rule can start at.
  void mine_last(Context& context) {
    const std::span<const BlockKey> reads = context.reads;
    for (std::size_t i = 0; i + 2 < reads.size(); ++i) {
      for (std::size_t j = i + 1; j + 1 < reads.size(); ++j)
        rules_.add(RuleCache::prefix(context.scope, reads[i], reads[j]), reads.last(1), j + 2 < reads.size());
    }
    if (reads.size() == lookahead_) context.reads.erase(context.reads.begin());
  }

  void predict(const Context& context, std::uint32_t kind, std::uint64_t queued, std::vector<Wish>& wishes) {
    const auto suffixes =
        rules_.find(RuleCache::prefix(context.scope, *(context.reads.end() - 2), context.reads.back()));
    if (suffixes.empty() || !throttle_.allows(kind)) return;
    // Under load it asks for no more than the store's queue has room for.
    const std::uint64_t room = max_queue_ - std::min(queued, max_queue_);
    for (const RuleCache::Suffix& suffix : suffixes.first(std::min(room, suffixes.size()))) {
      if (suffix.support > 0) wishes.push_back({suffix.key(), kind});
    }
  }

  Contexts::Grouping grouping_;
  std::size_t lookahead_;
  std::uint64_t max_queue_;
  RuleCache rules_;
  Throttle throttle_;
  Contexts contexts_;
  std::uint64_t reads_ = 0;
};

}  // namespace

PrefetcherType quickmine_prefetcher() {
  return {{"quickmine",
           "Mines which blocks follow which within each context, as it goes.",
           {area_parameter(),
            {.name = "context",
             .summary = "What groups reads. Where contexts nest, a `transaction` is the outermost and a "
                        "`query` the innermost; `none` mines reads as they come.",
             .fallback = std::string("transaction"),
             .choices = groupings()},
            {.name = "lookahead",
             .kind = Kind::integer,
             .summary = "A rule's three reads lie within this many.",
             .fallback = std::uint64_t{5},
             .least = 3,
             .most = 64},
            count_parameter("prefixes", "Prefixes in the rule cache.", 2'000'000, 1e9),
            count_parameter("suffixes", "Suffixes of each, and so the most blocks that a miss prefetches.", 8,
                            256),
            {.name = "grace",
             .kind = Kind::integer,
             .summary = "Times that its prefix is mined before a new suffix may be replaced.",
             .fallback = std::uint64_t{2},
             .most = 1000},
            {"min_benefit", Kind::fraction,
             "Contexts that use less than this of their prefetches are throttled.", 0.1},
            count_parameter("max_queue", "It prefetches only while fewer I/Os than this wait at the store.",
                            64, 1e9)}},
          make_prefetcher<QuickMine>,
          [](const Settings& settings) {
            const std::string& context = settings.text("context");
            return context == "none" ? ""
                                     : (context == "transaction" || context == "query" ? "context" : context);
          }};
}

}  // namespace tiersim
