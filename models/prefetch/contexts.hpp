#pragma once

#include <cstdint>
#include <functional>
#include <unordered_map>
#include <vector>

#include "tiersim/core/access.hpp"

namespace tiersim {

/// Sorts the reads that arrive at a tier into their contexts (QuickMine, sections 3.1 and 3.2), and says when
/// one ends.
///
/// A context that began with a marker lasts until its own marker, and those of one thread nest. Any other
/// lasts until its thread reads for the next. With no thread either, nothing tells of its end.
class Contexts {
 public:
  enum class Grouping : std::uint8_t { outermost, innermost, by_template, by_thread, none };

  struct Context {
    std::uint32_t name = 0;
    std::uint32_t query_template = 0;
    std::uint64_t scope = 0;  ///< Contexts of one scope share their rules.
    bool endless = false;     ///< Its end will not be known.
    std::vector<BlockKey> reads;
  };

  Contexts(Grouping grouping, std::function<void(Context&)> on_end)
      : grouping_(grouping), on_end_(std::move(on_end)) {}

  /// The reference lasts until the next call.
  Context& of(const Access& read);
  void mark(const Access& marker);
  /// How many were ended for want of a marker, since contexts nested too deep.
  std::uint64_t unended() const { return unended_; }
  /// Reads that a marked context may have made, but that name neither it nor a thread.
  std::uint64_t unnamed() const { return unnamed_; }

  static constexpr std::size_t deepest = 8;

 private:
  struct Thread {
    Context unmarked;
    std::vector<Context> marked;  ///< The outermost first.
  };

  Context context_for(const Access& access) const;
  Context& threadless(const Access& access);
  void end_from(std::vector<Context>& marked, std::vector<Context>::iterator first);

  Grouping grouping_;
  std::function<void(Context&)> on_end_;
  std::unordered_map<std::uint64_t, Thread> threads_;
  /// Contexts that have no thread, by client and name. Those that stay unused for a generation are forgotten.
  std::unordered_map<std::uint64_t, Context> recent_;
  std::unordered_map<std::uint64_t, Context> older_;
  std::uint64_t unended_ = 0;
  std::uint64_t unnamed_ = 0;
  bool has_threadless_markers_ = false;
};

}  // namespace tiersim
