#include "tiersim/engine/simgrid_loop.hpp"

#include <algorithm>
#include <array>
#include <csignal>
#include <exception>
#include <memory>
#include <string>

#include <simgrid/kernel/resource/Model.hpp>
#include <simgrid/s4u/Engine.hpp>
#include <simgrid/s4u/NetZone.hpp>

namespace tiersim {
namespace {

class StorageModel final : public simgrid::kernel::resource::Model {
 public:
  StorageModel() : Model("tiersim") {}

  void run(const simgrid::s4u::Engine& engine, EventSource& events, std::uint32_t events_per_step) {
    events_ = &events;
    events_per_step_ = events_per_step;
    origin_ = simgrid::s4u::Engine::get_clock();
    engine.run();
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  /// SimGrid's seconds only pace the steps. They never flow back into the events' own exact times.
  double next_occurring_event(double now) override {
    constexpr double nothing_left = -1;
    const std::optional<Nanos> next = failure_ ? std::nullopt : events_->next_time();
    return next ? std::max(origin_ + in_seconds(*next) - now, 0.0) : nothing_left;
  }

  void update_actions_state(double /*now*/, double /*delta*/) override {
    try {
      events_->retire(events_per_step_);
    } catch (...) {
      failure_ = std::current_exception();  // SimGrid's loop is left to end in good order.
    }
  }

 private:
  EventSource* events_ = nullptr;
  std::uint32_t events_per_step_ = 1;
  double origin_ = 0;
  std::exception_ptr failure_;
};

struct Kernel {
  Kernel() {
    // SimGrid would take over Ctrl-C and crashes, to list its actors.
    const auto on_interrupt = std::signal(SIGINT, SIG_DFL);
    const auto on_fault = std::signal(SIGSEGV, SIG_DFL);
    std::string name = "tiersim";
    std::string quiet = "--log=root.thresh:critical";
    std::array<char*, 3> arguments{name.data(), quiet.data(), nullptr};
    int count = 2;
    engine = std::make_unique<simgrid::s4u::Engine>(&count, arguments.data());
    simgrid::s4u::create_full_zone("tiersim")->seal();
    engine->add_model(model);
    std::signal(SIGINT, on_interrupt);
    std::signal(SIGSEGV, on_fault);
  }

  std::unique_ptr<simgrid::s4u::Engine> engine;
  std::shared_ptr<StorageModel> model = std::make_shared<StorageModel>();
};

}  // namespace

void run_in_simgrid(EventSource& events, std::uint32_t events_per_step) {
  // Never destroyed: SimGrid shuts itself down at exit.
  static Kernel& kernel = *new Kernel;
  kernel.model->run(*kernel.engine, events, events_per_step);
}

}  // namespace tiersim
