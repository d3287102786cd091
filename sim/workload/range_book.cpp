#include "tiersim/workload/range_book.hpp"

#include <algorithm>
#include <map>

#include "tiersim/workload/footprint.hpp"
#include "tiersim/workload/patterns/region.hpp"
#include "tiersim/workload/range_profile.hpp"

namespace tiersim {
namespace {

struct Measured {
  std::uint64_t accesses = 0;
  Blocks blocks;
};

/// What a pass shows of one stream, with all its copies.
struct Survey {
  RangeSource source = RangeSource::none;
  std::uint64_t accesses = 0;
  std::uint64_t requests = 0;
  Footprint footprint;
  std::map<std::uint64_t, Measured> ranges;  ///< By Hints::range, or by volume.
};

class Gatherer {
 public:
  explicit Gatherer(Workload& workload)
      : workload_(workload), scenario_(workload.scenario()), surveys_(scenario_.streams.size()) {
    book_.streams.resize(surveys_.size());
    for (std::size_t stream = 0; stream < surveys_.size(); ++stream)
      surveys_[stream].source = range_source(workload, stream);
  }

  RangeBook gather() {
    const RangeSource first = surveys_.front().source;
    if (surveys_.size() > 1 || first == RangeSource::table || first == RangeSource::profile) survey();
    std::vector<Phase> profiles = profile_.divide(book_, [&] { return workload_.clients(); });
    double total = 0;
    for (std::size_t stream = 0; stream < surveys_.size(); ++stream) total += rate_of(stream);
    for (std::size_t stream = 0; stream < surveys_.size(); ++stream) {
      RangeBook::Stream& hints = book_.streams[stream];
      switch (surveys_[stream].source) {
        case RangeSource::none:
          as_one_range(stream);
          break;
        case RangeSource::generator:
          from_generator(stream);
          break;
        case RangeSource::table:
          from_table(stream);
          break;
        case RangeSource::profile:
          hints = {.source = RangeBook::Source::profile, .phases = {std::move(profiles.at(stream))}};
          break;
      }
      const double weight = hints.weight = total == 0 ? 1 : rate_of(stream) / total;
      for (Phase& phase : hints.phases) {
        for (RangeHint& hint : phase) hint.share *= weight;
      }
    }
    return std::move(book_);
  }

 private:
  bool by_volume(std::size_t stream) const { return !workload_.traits(stream).has_ranges; }

  /// Where the run stops with the shortest stream, every client makes about as many requests.
  double rate_of(std::size_t stream) const {
    const Survey& survey = surveys_[stream];
    const auto accesses = static_cast<double>(survey.accesses);
    if (!scenario_.stops_at_shortest || survey.requests == 0) return accesses;
    return accesses / static_cast<double>(survey.requests) *
           static_cast<double>(scenario_.streams[stream].copies);
  }

  void survey() {
    for (Client& client : workload_.clients()) {
      const std::uint32_t stream = client.stream();
      Survey& survey = surveys_[stream];
      const bool volumes = by_volume(stream);
      profile_.next_client();
      client.drain([&](const Request& request) {
        survey.accesses += request.blocks;
        ++survey.requests;
        if (survey.source == RangeSource::profile) return profile_.add(stream, request);
        if (survey.source == RangeSource::generator) return;
        const std::uint64_t added = survey.footprint.add(request.first, request.blocks);
        if (survey.source == RangeSource::none) unhinted_blocks_.count += added;
        if (survey.source != RangeSource::table) return;
        Measured& range = survey.ranges[volumes ? request.first.volume : request.hints.range];
        range.accesses += request.blocks;
        range.blocks.count += added;
      });
    }
  }

  /// Streams of one address space mean the same blocks by the same name.
  std::uint32_t number_of(std::size_t stream, std::string_view name) {
    const auto& space = scenario_.streams[stream].space;
    const auto [found, added] =
        numbers_.try_emplace({space ? 0 : stream + 1, space.value_or(""), std::string(name)}, book_.ranges);
    book_.ranges += added ? 1 : 0;
    return found->second;
  }

  /// Copies that have spaces of their own make one range, that many times as large.
  Blocks with_copies(std::size_t stream, Blocks blocks) const {
    const StreamSpec& spec = scenario_.streams[stream];
    return std::min(blocks, Blocks::limit()).scaled(spec.space ? 1 : static_cast<double>(spec.copies));
  }

