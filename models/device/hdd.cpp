// A disk: one arm over a platter that keeps turning. An access is a seek, the wait for the data to come
// round, and a transfer. I/Os wait in order of arrival until there is room among the `queue_depth` from
// which the scheduler chooses.

#include <algorithm>

#include "tiersim/device/array.hpp"
#include "tiersim/device/controller.hpp"
#include "tiersim/device/disk_queue.hpp"
#include "tiersim/device/host.hpp"
#include "tiersim/device/host_scheduler.hpp"
#include "tiersim/device/layout.hpp"
#include "tiersim/device/timeline.hpp"
#include "tiersim/device/waiting_line.hpp"
#include "tiersim/device/write_cache.hpp"

namespace tiersim::hdd {
namespace {

PlatterSpec platter_of(const Settings& settings) {
  const Settings& seek = *settings.table("seek");
  const auto outer = settings.get<Bandwidth>("bandwidth");
  return {settings.get<Bytes>("size"),
          seconds(60).scaled(1 / settings.number("rpm")),
          outer,
          settings.find<Bandwidth>("inner_bandwidth").value_or(outer),
          {seek.get<Nanos>("track"), seek.get<Nanos>("average"), seek.get<Nanos>("full")}};
}

/// The spindles of an array are not locked together. Each starts at its own angle, and turns up to 0.1%
/// faster or slower than its rating, so that in a long run they meet at all angles.
PlatterSpec spindle_of(const DeviceSetup& setup) {
  PlatterSpec spec = platter_of(setup.settings);
  if (!setup.in_array) return spec;
  Random random = setup.random.for_name("spindle");
  const Nanos turn = spec.turn.scaled(1 + 0.001 * (2 * random.unit() - 1));
  spec.outer.bytes_per_second *= spec.turn / turn;
  spec.inner.bytes_per_second *= spec.turn / turn;
  spec.turn = turn;
  spec.phase = turn.scaled(random.unit());
  return spec;
}

/// In the order of DiskOrder.
Texts scheduler_names() { return {"fcfs", "sstf", "look", "sptf"}; }

DiskOrder scheduler_of(const Settings& settings, std::string_view key) {
  const Texts names = scheduler_names();
  return static_cast<DiskOrder>(std::ranges::find(names, settings.text(key)) - names.begin());
}

DiskQueueRules rules_of(const Settings& settings) {
  // A bound shorter than it takes to serve a full queue would make every scheduler first come first served.
  const PlatterSpec platter = platter_of(settings);
  const Nanos usual_wait = (platter.seek.average + platter.turn / 2)
                               .scaled(3 * static_cast<double>(settings.integer("queue_depth")));
  return {scheduler_of(settings, "scheduler"), settings.find<Nanos>("max_wait").value_or(usual_wait),
          settings.get<Bytes>("merge"), settings.integer("reorder_depth"),
          settings.get<Nanos>("write_settle")};
}

WriteCacheRules cache_rules_of(const Settings& settings) {
  const DiskQueueRules queue = rules_of(settings);
  return {settings.get<Bytes>("write_cache"),
          scheduler_of(settings, "cache_scheduler"),
          {.scheduler = scheduler_of(settings, "cache_entry"),
           .max_wait = queue.max_wait,
           .write_settle = queue.write_settle},
          settings.integer("queue_depth"),
          foreground_first(settings)};
}

Bandwidth interface_of(const Settings& settings, const PlatterSpec& platter) {
  return settings.find<Bandwidth>("interface").value_or(std::max(Bandwidth{600e6}, platter.outer));
}

/// The I/Os of one priority that need the arm.
struct Lane {
  Ring<DiskIo> waiting;
  DiskQueue queue;
};

class Hdd final : public Device {
 public:
  Hdd(const Settings& settings, const PlatterSpec& platter, Bytes block_size, Random random)
      : platter_(platter),
        layout_(platter.size, block_size),
        block_size_(block_size),
        queue_depth_(settings.integer("queue_depth")),
        read_ahead_(settings.get<Bytes>("read_ahead")),
        read_behind_(std::max(settings.get<Bytes>("read_behind"), std::min(block_size, read_ahead_))),
        interface_(interface_of(settings, platter)),
        slow_interface_(interface_ < settings.get<Bandwidth>("bandwidth")),
        read_overhead_(settings.get<Nanos>("overhead")),
        write_overhead_(settings.find<Nanos>("write_overhead").value_or(read_overhead_)),
        missed_turns_(settings.number("missed_turns")),
        foreground_first_(foreground_first(settings)),
        first_{.queue{platter_, rules_of(settings)}},
        deferred_{.queue{platter_, rules_of(settings)}},
        cache_(platter_, cache_rules_of(settings)),
        random_(random) {}

