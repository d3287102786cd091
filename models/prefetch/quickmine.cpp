// QuickMine (Soundararajan, Mihailescu and Amza, USENIX 2008, section 3). Reads are grouped by the context
// that made them. When a context ends, every three of its reads a, b, c within the lookahead give a rule {a &
// b -> c}. On a miss, the last two reads of the context are looked up and their suffixes prefetched.
//
// Transactions share their rules; a template or a thread has its own. A context that goes on and on, such as
// a thread, is mined every 64 reads.

#include <unordered_map>

#include "tiersim/prefetch/prefetcher.hpp"
#include "tiersim/prefetch/rule_cache.hpp"
#include "tiersim/prefetch/throttle.hpp"

namespace tiersim {
namespace {

class QuickMine final : public Prefetcher {
 public:
  QuickMine(const Settings& settings, PrefetchSetup /*setup*/)
      : by_thread_(settings.text("context") == "thread"),
        by_template_(settings.text("context") == "template"),
        oblivious_(settings.text("context") == "none"),
        lookahead_(settings.integer("lookahead")),
        max_queue_(settings.integer("max_queue")),
        rules_(settings.integer("prefixes"), settings.integer("suffixes"),
               static_cast<std::uint16_t>(settings.integer("grace"))),
        throttle_(settings.number("min_benefit")) {}

  void on_read(const Access& access, ReadOutcome outcome, std::uint64_t queued,
               std::vector<Wish>& wishes) override {
    Context& context = context_of(access);
    context.reads.push_back(access.key);
    if (outcome == ReadOutcome::miss && context.reads.size() >= 2)
      predict(context, kind_of(access), queued, wishes);
    const std::size_t longest = by_thread_ || oblivious_ ? 64 : 4096;
    if (context.reads.size() >= longest + lookahead_) mine(context, longest);
  }

  void on_issue(std::uint32_t tag) override { throttle_.issued(tag); }
  void on_use(std::uint32_t tag, const Access& access) override { throttle_.used(tag, kind_of(access)); }

  void report(Details& details, std::vector<std::string>& /*warnings*/) const override {
    details.push_back({"rule_prefixes", rules_.size()});
    details.push_back({"throttled_contexts", throttle_.throttled()});
  }

 private:
  struct Context {
    std::uint32_t name = 0;
    std::uint64_t scope = 0;  ///< Of its rules.
    std::vector<BlockKey> reads;
  };

  /// What is throttled together: a template, or a thread where contexts are threads.
  std::uint32_t kind_of(const Access& access) {
    if (oblivious_) return throttle_.kind(0);
    return throttle_.kind(std::uint64_t{access.stream} << 32U |
                          (by_thread_ ? access.hints->thread : access.hints->query_template));
  }

  Context& context_of(const Access& access) {
    if (oblivious_) return contexts_[0];
    const Hints& hints = *access.hints;
    Context& context = contexts_[access.thread()];
    const std::uint32_t name = by_thread_ ? 0 : hints.context;
    const std::uint64_t scope = by_thread_ ? access.thread() : (by_template_ ? hints.query_template : 0);
    if (name != context.name || scope != context.scope) {
      mine(context, context.reads.size());
      context.name = name;
      context.scope = scope;
    }
    return context;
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

  bool by_thread_;
  bool by_template_;
  bool oblivious_;
  std::size_t lookahead_;
  std::uint64_t max_queue_;
  RuleCache rules_;
  Throttle throttle_;
  std::unordered_map<std::uint64_t, Context> contexts_;  ///< The current one of each thread.
};

}  // namespace

PrefetcherType quickmine_prefetcher() {
  return {{"quickmine",
           "Mines which blocks follow which within each context, as it goes.",
           {area_parameter(),
            {.name = "context",
             .summary = "What groups reads; `none` mines them as they come.",
             .fallback = std::string("transaction"),
             .choices = {"transaction", "template", "thread", "none"}},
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
            return context == "none" ? "" : (context == "transaction" ? "context" : context);
          }};
}

}  // namespace tiersim
