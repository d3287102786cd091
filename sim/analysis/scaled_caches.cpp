#include "tiersim/analysis/scaled_caches.hpp"

namespace tiersim {

ScaledCaches::ScaledCaches(const Choice<PolicyType>& policy, std::span<const Blocks> sizes,
                           std::optional<Blocks> sample, std::uint64_t seed, const Random& random,
                           const Surroundings& surroundings)
    : lottery_(seed) {
  for (const Blocks size : sizes) {
    const Blocks scaled = std::min(size, sample.value_or(size));
    caches_.push_back(
        {size, Share{scaled == size ? 1 : scaled / size},
         std::make_unique<Cache>(scaled, policy.type->make, policy.settings, random, surroundings)});
  }
}

void ScaledCaches::add(const Access& access, bool counted) {
  const bool counts = counted && is_read(access.op);
  reads_ += counts ? 1 : 0;
  const Share draw = lottery_.draw(access.key);
  for (Scaled& scaled : caches_) {
    if (draw >= scaled.rate) return;
    Cache& cache = *scaled.cache;
    if (const Slot slot = cache.find(access.key); slot != Slot::none) {
      cache.hit(slot, access);
      continue;
    }
    scaled.misses += counts ? 1 : 0;
    if (const Admission admission = cache.admit(access)) {
      for (Slot victim = cache.choose_victim(access, admission); victim != Slot::none;
           victim = cache.next_victim(access, admission))
        cache.erase(victim);
      cache.insert(access);
    }
  }
}

std::vector<CurvePoint> ScaledCaches::points() const {
  std::vector<CurvePoint> points;
  for (const auto& [size, rate, cache, misses] : caches_) {
    cache->check();
    points.push_back(
        CurvePoint::estimate(size, reads_, static_cast<double>(misses) / rate.fraction, rate.fraction < 1));
  }
  return points;
}

}  // namespace tiersim