  void enqueue(const Io& io) override { io.kind == IoKind::flush ? flushes_.push(io.id) : arrived_.push(io); }

  std::optional<Service> start_next(Nanos now) override {
    if (!arrived_.empty()) place_arrivals(now);
    if (!started_.empty()) return started_.pop();
    if (!flushes_.empty()) {
      if (cache_.held().count == 0) return end_flush(now);
    } else if (cache_.size().count > 0) {
      if (const auto write = cache_.admit(head_, now)) return receive(*write, now);
    }
    show_waiting(first_, now);
    show_waiting(deferred_, now);
    return holder_ ? std::nullopt : move_arm(now);
  }

  Nanos time_at_once(const Io& io, Nanos now) override {
    DiskQueue& queue = lane_of(io).queue;
    if (holder_ || io.kind == IoKind::flush || queue.has_direction()) return later;
    run_.assign(1, placed(io, now));
    moved_.add(io.kind == IoKind::write, io.size);
    holder_ = io.id;
    return access(queue, platter_.spot_of(run_.front().address), now);
  }

  void finish(IoId io, Nanos /*now*/) override {
    if (io != holder_) return;
    holder_.reset();
    if (is_own_work(io)) cache_.release(run_.back().end() - run_.front().address);
  }

  bool has_own_work() const override { return cache_.size().count > 0; }
  bool takes_flushes() const override { return true; }
  bool defers_background() const override { return foreground_first_; }

  /// A write cache may take the same block again and again, and larger writes go past it meanwhile.
  Nanos least_time(Traffic reads, Traffic writes) const override {
    const Bandwidth media = platter_.spec().outer;
    reads.bytes -= std::min(reads.bytes, read_again_);
    return cache_.size().count > 0
               ? std::max(
                     media.time_for(reads.bytes),
                     Bandwidth{interface_.bytes_per_second + media.bytes_per_second}.time_for(writes.bytes))
               : media.time_for(reads.bytes + writes.bytes);
  }

  void add_reserves(Nanos /*now*/, Reserves& reserves) const override {
    if (cache_.size().count > 0) {
      reserves.push_back({Reserve::Kind::write_cache, cache_.held() / block_size_,
                          cache_.size() / block_size_, blocks_cached_});
    }
  }

  Nanos scan_time(Bytes address) const override { return platter_.scan_time(address); }

  void begin_measuring(Nanos now) override {
    arm_.restart(now);
    work_ = {};
    moved_ = {};
    cached_at_start_ = cache_.held();
  }

  DeviceReport report(Nanos now) const override {
    DiskWork work = work_;
    work.written = moved_.written;
    work.unpaid = cache_.held() - std::min(cache_.held(), cached_at_start_);
    return {.utilization = arm_.utilization(now), .disk = work, .moved = moved_, .unsafe = cache_.held()};
  }

 private:
  [[gnu::noinline]] void place_arrivals(Nanos now) {
    while (!arrived_.empty()) {
      const Io io = arrived_.pop();
      io.kind == IoKind::write&& io.size <= cache_.size() ? cache_.offer(placed(io, now), io.urgency)
                                                          : lane_of(io).waiting.push(placed(io, now));
    }
  }

  void show_waiting(Lane& lane, Nanos now) const {
    while (!lane.waiting.empty() && lane.queue.size() < queue_depth_) lane.queue.add(lane.waiting.pop(), now);
  }

  [[gnu::noinline]] std::optional<Service> move_arm(Nanos now) {
    DiskQueue& queue =
        first_.queue.empty() || (deferred_.queue.overdue(now) && last_served_ != &deferred_.queue)
            ? deferred_.queue
            : first_.queue;
    // Flushes, and writes that wait for room in the cache, take turns with the rest.
    const bool needs_room = (!flushes_.empty() || cache_.is_wanted()) && last_served_ != &cache_.dirty();
    if (!cache_.dirty().empty() && (queue.empty() || needs_room)) return destage(now);
    return queue.empty() ? std::nullopt : std::optional(serve(queue, now));
  }

  DiskIo placed(const Io& io, Nanos now) const {
    return {io.id, layout_.address_of(io.first), io.size, io.kind,
            now + (io.kind == IoKind::write ? write_overhead_ : read_overhead_)};
  }

  Lane& lane_of(const Io& io) {
    return foreground_first_ && io.urgency == Urgency::background ? deferred_ : first_;
  }

  /// A write that has found room in the cache.
  Service receive(const DiskIo& io, Nanos now) {
    moved_.add(true, io.size);
    blocks_cached_ += io.size / block_size_;
    bus_.book(std::max(now, io.ready), interface_.time_for(io.size));
    return {io.id, bus_.free_at() - now};
  }