  void note_number(std::size_t stream, std::uint64_t own, std::uint32_t number) {
    std::vector<std::uint32_t>& numbers = book_.streams[stream].numbers;
    numbers.resize(std::max(numbers.size(), own + 1));
    numbers[own] = number;
  }

  void as_one_range(std::size_t stream) {
    if (unhinted_ == 0) unhinted_ = book_.ranges++;
    const std::uint32_t number = unhinted_;
    const Blocks blocks = unhinted_blocks_.count == 0 ? Blocks::limit() : unhinted_blocks_;
    book_.streams[stream] = {.otherwise = number, .phases = {{{number, RangePattern::random, blocks, 1}}}};
  }

  void from_generator(std::size_t stream) {
    book_.streams[stream].phases = workload_.disclose(stream);
    for (Phase& phase : book_.streams[stream].phases) {
      for (RangeHint& hint : phase) {
        const std::uint32_t own = hint.range;
        hint.range = number_of(stream, workload_.labels(stream).ranges.name(own));
        hint.blocks = with_copies(stream, hint.blocks);
        note_number(stream, own, hint.range);
      }
    }
  }

  void from_table(std::size_t stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    const bool volumes = by_volume(stream);
    std::map<std::string, Measured> measured;
    for (const auto& [own, range] : surveys_[stream].ranges) {
      const std::string name(volumes ? workload_.volume_name(own)
                                     : workload_.labels(stream).ranges.name(static_cast<std::uint32_t>(own)));
      measured[name].accesses += range.accesses;
      measured[name].blocks += range.blocks;
      note_number(stream, own, number_of(stream, name));
    }
    book_.streams[stream].source = volumes ? RangeBook::Source::volume : RangeBook::Source::tag;
    Phase& phase = book_.streams[stream].phases.emplace_back();
    const Tables& ranges = spec.keys.tables("ranges");
    double given_total = 0;
    for (const Settings& range : ranges) {
      if (range.given("share") != ranges.front().given("share"))
        range.refuse("", "give every range a `share`, or none");
      given_total += range.find<double>("share").value_or(0);
    }
    for (const Settings& range : ranges) {
      const auto found = measured.find(range.name());
      if (found == measured.end() && spec.trace && spec.trace->split_by_volume) continue;
      if (found == measured.end()) refuse_unseen(range, measured, volumes);
      phase.push_back({number_of(stream, range.name()), range_pattern_named(range.text("pattern")),
                       range.given("blocks")
                           ? with_copies(stream, blocks_in(range, "blocks", scenario_.block_size))
                           : std::max(found->second.blocks, Blocks{1}),
                       given_total > 0 ? range.number("share") / given_total
                                       : static_cast<double>(found->second.accesses) /
                                             static_cast<double>(surveys_[stream].accesses)});
    }
  }

  [[noreturn]] static void refuse_unseen(const Settings& range,
                                         const std::map<std::string, Measured>& measured, bool volumes) {
    std::vector<std::string> names;
    names.reserve(measured.size());
    for (const auto& seen : measured) names.push_back(printable(seen.first));
    range.refuse("", unknown_name(volumes ? "volume" : "range", range.name(), names));
  }

  Workload& workload_;
  const Scenario& scenario_;
  std::vector<Survey> surveys_;
  RangeProfile profile_;
  std::uint32_t unhinted_ = 0;  ///< The one range of all streams that have no hints.
  Blocks unhinted_blocks_;
  RangeBook book_;
  std::map<std::tuple<std::size_t, std::string, std::string>, std::uint32_t> numbers_;
};

}  // namespace

RangeSource range_source(Workload& workload, std::size_t stream) {
  const StreamSpec& spec = workload.scenario().streams[stream];
  if (const auto word = spec.keys.find<std::string>("ranges"))
    return *word == "profile" ? RangeSource::profile : RangeSource::none;
  if (spec.pattern == "mix" || spec.keys.tables("ranges").empty())
    return workload.disclose(stream).empty() ? RangeSource::none : RangeSource::generator;
  if (!workload.traits(stream).has_ranges && !workload.traits(stream).has_volumes) {
    spec.keys.refuse(
        "ranges",
        "a table of ranges needs a stream with a `range` or a `volume` column; try ranges = \"profile\"");
  }
  return RangeSource::table;
}

RangeBook gather_ranges(Workload& workload) { return Gatherer(workload).gather(); }

}  // namespace tiersim
