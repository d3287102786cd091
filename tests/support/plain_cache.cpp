#include "support/plain_cache.hpp"

#include <map>

#include "support/property.hpp"
#include "tiersim/policy/cache.hpp"

namespace tiersim::test {
namespace {

std::unique_ptr<Cache> make_cache(const std::string& policy, std::uint64_t capacity,
                                  const Overrides& overrides) {
  const auto type = builtin_policies().find(policy);
  Settings settings(type->about.parameters);
  for (const auto& [key, value] : overrides) settings.set(key, value);
  return std::make_unique<Cache>(Blocks{capacity}, type->make, settings, Random(1));
}

bool use(Cache& cache, const Access& access) {
  const Slot slot = cache.find(access.key);
  if (slot != Slot::none) {
    cache.hit(slot, access);
  } else if (const Admission admission = cache.admit(access)) {
    if (const Slot victim = cache.choose_victim(access, admission); victim != Slot::none) cache.erase(victim);
    cache.insert(access);
  }
  cache.check();
  return slot != Slot::none;
}

void foresee(std::vector<Access>& accesses) {
  std::map<BlockKey, Position> next_reads;
  for (auto i = static_cast<Position>(accesses.size()); i-- > 0;) {
    Access& access = accesses[i];
    access.next_read = next_reads.try_emplace(access.key, never).first->second;
    next_reads[access.key] = is_read(access.op) ? i : never;
  }
}

}  // namespace

void expect_same_as(const Comparison& comparison, const std::function<std::unique_ptr<PlainCache>()>& make) {
  // Each random number gives a block and one of these kinds of access.
  constexpr std::uint64_t kinds = 12;
  constexpr std::uint64_t removal = kinds - 1;
  std::vector<Hints> hints(kinds);
  for (std::uint32_t kind = 0; kind < kinds; ++kind) {
    hints[kind] = {.set = kind % 3,
                   .write = static_cast<WriteHint>(kind < 7 || kind == removal ? 0 : kind - 7)};
  }
  check_property([&] {
    const std::unique_ptr<PlainCache> plain = make();
    plain->capacity = any::number(1, 20);
    const auto cache = make_cache(comparison.policy, plain->capacity, comparison.settings);
    const std::vector<std::uint64_t> numbers =
        any::numbers(kinds * any::number(2, 3 * plain->capacity + 2), 1000);
    std::vector<Access> accesses;
    for (const std::uint64_t number : numbers) {
      const std::uint64_t kind = number % kinds;
      accesses.push_back({.key = {0, number / kinds},
                          .hints = &hints[kind],
                          .op = kind < 7 || kind == removal ? Op::read : Op::write});
    }
    foresee(accesses);
    for (std::size_t i = 0; i < accesses.size(); ++i) {
      const Access& access = plain->access = accesses[i];
      const Slot slot = cache->find(access.key);
      if (comparison.with_removals && numbers[i] % kinds == removal && slot != Slot::none) {
        cache->remove(slot, access);
        plain->remove(access.key.block);
      } else {
        require(use(*cache, access) == plain->use(access.key.block),
                "they differ at access " + std::to_string(i));
      }
    }
  });
}

std::string outcomes(const std::string& policy, std::uint64_t capacity, const std::vector<Block>& blocks,
                     const Overrides& settings) {
  const Hints none;
  std::vector<Access> accesses;
  accesses.reserve(blocks.size());
  for (const Block block : blocks) accesses.push_back({.key = {0, block}, .hints = &none});
  foresee(accesses);
  const auto cache = make_cache(policy, capacity, settings);
  std::string text;
  for (const Access& access : accesses) text += use(*cache, access) ? 'h' : 'm';
  return text;
}

}  // namespace tiersim::test