  /// A write that waited for the flush comes too late for the sector after the last one.
  Service end_flush(Nanos now) {
    if (!holder_) not_before_ = now + Nanos{1};
    return {flushes_.pop(), {}};
  }

  Service destage(Nanos now) {
    holder_ = own_work(0);
    return {*holder_, access(cache_.dirty(), cache_.dirty().take(head_, now, run_), now)};
  }

  /// Merged I/Os end together.
  Service serve(DiskQueue& queue, Nanos now) {
    const Nanos time = access(queue, queue.take(head_, now, run_), now);
    for (const DiskIo& io : run_) moved_.add(io.kind == IoKind::write, io.size);
    for (const DiskIo& io : std::span(run_).subspan(1)) started_.push({io.id, time});
    holder_ = run_.back().id;
    return {run_.front().id, time};
  }

  /// Moves the head over `run_`, which is of this queue and begins at this spot.
  [[gnu::noinline]] Nanos access(const DiskQueue& queue, Spot spot, Nanos now) {
    last_served_ = &queue;
    ++work_.accesses;
    work_.merged += run_.size() - 1;
    const Bytes begin = run_.front().address;
    const Bytes end = run_.back().end();
    const bool reads = run_.front().kind == IoKind::read;
    const Nanos start = std::max(now, std::ranges::max(run_, {}, &DiskIo::ready).ready);
    const Nanos scan_to_end = platter_.scan_time(end);
    Nanos done;
    if (reads && read_until_ && begin + head_.buffered >= head_.address &&
        begin <= head_.address + read_ahead_) {
      read_again_ += head_.address - std::min(begin, head_.address);
      // The head has read on since the last access, for as long as its buffer had room.
      const Nanos lead =
          std::min(start - *read_until_, scan_time(head_.address, head_.address + read_ahead_));
      read_until_ = start - lead + scan_time(head_.address, end);
      done = std::max(*read_until_, start + interface_.time_for(end - begin));
    } else {
      const Nanos found = position(queue, spot, start);
      done = found + scan_to_end - platter_.scan_time(spot);
      read_until_ = reads ? std::optional(done) : std::nullopt;
      if (slow_interface_ && &queue != &cache_.dirty())
        done = std::max(done, found + interface_.time_for(end - begin));
    }
    head_ = {end, platter_.spot_after(scan_to_end), reads ? read_behind_ : Bytes{}};
    arm_.book(now, done - now);
    return done - now;
  }

  /// Gives the time at which the spot is under the head.
  Nanos position(const DiskQueue& queue, Spot spot, Nanos now) {
    const IoKind kind = run_.front().kind;
    const Nanos seek = queue.seek_time(head_.spot, spot, kind);
    const Nanos late = std::max(not_before_ - (now + seek), Nanos{});
    Nanos rotation = late + platter_.rotation_time(now + seek + late, spot);
    if (kind == IoKind::write && seek.count > 0 && random_.chance(missed_turns_))
      rotation += platter_.spec().turn;
    work_.seek_nanos += seek.count;
    work_.rotation_nanos += rotation.count;
    return now + seek + rotation;
  }

  Nanos scan_time(Bytes begin, Bytes end) const {
    return platter_.scan_time(end) - platter_.scan_time(begin);
  }

  Platter platter_;
  Layout layout_;
  Bytes block_size_;
  std::uint64_t queue_depth_;
  Bytes read_ahead_;
  Bytes read_behind_;  ///< At least the last block, which a read that is not aligned shares with the next.
  Bandwidth interface_;
  bool slow_interface_;
  Nanos read_overhead_;
  Nanos write_overhead_;
  double missed_turns_;
  bool foreground_first_;

  Ring<Io> arrived_;
  Lane first_;
  Lane deferred_;
  Ring<IoId> flushes_;  ///< While any waits, the cache takes no writes.
  WriteCache cache_;
  Bytes cached_at_start_;
  double blocks_cached_ = 0;
  const DiskQueue* last_served_ = nullptr;

