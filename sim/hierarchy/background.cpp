#include "tiersim/hierarchy/background.hpp"

#include <algorithm>

#include "tiersim/background/cleaners.hpp"

namespace tiersim {

Background::TierSite::TierSite(Background& owner, Tier& own)
    : tier(own), sink(own.sink()), background_(owner), paced_(owner.timer_ != nullptr) {
  // An offline policy must get the same input in every pass, so the agents above it cannot react to load.
  for (const Tier* below = own.next; below != nullptr; below = below->next)
    paced_ = paced_ && !below->is_offline;
}

std::optional<Nanos> Background::TierSite::idle_since() const {
  if (!paced_ || !sink->has_device) return sink->used_at;
  const std::optional<Nanos> device = background_.timer_->idle_since(sink->index);
  return device ? std::optional(std::max(*device, sink->used_at)) : std::nullopt;
}

void Background::TierSite::write_down(std::span<const Slot> run, WriteHint why) {
  JobTimer* const timer = background_.timer_;
  if (timer != nullptr) {
    ++jobs;
    timer->begin_job({tier.origins[run.front()].client, tier.origins[run.front()].stream});
  }
  background_.walk_.write_down(tier, run, why);
  if (timer != nullptr) timer->launch_job(tier.index);
}

Background::Background(Hierarchy& hierarchy, Walk& walk, JobTimer* timer)
    : walk_(walk), timer_(timer), by_tier_(hierarchy.tiers().size()) {
  std::vector<Tier*> tiers;
  for (Tier& tier : hierarchy.tiers()) {
    if (tier.write == WritePolicy::back) tiers.push_back(&tier);
  }
  std::ranges::stable_sort(tiers, std::greater(), [](const Tier* tier) {
    std::size_t below = 0;  // Not its height, in which a tier of capacity 0 would count.
    while ((tier = tier->next) != nullptr) below += tier->is_empty ? 0 : 1;
    return below;
  });
  for (Tier* tier : tiers) by_tier_[tier->index] = &sites_.emplace_back(*this, *tier);
  walk.on_dirty = [this](Tier& tier) { stir(*by_tier_[tier.index]); };
}

void Background::stir(TierSite& site) {
  if (timer_ == nullptr) return wake(site);
  if (!std::exchange(site.stirred, true)) stirred_.push(&site);
}

void Background::wake(TierSite& site) {
  Alarm wanted;
  for (const auto& agent : site.tier.agents) {
    const Alarm own = agent->wake(site);
    wanted = {std::min(wanted.at, own.at), wanted.when_idle || own.when_idle};
  }
  site.alarm.when_idle = wanted.when_idle;
  // An alarm that is set and comes too soon does no harm: the agents then ask again.
  if (wanted.at >= site.alarm.at) return;
  site.alarm.at = wanted.at;
  next_alarm_ = std::min(next_alarm_, wanted.at);
  if (timer_ != nullptr) timer_->set_alarm(site.tier.index, wanted.at);
}

Nanos Background::advance(Nanos time) {
  while (next_alarm_ <= time) {
    now_ = std::max(now_, next_alarm_);
    walk_.leave_request(now_ >= counts_from_, now_);
    for (TierSite& site : sites_) ring(site.tier.index, now_);
    next_alarm_ = Nanos::limit();
    for (const TierSite& site : sites_) next_alarm_ = std::min(next_alarm_, site.alarm.at);
  }
  return now_ = std::max(now_, time);
}

void Background::ring(std::uint32_t tier, Nanos now) {
  TierSite& site = *by_tier_[tier];
  if (site.alarm.at > now) return;
  site.alarm.at = Nanos::limit();
  stir(site);
}

void Background::job_ended(std::uint32_t tier) {
  --by_tier_[tier]->jobs;
  stir(*by_tier_[tier]);
}

void Background::device_idle(std::uint32_t tier) {
  for (TierSite& site : sites_) {
    if (site.alarm.when_idle && site.sink->index == tier) stir(site);
  }
}

void Background::stir_all() {
  for (TierSite& site : sites_) stir(site);
}

void Background::wake_all_stirred(Nanos now) {
  now_ = now;
  walk_.leave_request(now >= counts_from_, now);
  while (!stirred_.empty()) {
    TierSite& site = *stirred_.pop();
    site.stirred = false;
    wake(site);
  }
}

bool Background::drain_next() {
  const auto site =
      std::ranges::find_if(sites_, [](TierSite& one) { return one.cache().dirty_blocks().count > 0; });
  if (site == sites_.end()) return false;
  walk_.leave_request(true, now_);
  site->tier.agents.clear();
  site->tier.agents.push_back(make_drain());
  stir(*site);
  return true;
}

}  // namespace tiersim
