#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "tiersim/engine/pacer.hpp"
#include "tiersim/hierarchy/clock.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// The clients of a timed run, as state machines that say when each request is issued. A closed loop has one
/// event or one request for each unit of its depth; an open loop has one event, for its next arrival.
class Issuers {
 public:
  /// A client whose next request is to be issued now. Its latency counts from `since`.
  using Due = Pacer::Held;

  /// `on_last_arrival` hears when an open loop issues its last request or is cut short, and how long its
  /// request had waited.
  Issuers(const Scenario& scenario, std::vector<Client> clients, Clock& events,
          std::function<void(const StreamSpec&, Nanos)> on_last_arrival);

  /// The time of the streams, which runs on between windows while the clock stands still.
  Nanos date() const { return events_.now() + ahead_; }
  bool all_ended() const { return unended_ == 0; }
  bool is_silent() const { return all_ended() || is_paused_; }
  /// Whether every copy of every stream had begun by then, and none had ended.
  bool all_ran_at(Nanos time) const { return time + ahead_ >= last_start_ && time + ahead_ <= first_end_; }
  bool is_open(std::uint32_t client) const { return issuers_[client].open; }
  bool has_ended(std::uint32_t client) const { return issuers_[client].ended; }
  std::uint32_t size() const { return static_cast<std::uint32_t>(issuers_.size()); }
  Client& operator[](std::uint32_t client) { return issuers_[client].client; }

  /// For an event of the kind `issue`. If not, the client has ended or has to wait its turn.
  bool may_issue(std::uint32_t client) {
    return !issuers_[client].ended && !(issuers_[client].limited && hold_back(client));
  }
  /// An open loop that a rate limit holds back may be late.
  Due due(std::uint32_t client) {
    Issuer& issuer = issuers_[client];
    return {client, issuer.limited && issuer.open ? issuer.client.upcoming().front().time : events_.now()};
  }
  std::optional<Due> on_release_event(std::uint32_t stream);
  /// Whether the next request is a write that the one after it syncs, as soon as it has completed.
  bool is_synced(std::uint32_t client) {
    if (!issuers_[client].syncs) return false;
    const std::span<const Request> upcoming = issuers_[client].client.upcoming();
    return upcoming.size() > 1 && upcoming[0].op == Op::write && upcoming[1].op == Op::fsync;
  }
  /// The request has been issued, and any such sync with it.
  void issued(Due due);
  void end_all();
  /// Clients whose requests come from actors go on until this.
  void end_actors();
  /// No more is issued until `resume`, by when others may have taken requests from the clients.
  void pause();
  /// A closed loop resumes no sooner than this.
  void put_off(std::uint32_t client, Nanos date) { issuers_[client].resumes = date; }
  void resume(Nanos date);
  void completed(std::uint32_t client) { go_on(client, issuers_[client].client.think()); }
  /// What was issued was a marker, which takes no time and is followed by no pause.
  void passed(std::uint32_t client) { go_on(client, {}); }

 private:
  struct Issuer {
    Client client;
    const StreamSpec* spec;
    bool open;
    bool limited;  ///< By a rate.
    bool pauses;   ///< Its stream has bursts or a stop.
    bool syncs;
    bool ended = false;
    Nanos resumes;
    std::uint64_t unstarted = 0;  ///< Of a closed loop's depth.
    std::uint64_t unstopped = 0;  ///< Likewise.
  };

  void go_on(std::uint32_t client, Nanos pause) {
    const Issuer& issuer = issuers_[client];
    if (issuer.open || issuer.ended || is_paused_) return;
    issuer.pauses ? schedule_closed(client, events_.now() + pause)
                  : events_.schedule(events_.now() + pause, {EventKind::issue, client});
  }
  /// For a client with a rate limit: whether its next request has to wait its turn.
  bool hold_back(std::uint32_t client);
  void start(std::uint32_t client);
  void charge(Client& client);
  void end(Issuer& issuer);
  void schedule_closed(std::uint32_t client, Nanos time);

  const Scenario& scenario_;
  Clock& events_;
  std::function<void(const StreamSpec&, Nanos)> on_last_arrival_;
  std::vector<Issuer> issuers_;
  std::vector<Pacer> pacers_;
  Nanos ahead_;
  bool is_paused_ = false;
  Nanos last_start_;
  Nanos instant_;
  std::uint64_t issues_in_instant_ = 0;  ///< Of closed loops that only their `stop` ends.
  Nanos first_end_ = Nanos::limit();
  std::size_t unended_;
  std::vector<std::uint32_t> unended_threads_;  ///< By copy.
};

}  // namespace tiersim
