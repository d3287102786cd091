// Spreads extents over the branches for good, by a consistent hash or in turn.
//
// The hash puts an extent in one of many groups. Every branch draws a lot for each group, stretched by its
// weight, and the longest lots win (rendezvous hashing). A lot depends only on the group and the branch's
// name, so a branch that joins takes its share from all the others and moves nothing between them.

#include <bit>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"
#include "tiersim/placement/placement.hpp"

namespace tiersim::shard {
namespace {

std::vector<double> weights_of(const Settings& settings, std::span<const BranchSpec> branches) {
  std::vector<double> weights(branches.size(), 1);
  // A branch's own name comes last, and so overrides that of its group.
  for (const auto name : {&BranchSpec::group, &BranchSpec::name}) {
    for (const Settings& weight : settings.tables("weights")) {
      for (std::size_t i = 0; i < branches.size(); ++i) {
        if (branches[i].*name == weight.name()) weights[i] = weight.number("weight");
      }
    }
  }
  return weights;
}

class Hashed final : public Placement {
 public:
  explicit Hashed(const PlacementSetup& setup)
      : replicas_(setup.settings.integer("replicas")),
        weights_(weights_of(setup.settings, setup.branches)),
        weighted_(setup.settings.given("weights")),
        salt_(Random(setup.random).next()),
        winners_(replicas_ << group_bits, undrawn) {
    for (const BranchSpec& branch : setup.branches)
      seeds_.push_back(setup.random.for_name(branch.name).next());
  }

  std::span<const Branch> holders(BlockKey extent) override {
    const std::uint64_t group = scatter(extent.hash() ^ salt_) >> (64 - group_bits);
    const std::span winners = std::span(winners_).subspan(group * replicas_, replicas_);
    if (winners.front() == undrawn) draw(group, winners);
    return winners;
  }

 private:
  static constexpr unsigned group_bits = 16;
  static constexpr Branch undrawn = UINT32_MAX;

  /// Only the order of lots matters. A negative number is the greater, the lower its bits are.
  std::uint64_t lot_of(Branch branch, std::uint64_t mixed_group) const {
    const std::uint64_t bits = scatter(seeds_[branch] ^ mixed_group) >> 12U;
    if (!weighted_) return bits + 1;
    return ~std::bit_cast<std::uint64_t>(std::log((static_cast<double>(bits) + 0.5) * 0x1p-52) /
                                         weights_[branch]);
  }

  void draw(std::uint64_t group, std::span<Branch> winners) {
    longest_.assign(replicas_, 0);
    const std::uint64_t mixed = scatter(group + 1);
    for (Branch branch = 0; branch < seeds_.size(); ++branch) {
      const std::uint64_t lot = lot_of(branch, mixed);
      if (lot <= longest_.back()) [[likely]] {
        continue;
      }
      std::size_t rank = replicas_ - 1;
      for (; rank > 0 && lot > longest_[rank - 1]; --rank) {
        longest_[rank] = longest_[rank - 1];
        winners[rank] = winners[rank - 1];
      }
      longest_[rank] = lot;
      winners[rank] = branch;
    }
  }

  std::uint64_t replicas_;
  std::vector<double> weights_;
  bool weighted_;
  std::uint64_t salt_;
  std::vector<std::uint64_t> seeds_;
  std::vector<Branch> winners_;  ///< By group, and then by rank.
  std::vector<std::uint64_t> longest_;
};

/// An extent's replicas lie on the branches that follow its primary.
class InTurn final : public Placement {
 public:
  explicit InTurn(const PlacementSetup& setup)
      : replicas_(setup.settings.integer("replicas")),
        branches_(setup.branches.size()),
        extent_(setup.extent),
        number_of_(setup.number_of) {
    for (std::size_t i = 0; i < branches_ + replicas_; ++i)
      round_.push_back(static_cast<Branch>(i % branches_));
  }

  /// Volumes start on different branches, or many small ones would all lie on the first.
  std::span<const Branch> holders(BlockKey extent) override {
    return std::span(round_).subspan((number_of_(extent) / extent_.count + extent.volume) % branches_,
                                     replicas_);
  }

