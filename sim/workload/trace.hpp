#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "tiersim/workload/decoder.hpp"
#include "tiersim/workload/packed_requests.hpp"
#include "tiersim/workload/spool.hpp"

namespace tiersim {

/// A trace as requests, which can be replayed any number of times.
class Trace {
 public:
  /// `limit` ends it after that many reads and writes.
  Trace(TraceSpec spec, Bytes block_size, std::optional<std::uint64_t> limit, InputFiles& files,
        std::size_t& spare_cores);

  /// The lanes that a replay can choose from: one for each volume if the trace is split, else just lane 0.
  std::vector<std::size_t> lanes();
  /// Each pass starts one mean gap after the end of the last, on the clock of the whole trace.
  std::unique_ptr<RequestSource> open(std::size_t lane, std::uint64_t passes);
  /// Reads the files once, so that later replays parse nothing and hold no buffers of their own.
  void decode();
  /// Decodes as much as fits the budget into memory, which workers forked from now on share, and gives
  /// what that takes. It keeps nothing of a trace that is as quick to read again.
  Bytes keep_in_memory(Bytes budget);
  bool is_kept_whole() const { return kept_whole_; }
  /// No replay may be under way.
  void release_memory();

  const std::string& name() const { return name_; }
  const std::vector<std::string>& paths() const { return paths_; }
  const std::string& format() const { return format_; }
  const std::string& description() const { return description_; }
  const TraceTraits& traits() const { return traits_; }
  void require_times(std::string_view use) const { tiersim::require_times(traits_, name_, spec_.place, use); }
  /// Reads it through, unless a pass has, so that the tally does not depend on where a replay stopped.
  void complete_tally();
  /// Of the last pass that reached the end.
  const TraceTally& tally() const { return decoded_.tally; }
  Labels& labels() { return decoded_.labels; }

 private:
  class KeptSource;
  class RepeatedSource;

  std::unique_ptr<RequestSource> open_once(std::size_t lane);
  std::unique_ptr<RequestSource> open_files();
  bool is_plain_binary() const;

  TraceSpec spec_;
  Bytes block_size_;
  std::uint64_t limit_;
  InputFiles& files_;
  std::size_t& spare_cores_;
  std::string name_;
  std::vector<std::string> paths_;
  std::string format_;
  std::string description_;
  TraceTraits traits_;
  Decoded decoded_;
  std::optional<Spool> spool_;
  std::vector<PackedRequests> kept_;
  bool kept_whole_ = false;
  /// Else the reader that stopped at the end of `kept_`. Each worker has a copy, which serves one replay.
  std::unique_ptr<RequestSource> rest_;
};

/// The traces of a study. Cells that read a trace in the same way share it.
class Inputs {
 public:
  std::shared_ptr<Trace> trace(const StreamSpec& stream, Bytes block_size);
  InputFiles& files() { return files_; }
  /// So many replays at once may decode ahead on a thread each. It is for a process that forks no more.
  void use_spare_cores(std::size_t cores) { spare_cores_ = cores; }
  /// In the order in which they were first asked for.
  const std::vector<std::shared_ptr<Trace>>& traces() const { return traces_; }

 private:
  InputFiles files_;
  std::size_t spare_cores_ = 0;
  std::map<std::string, std::shared_ptr<Trace>> by_key_;
  std::vector<std::shared_ptr<Trace>> traces_;
};

}  // namespace tiersim
