#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tiersim/workload/builtin_catalog.hpp"
#include "tiersim/workload/client.hpp"
#include "tiersim/workload/pattern.hpp"
#include "tiersim/workload/spool.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim {

/// The streams of one scenario, ready to be replayed any number of times with the same requests.
class Workload {
 public:
  /// Opens the traces, settles each stream's arrival, and makes a stream of each volume where asked.
  Workload(Scenario scenario, Inputs& inputs);
  Workload(const Workload&) = delete;
  Workload& operator=(const Workload&) = delete;

  /// Turns capacities and a warm-up that are given as shares into numbers, with a pass if there are any.
  void resolve_shares();

  /// No fewer than the distinct blocks of all streams. Traces take a pass to tell.
  Blocks footprint_bound();
  /// Finds how far each volume reaches, with a pass, if a store is to spread its data.
  void measure_volumes();

  const Scenario& scenario() const { return scenario_; }
  /// Null for a generated stream.
  const Trace* trace(std::size_t stream) const { return streams_[stream].trace.get(); }
  const Labels& labels(std::size_t stream) const { return *streams_[stream].labels; }
  /// Which labels a stream's requests carry.
  const TraceTraits& traits(std::size_t stream) const;
  /// A generator's range hints; none for a trace.
  std::vector<Phase> disclose(std::size_t stream);
  /// The name that a volume has in its trace or generator, by the run's number for it.
  std::string_view volume_name(std::uint64_t volume) const { return volumes_.name(volume); }
  const Volumes& volumes() const { return volumes_; }
  /// In timed mode, after a pass: how much data these streams have. A volume counts up to its last block, or
  /// to the end of a generator's `blocks`. Blocks whose numbers are no addresses are counted, which may take
  /// a pass, unless they are sure to fit in `room`.
  Bytes data_of(std::span<const std::size_t> streams, Bytes room);
  /// The pieces of this size that these streams could ever touch, if all are patterns with so many `blocks`.
  std::optional<std::uint64_t> units_spanned(std::span<const std::size_t> streams, Blocks unit) const;
  /// How much a stream's requests ask for of the whole blocks that they move.
  Share share_asked_for(std::size_t stream) const;
  /// The distinct blocks of all streams, if they had to be counted.
  std::optional<Blocks> footprint() const { return footprint_; }
  /// What the user should know about the traces. Any that no replay took to its end is read through.
  std::vector<std::string> warnings() const;

  /// A client for each copy of each stream, in order, at its first request.
  /// In timed mode, arrival = "threads" makes one for each thread. `alone` gives only one stream's first
  /// copy, and leaves its volumes where they lay.
  std::vector<Client> clients(std::optional<std::size_t> alone = std::nullopt);

 private:
  struct Stream {
    std::shared_ptr<Trace> trace;
    std::size_t lane = 0;
    std::shared_ptr<const PatternType> pattern;
    std::shared_ptr<Labels> labels;
    Blocks span;                   ///< As RequestSource gives it.
    std::vector<Spool> by_thread;  ///< For each copy, once it is needed.
    bool is_endless = false;       ///< These two as `PatternSetup` has them.
    std::any shared;
  };

  void add_pattern(StreamSpec spec);
  void add_trace(StreamSpec spec, Inputs& inputs);
  void check_clock() const;
  Blocks footprint_of(std::size_t stream);
  bool needs_times() const;
  std::unique_ptr<RequestSource> open(std::size_t stream, const Random& random);

  std::vector<std::unique_ptr<RequestSource>> sources_of(std::size_t stream, std::uint64_t copy,
                                                         const Random& random);

  Scenario scenario_;
  std::vector<Stream> streams_;
  std::optional<Blocks> footprint_;
  Volumes volumes_;
  std::size_t batch_size_ = 0;  ///< All batches together should stay in the processor's cache.
};

}  // namespace tiersim
