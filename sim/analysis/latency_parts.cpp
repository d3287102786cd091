#include <array>

#include "tiersim/analysis/watchers.hpp"

namespace tiersim {
namespace {

enum Cause : std::size_t { service, queueing, link, block_wait, backlog, causes };
constexpr std::array<const char*, causes> names = {"service_us", "queueing_us", "link_us", "block_wait_us",
                                                   "backlog_us"};

/// Each task carries the parts of the time from its request's issue to `until`. It takes them over from the
/// last task of its own request that it waited for. Any wait beyond that was for another's block, or for a
/// slot.
class LatencyParts final : public Watcher {
 public:
  explicit LatencyParts(const Scene& scene) : scene_(scene), sums_(scene.scenario.streams.size()) {}

  void on_issue(std::span<const TaskId> tasks, const Request& /*request*/, const Walk::Notes& notes,
                Nanos now) override {
    const Task& request = scene_.graph[tasks.back()];
    const std::uint32_t top = scene_.hierarchy.entrance(request.stream).tier->height;
    ++requests_;
    for (const TaskId task : tasks) {
      Path& path = path_of(task);
      path.parts.assign((top + 1) * causes, {});
      path.request = requests_;
      path.until = path.issued = now;
      path.delayed_height = notes.delayed_at != nullptr ? notes.delayed_at->height : top;
      path.delay = notes.waits_for_slot ? backlog : block_wait;
      path.entrance = scene_.hierarchy.entrance(request.stream).tier;
    }
  }

  void on_job(std::span<const TaskId> tasks) override {
    for (const TaskId task : tasks) path_of(task).request = 0;
  }

  void on_follow(TaskId ended, TaskId waiting, Nanos now) override {
    if (path_of(ended).request != 0 && path_of(ended).request == path_of(waiting).request &&
        path_of(ended).until == now)
      path_of(waiting) = path_of(ended);
  }

  void on_ready(TaskId task, Nanos now) override {
    extend(task, path_of(task).delayed_height, path_of(task).delay, now);
  }
  void on_service(TaskId task, Nanos now) override { spend(task, queueing, now); }
  void on_transfer_end(TaskId task, Nanos now) override { spend(task, service, now); }

  void on_complete(TaskId id, Nanos now) override {
    const Task& request = scene_.graph[id];
    if (!request.counted || !moves_data(request.op)) return;
    // A request that was held is charged to the tier whose backlog released it.
    extend(id, last_height_, backlog, now);
    Sum& sum = sums_[request.stream];
    const Path& path = path_of(id);
    sum.parts.resize(path.parts.size());
    for (std::size_t i = 0; i < path.parts.size(); ++i) sum.parts[i] += path.parts[i].count;
    sum.throttled += (path.issued - request.ready).count;
    ++sum.requests;
  }

  void report(Result& result, Nanos /*now*/) override {
    for (std::size_t stream = 0; stream < sums_.size(); ++stream) {
      const Sum& sum = sums_[stream];
      if (sum.requests == 0) continue;
      const auto mean = [&](Int128 nanos) {
        return static_cast<double>(nanos) / static_cast<double>(sum.requests) / 1e3;
      };
      result.stream_details[stream].push_back({"throttle_us", mean(sum.throttled)});
      for (const std::size_t tier : scene_.topology.path(scene_.scenario.streams[stream].at)) {
        for (std::size_t cause = 0; cause < causes; ++cause) {
          result.stream_tier_details[{stream, tier}].push_back(
              {names.at(cause), mean(sum.parts[scene_.topology.height(tier) * causes + cause])});
        }
      }
    }
  }

 private:
  struct Path {
    std::vector<Nanos> parts;   ///< By height and cause.
    std::uint64_t request = 0;  ///< 0 for a task of an agent's.
    const Tier* entrance = nullptr;
    Nanos issued;
    Nanos until;
    std::uint32_t delayed_height = 0;
    Cause delay = block_wait;
  };

  struct Sum {
    std::vector<Int128> parts;
    Int128 throttled = 0;
    std::uint64_t requests = 0;
  };

  Path& path_of(TaskId task) {
    const auto index = static_cast<std::size_t>(task);
    if (index >= paths_.size()) paths_.resize(2 * index);
    return paths_[index];
  }

  void extend(TaskId task, std::size_t height, Cause cause, Nanos now) {
    Path& path = path_of(task);
    if (path.request == 0) return;
    path.parts[std::min(height, path.parts.size() / causes - 1) * causes + cause] +=
        now - std::exchange(path.until, now);
  }

  void spend(TaskId task, Cause at_device, Nanos now) {
    const Station& station = scene_.stations[scene_.graph[task].station];
    if (at_device == service) last_height_ = station.height;
    if (path_of(task).request == 0) return;
    // A peer's tier is not on the request's path, which only waits for the block that it writes back.
    const Tier* on_path = path_of(task).entrance;
    while (on_path != nullptr && on_path->index != station.tier) on_path = on_path->next;
    if (on_path == nullptr) return extend(task, path_of(task).entrance->height, block_wait, now);
    extend(task, station.height, station.is_link ? link : at_device, now);
  }

  Scene scene_;
  std::vector<Path> paths_;
  std::vector<Sum> sums_;
  std::uint64_t requests_ = 0;
  std::uint32_t last_height_ = 0;
};

}  // namespace

std::unique_ptr<Watcher> watch_latency_parts(const Scene& scene) {
  return std::make_unique<LatencyParts>(scene);
}

}  // namespace tiersim
