// A program with a policy of its own: LRU in which a new block enters as the next victim, and is kept
// longer only once it is hit. Part of a loop that is too long for the cache then stays in it.

#include <iostream>

#include "tiersim/api/api.hpp"

namespace {

class Probation final : public tiersim::QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_insert(tiersim::Slot slot, const tiersim::Access& /*access*/) override { queue_.push_oldest(slot); }
  void on_hit(tiersim::Slot slot, const tiersim::Access& /*access*/) override { queue_.make_newest(slot); }
};

}  // namespace

int main(int count, char** arguments) {
  tiersim::Catalog catalog = tiersim::builtin_catalog();
  catalog.policies.add(
      {{"probation", "A new block is the next victim until it is hit."}, tiersim::make_policy<Probation>});
  if (count > 1) return tiersim::cli::run_command_line(count, arguments, catalog);
  try {
    std::cout << tiersim::run_scenario("loop.toml", catalog);
  } catch (const tiersim::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