  /// In each round a branch has `replicas` extents: those whose primaries are it and the branches before it.
  std::optional<std::uint64_t> packed(BlockKey key, Branch holder) const override {
    const std::uint64_t block =
        number_of_({key.volume, key.block - key.block % extent_.count}) + key.block % extent_.count;
    const std::uint64_t first = (holder + 1 + 2 * branches_ - replicas_ - key.volume % branches_) % branches_;
    // Of the extents before this one, counted from a round that begins with the first of those.
    const auto held_before = [&](std::uint64_t extent) {
      const std::uint64_t shifted = extent + branches_ - first;
      return shifted / branches_ * replicas_ + std::min(shifted % branches_, replicas_);
    };
    return (held_before(block / extent_.count) - held_before(0)) * extent_.count + block % extent_.count;
  }

 private:
  std::uint64_t replicas_;
  std::size_t branches_;
  Blocks extent_;
  std::function<std::uint64_t(BlockKey)> number_of_;
  std::vector<Branch> round_;
};

void check(const Settings& settings) {
  if (settings.find<std::uint64_t>("quorum") > settings.integer("replicas"))
    settings.refuse("quorum", "`quorum` cannot be more than `replicas`");
  if (settings.given("weights") && settings.text("by") != "hash")
    settings.refuse("weights", "`weights` needs by = \"hash\"");
}

std::vector<Share> shares(const Settings& settings, std::span<const BranchSpec> branches) {
  const std::uint64_t replicas = settings.integer("replicas");
  if (replicas > branches.size()) {
    settings.refuse("replicas", fmt::format("{0} replicas need {0} tiers in `next`, and it has {1}", replicas,
                                            branches.size()));
  }
  std::vector<std::string> names;
  for (const BranchSpec& branch : branches) {
    if (!branch.group.empty() && std::ranges::count(names, branch.group) == 0) names.push_back(branch.group);
    names.push_back(branch.name);
  }
  for (const Settings& weight : settings.tables("weights")) {
    if (std::ranges::count(names, weight.name()) == 0)
      weight.refuse("", unknown_name("tier in `next`", weight.name(), names));
  }
  const std::vector<double> weights = weights_of(settings, branches);
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<Share> found;
  found.reserve(weights.size());
  for (const double weight : weights)
    found.push_back(
        {replicas == branches.size() ? 1 : std::min(static_cast<double>(replicas) * weight / total, 1.0)});
  return found;
}

Parameters parameters() {
  return {extent_parameter(Bytes{4 << 20}),
          {.name = "by",
           .summary = "A consistent hash of the extent, or one tier after another.",
           .fallback = std::string("hash"),
           .choices = {"hash", "round-robin"}},
          {.name = "weights",
           .kind = Kind::named,
           .summary = "With `hash`: a table of tiers' names and weights. One that is left out has 1.",
           .fields = {{.name = "weight",
                       .kind = Kind::number,
                       .summary = "Its part of the extents is in proportion to this.",
                       .required = true,
                       .least = 1e-6,
                       .most = 1e9}}},
          count_parameter("replicas", "Tiers that have each extent. A write goes to all of them.", 1,
                          most_replicas),
          count_parameter("quorum", "A write ends once this many have it; all that are up if left out.", {},
                          most_replicas),
          {.name = "read",
           .summary =
               "A read goes to the first replica that is up, or to the one whose devices have least to do.",
           .fallback = std::string("primary"),
           .choices = {"primary", "least-busy"}}};
}

}  // namespace

PlacementType shard_placement() {
  return {
      {"shard", "Spreads extents over the tiers in `next`, with replicas or without.", parameters(), check},
      [](const PlacementSetup& setup) -> std::unique_ptr<Placement> {
        if (setup.settings.text("by") == "hash") return std::make_unique<Hashed>(setup);
        return std::make_unique<InTurn>(setup);
      },
      shares,
      [](const Settings& settings) {
        return Replication{settings.integer("replicas"), settings.find<std::uint64_t>("quorum"),
                           settings.text("read") == "least-busy"};
      }};
}

}  // namespace tiersim::shard