  Head head_;
  Bytes read_again_;                 ///< From the buffer, and so not from the platter.
  Nanos not_before_;                 ///< The earliest at which a transfer can begin.
  std::optional<Nanos> read_until_;  ///< When the head reached its address, if it got there reading.
  std::optional<IoId> holder_;       ///< The service whose end frees the arm.
  std::vector<DiskIo> run_;
  Ring<Service> started_;
  Timeline arm_;
  Timeline bus_;
  DiskWork work_;
  Moved moved_;
  Random random_;
};

void check(const Settings& settings) {
  const PlatterSpec platter = platter_of(settings);
  const SeekTimes& seek = platter.seek;
  const bool constant = seek.track == seek.average && seek.average == seek.full;
  if (!constant && (seek.track >= seek.average || seek.average >= seek.full))
    settings.refuse("seek", "expected `track` < `average` < `full`, or all three equal");
  if (platter.inner > platter.outer)
    settings.refuse("inner_bandwidth", "expected at most `bandwidth`, the rate of the outer tracks");
  if (platter.inner.time_for(platter.size) > seconds(100'000'000))
    settings.refuse("size",
                    "reading all of this disk would take years; check the units of `size` and `bandwidth`");
}

ReadTimes read_times(const Settings& settings, Bytes block_size) {
  const PlatterSpec platter = platter_of(settings);
  const Nanos transfer =
      Bandwidth{(platter.outer.bytes_per_second + platter.inner.bytes_per_second) / 2}.time_for(block_size);
  const auto overhead = settings.get<Nanos>("overhead");
  const Nanos bus = interface_of(settings, platter).time_for(block_size);
  return {overhead + platter.seek.average + platter.turn / 2 + std::max(transfer, bus),
          std::max(transfer, overhead + bus)};
}

Parameter seek_parameter(std::string name, std::string summary) {
  return {.name = std::move(name),
          .kind = Kind::duration,
          .summary = std::move(summary),
          .required = true,
          .most = seconds(1000).real()};
}

Parameter added_time(const char* name, const char* summary, Setting fallback) {
  return {.name = name,
          .kind = Kind::duration,
          .summary = summary,
          .fallback = std::move(fallback),
          .most = seconds(1000).real()};
}

Parameters parameters() {
  return {
      drive_size_parameter(),
      {.name = "rpm",
       .kind = Kind::number,
       .summary = "Turns a minute.",
       .required = true,
       .least = 1,
       .most = 1e6},
      {.name = "seek",
       .kind = Kind::table,
       .summary = "Three points of the seek curve: `track`, `average` and `full`.",
       .required = true,
       .fields = {seek_parameter("track", "To the next track."),
                  seek_parameter("average", "The mean over random pairs of addresses."),
                  seek_parameter("full", "From edge to edge.")}},
      {.name = "bandwidth",
       .kind = Kind::bandwidth,
       .summary = "Media rate of the outer tracks.",
       .required = true},
      {"inner_bandwidth", Kind::bandwidth, "Media rate of the inner tracks; `bandwidth` if left out."},
      {"interface", Kind::bandwidth,
       "Rate to and from the drive's buffer; 600MB/s, or `bandwidth` if that is more."},
      added_time("overhead", "From the arrival of a read until the drive can begin on it.", Nanos{}),
      added_time("write_overhead", "The same for a write; `overhead` if left out.", {}),
      added_time("write_settle", "Added to the seek of a write.", Nanos{}),
      {"missed_turns", Kind::fraction, "The share of writes that lose a turn after their seek.", 0.0},
      {.name = "scheduler",
       .summary = "Oldest first, shortest seek, elevator, or shortest seek plus rotation.",
       .fallback = std::string("sptf"),
       .choices = scheduler_names()},
      {.name = "queue_depth",
       .kind = Kind::integer,
       .summary = "How many of the oldest I/Os the scheduler sees.",
       .fallback = std::uint64_t{32},
       .least = 1},
      count_parameter("reorder_depth", "With fewer I/Os than this to choose from, the oldest goes next.", 1),
      {"max_wait", Kind::duration,
       "An I/O that the scheduler has seen for this long goes next; 3 random accesses for each of "
       "`queue_depth` if left out."},
      {"merge", Kind::bytes, "The largest access that adjacent I/Os merge into; \"0B\" for none.",
       Bytes{512 << 10}},
      {"read_ahead", Kind::bytes, "How far an idle head reads on after a read.", Bytes{256 << 10}},
      {"read_behind", Kind::bytes, "How far before the end of the last read its buffer reaches.", Bytes{}},
      {"write_cache", Kind::bytes, "Writes end once they are in a buffer of this size.", Bytes{}},
      {.name = "cache_scheduler",
       .summary = "The order in which the write cache is emptied.",
       .fallback = std::string("sptf"),
       .choices = scheduler_names()},
      {.name = "cache_entry",
       .summary = "Which write enters a full cache next: the oldest, or the nearest to the head.",
       .fallback = std::string("fcfs"),
       .choices = {"fcfs", "sstf"}},
      priority_parameter()};
}

}  // namespace

DeviceType hdd_device() {
  return with_host(with_controller(with_arrays(with_host_scheduler(
      {{"hdd", "A disk with a seek curve, rotation, zones, a scheduler and a write cache.", parameters(),
        check},
       [](const DeviceSetup& setup) {
         return std::make_unique<Hdd>(setup.settings, spindle_of(setup), setup.block_size, setup.random);
       },
       read_times}))));
}

}  // namespace tiersim::hdd
