#include "tiersim/hierarchy/cleaning_bursts.hpp"

#include <algorithm>

#include "tiersim/hierarchy/drive.hpp"
#include "tiersim/hierarchy/tier.hpp"

namespace tiersim {
namespace {

double in_write_caches(const std::vector<Tier*>& tiers) {
  Reserves reserves;
  for (const Tier* tier : tiers) {
    if (tier->device) tier->device.drive()->device().add_reserves(tier->ops.now(), reserves);
  }
  double used = 0;
  for (const Reserve& reserve : reserves)
    used += reserve.kind == Reserve::Kind::write_cache ? reserve.used : 0;
  return used;
}

}  // namespace

bool CleaningBursts::before_job(std::uint32_t number, const AgentHost& host, const std::vector<Tier*>& sinks,
                                bool by_alarm) {
  if (number >= lasts_.size()) lasts_.resize(number + 1);
  Last& last = lasts_[number];
  const std::uint64_t rest = requests_ - (by_alarm ? last.by_alarm : last.job);
  last = {requests_, by_alarm ? requests_ : last.by_alarm};
  if (rest < long_rest_ || std::ranges::find(bursts_, &host, &Burst::host) != bursts_.end()) return false;
  bursts_.push_back({&host, &sinks, in_write_caches(sinks)});
  on_begin_();
  return true;
}

void CleaningBursts::end_those_over() {
  std::erase_if(bursts_, [](const Burst& burst) {
    return burst.host->in_flight() == 0 && burst.host->has_room() &&
           in_write_caches(*burst.sinks) <= burst.cached_before;
  });
}

}  // namespace tiersim
