// An SSD: a controller in front of dies of flash, each on a channel of its own. Each I/O passes the
// controller in turn, which sets the ceilings on IOPS and bandwidth. A read then needs the dies on which its
// pages lie. Writes gather until there is enough to program, take the dies that are free first, and are
// acknowledged while those go on programming. So reads wait behind each other, behind writes and behind
// garbage collection.

#include <algorithm>
#include <cmath>
#include <utility>

#include "tiersim/core/earliest.hpp"
#include "tiersim/device/array.hpp"
#include "tiersim/device/controller.hpp"
#include "tiersim/device/die.hpp"
#include "tiersim/device/flash_space.hpp"
#include "tiersim/device/flushes.hpp"
#include "tiersim/device/host.hpp"
#include "tiersim/device/host_scheduler.hpp"
#include "tiersim/device/layout.hpp"
#include "tiersim/device/varying_time.hpp"
#include "tiersim/device/waiting_line.hpp"

namespace tiersim::ssd {
namespace {

/// The times of reads, or of writes.
struct Pace {
  VaryingTime latency;
  Nanos large;    ///< The mean latency of an I/O of more than one page.
  Nanos spacing;  ///< The least between two I/Os.

  Pace(const Settings& settings, const std::string& kind)
      : latency(settings, kind),
        large(settings.find<Nanos>("large_" + kind).value_or(latency.mean)),
        spacing(spacing_of(settings, kind)) {}
};

struct SsdSpec {
  Bytes size;
  Bytes page;
  std::uint64_t channels;
  Bandwidth bandwidth;
  Pace read;
  Pace write;
  double channel_share;
  Nanos read_behind_write;
  Nanos stall;
  std::uint64_t stall_every;
  Nanos program;       ///< Of one page on its channel.
  Nanos fast_program;  ///< Into the fast cache.
  std::optional<Bytes> endurance;
  std::uint64_t unit_pages;  ///< That a die programs at once.
  Nanos erase;
  std::optional<Suspension> suspension;

  explicit SsdSpec(const Settings& settings)
      : size(settings.get<Bytes>("size")),
        page(settings.get<Bytes>("page")),
        channels(settings.integer("channels")),
        bandwidth(settings.get<Bandwidth>("bandwidth")),
        read(settings, "read"),
        write(settings, "write"),
        channel_share(settings.number("channel_share")),
        read_behind_write(settings.get<Nanos>("read_behind_write")),
        stall(settings.get<Nanos>("write_stall")),
        stall_every(settings.integer("write_stall_every")),
        program(settings.find<Bandwidth>("write_bandwidth").value_or(bandwidth).time_for(page * channels)),
        fast_program(
            settings.get<Bytes>("fast_cache").count == 0
                ? program
                : settings.find<Bandwidth>("fast_bandwidth").value_or(bandwidth).time_for(page * channels)),
        endurance(settings.find<Bytes>("endurance")),
        unit_pages((settings.find<Bytes>("program_size").value_or(page).count - 1) / page.count + 1),
        erase(settings.get<Nanos>("erase")) {
    if (const auto step = settings.find<Nanos>("suspend_after"))
      suspension = {*step, settings.get<Nanos>("suspend_cost")};
  }

  Nanos latency_of(const Pace& pace, Bytes bytes) const {
    return bytes > page ? pace.large : pace.latency.mean;
  }

  /// With no channel in the way. The latency has the transfer of the first page in it.
  Nanos least_time(Nanos latency, Bytes bytes) const {
    return latency + bandwidth.time_for(bytes - std::min(bytes, page));
  }
};

class Ssd final : public Device {
 public:
  explicit Ssd(const DeviceSetup& setup)
      : spec_(setup.settings),
        layout_(spec_.size, setup.block_size),
        fast_pages_(setup.settings.get<Bytes>("fast_cache") / spec_.page),
        pause_(setup.settings.get<Nanos>("gc_pause")),
        queue_depth_(setup.settings.integer("queue_depth")),
        draws_(setup.random, spec_.read_behind_write.count == 0),
        waiting_(foreground_first(setup.settings)),
        flushes_(setup.settings),
        channels_(spec_.channels),
        by_free_time_(spec_.channels, [](std::size_t /*channel*/) { return Nanos{}; }),
        block_pages_(static_cast<double>(FlashSpec(setup.settings).block_pages)) {
    if (setup.settings.flag("gc")) space_.emplace(FlashSpec(setup.settings), setup.capacity);
  }

  void enqueue(const Io& io) override { waiting_.push(io, io.urgency); }

  std::optional<Service> start_next(Nanos now) override {
    if (waiting_.empty() || !has_room(waiting_.only_deferred())) return std::nullopt;
    const Io io = waiting_.pop();
    return Service{io.id, serve(io, now)};
  }

  Nanos time_at_once(const Io& io, Nanos now) override {
    if (!has_room(waiting_.defers() && io.urgency == Urgency::background)) return later;
    return serve(io, now);
  }

  void finish(IoId /*io*/, Nanos /*now*/) override { --in_service_; }
  bool has_own_work() const override { return false; }
  bool takes_flushes() const override { return flushes_.are_needed(); }
  bool defers_background() const override { return waiting_.defers(); }

  void discard(const Io& io) override {
    const Pages pages = pages_of(io);
    if (space_) space_->discard(pages.first, pages.count);
  }

  /// The last I/O may end while the controller is still held, or its pages are still being programmed.
  Nanos least_time(Traffic reads, Traffic writes) const override {
    const Nanos spaced = spec_.read.spacing.scaled(reads.ios) + spec_.write.spacing.scaled(writes.ios);
    const Nanos moved = spec_.bandwidth.time_for(reads.bytes + writes.bytes);
    const Nanos held =
        std::max({spec_.read.spacing, spec_.write.spacing, spec_.bandwidth.time_for(spec_.page)});
    const Nanos programmed = spec_.fast_program.scaled(writes.bytes / (spec_.page * spec_.channels));
    return std::max(std::max(spaced, moved) - held, programmed - spec_.program.scaled(2.0 * unit() - 1));
  }

  void begin_measuring(Nanos now) override {
    controller_.restart(now);
    for (Channel& channel : channels_) channel.die.time.restart(now);
    moved_ = {};
    pages_programmed_ = 0;
    pauses_ = 0;
    spared_pages_ = 0;
  }

  DeviceReport report(Nanos now) const override {
    double busy = 0;
    for (const Channel& channel : channels_) busy += channel.die.time.utilization(now);
    return {.utilization = std::max(controller_.utilization(now), busy / static_cast<double>(spec_.channels)),
            .flash = FlashWork{spec_.size, moved_.written, spec_.page.scaled(pages_programmed_), pauses_,
                               spared_pages_,
                               spec_.program.scaled(static_cast<double>(spared_pages_) /
                                                    static_cast<double>(spec_.channels)),
                               spec_.endurance ? moved_.written / *spec_.endurance : 0},
            .moved = moved_,
            .unsafe = flushes_.unsafe(now)};
  }

  void add_reserves(Nanos now, Reserves& reserves) const override {
    if (space_) space_->add_reserves(reserves);
    if (spec_.fast_program >= spec_.program) return;
    double used = fast_pages_ - free_fast_pages_;
    for (const Channel& channel : channels_) used -= emptied_by(channel, now);
    reserves.push_back({Reserve::Kind::fast_cache, std::max(used, 0.0), fast_pages_, pages_written_});
  }

 private:
  struct Channel {
    Die die;
    Nanos owed;           ///< To the garbage collector: less than one pause.
    double unerased = 0;  ///< The pages that it has programmed since its last erase.
    Nanos programmed_until;
  };

  struct Pages {
    std::uint64_t first;
    std::uint64_t count;
  };

  /// What is in the drive cannot be overtaken, so deferred I/O leaves most of the queue empty.
  bool has_room(bool deferred) const {
    return in_service_ < (deferred ? (queue_depth_ + 3) / 4 : queue_depth_);
  }

  Nanos serve(const Io& io, Nanos now) {
    ++in_service_;
    if (io.kind == IoKind::flush) [[unlikely]] {
      return flushes_.flush(now, programmed_until_) - now;
    }
    moved_.add(io.kind == IoKind::write, io.size);
    const Pace& pace = io.kind == IoKind::read ? spec_.read : spec_.write;
    const Nanos start = pass_controller(io, std::max(pace.spacing, spec_.bandwidth.time_for(io.size)), now);
    const bool reads = io.kind == IoKind::read;
    const Nanos latency = spec_.latency_of(pace, io.size).scaled(pace.latency.factor(draws_));
    const Nanos flash_end = reads ? read(io, start, latency) : write(io, start) + latency;
    const Nanos end = std::max(flash_end, start + spec_.least_time(latency, io.size));
    return (reads ? end + wait_for_writes(start) : after_stall(end)) - now;
  }

  /// What a flush holds back goes on after it in a line of its own, so that others can overtake it.
  Nanos pass_controller(const Io& io, Nanos time, Nanos now) {
    const Nanos admitted = flushes_.admit(io.kind, io.size, now);
    const Nanos passed = controller_.book(now, time);
    return admitted == now ? passed : held_.book(std::max(admitted, passed), time);
  }

  Pages pages_of(const Io& io) const {
    const Bytes address = layout_.address_of(io.first);
    const std::uint64_t first = address.count / spec_.page.count;
    return {first, ((address + io.size).count - 1) / spec_.page.count - first + 1};
  }

  double unit() const { return static_cast<double>(spec_.unit_pages); }

  /// How many of so many pages or units go to the i-th of the channels that they use.
  double share_of(std::uint64_t count, std::uint64_t i) const {
    if (count <= spec_.channels) return 1;
    const std::uint64_t share = (count - 1 - i) / spec_.channels + 1;
    return static_cast<double>(share);
  }

  /// Gives the time at which the last page has been read.
  Nanos read(const Io& io, Nanos start, Nanos latency) {
    const Pages pages = pages_of(io);
    // Each row of pages starts on a channel of its own, or a stride of whole rows would use only one.
    const std::uint64_t first = pages.first + (scatter(pages.first / spec_.channels) >> 32U);
    const Nanos held = latency.scaled(spec_.channel_share);
    Nanos end;
    for (std::uint64_t i = 0; i < std::min(pages.count, spec_.channels); ++i) {
      Die& die = channels_[(first + i) % spec_.channels].die;
      end = std::max(end, die.read(start, held.scaled(share_of(pages.count, i)), spec_.suspension));
    }
    return end + latency - held;
  }

  /// Gives the time at which there is room for it, which is when its last unit begins to be programmed.
  Nanos write(const Io& io, Nanos start) {
    const Pages pages = pages_of(io);
    const double added = copies_for(io, pages);
    pages_programmed_ += static_cast<double>(pages.count) + added;
    gathered_copies_ += added;
    gathered_pages_ += pages.count;
    if (gathered_pages_ < spec_.unit_pages) return std::max(start, room_at_);
    const std::uint64_t units = spec_.unit_pages == 1 ? gathered_pages_ : gathered_pages_ / spec_.unit_pages;
    gathered_pages_ -= units * spec_.unit_pages;
    const double copies = std::exchange(gathered_copies_, 0);
    room_at_ = {};
    for (std::uint64_t i = 0; i < std::min(units, spec_.channels); ++i) {
      Channel& channel = first_free();
      const double share = share_of(units, i);
      room_at_ = std::max(room_at_, program(channel, start, share * unit()));
      if (space_ && !space_->has_erased_space())
        collect(channel, start, share * unit(), copies * share / static_cast<double>(units));
    }
    return room_at_;
  }

  /// Makes room for pages that a channel has been given.
  void collect(Channel& channel, Nanos start, double pages, double copies) {
    channel.owed += spec_.program.scaled(copies);
    const std::int64_t pauses = channel.owed.count / pause_.count;
    channel.unerased += pages + copies;
    const double erases = std::floor(channel.unerased / block_pages_);
    channel.die.work(start, pause_ * pauses + spec_.erase.scaled(erases));
    channel.owed -= pause_ * pauses;
    channel.unerased -= erases * block_pages_;
    pauses_ += static_cast<std::uint64_t>(pauses);
  }

  /// A channel that has nothing to program moves pages out of the fast cache.
  double emptied_by(const Channel& channel, Nanos now) const {
    return std::max(now - channel.programmed_until, Nanos{}) / spec_.program;
  }

  /// Gives the time at which the last unit of these pages begins.
  Nanos program(Channel& channel, Nanos start, double pages) {
    Nanos time = spec_.program;
    if (spec_.fast_program < time) {
      pages_written_ += pages;
      free_fast_pages_ = std::min(free_fast_pages_ + emptied_by(channel, start), fast_pages_);
      if (free_fast_pages_ >= pages) {
        free_fast_pages_ -= pages;
        time = spec_.fast_program;
      }
    }
    channel.die.work(start, time.scaled(pages));
    channel.programmed_until = channel.die.free_at();
    programmed_until_ = std::max(programmed_until_, channel.programmed_until);
    return channel.programmed_until - time.scaled(unit());
  }

  Nanos wait_for_writes(Nanos start) {
    if (start >= programmed_until_ || spec_.read_behind_write.count == 0) return {};
    return spec_.read_behind_write.scaled(2 * draws_.unit());
  }

  Nanos after_stall(Nanos end) {
    if (spec_.stall.count == 0) return end;
    if (++writes_ % spec_.stall_every == 0) stalled_until_ = std::max(stalled_until_, end + spec_.stall);
    return std::max(end, stalled_until_);
  }

  double copies_for(const Io& io, Pages pages) {
    if (!space_) return 0;
    if (io.client >= next_page_.size()) next_page_.resize(io.client + std::size_t{1});
    const bool is_sequential =
        std::exchange(next_page_[io.client], pages.first + pages.count) == pages.first || io.in_sequence;
    if (space_->has_erased_space() && !is_sequential) spared_pages_ += pages.count;
    return space_->write(pages.first, pages.count, is_sequential);
  }

  Channel& first_free() {
    while (channels_[by_free_time_.index()].die.free_at() != by_free_time_.time())
      by_free_time_.postpone(channels_[by_free_time_.index()].die.free_at());
    return channels_[by_free_time_.index()];
  }

  SsdSpec spec_;
  Layout layout_;
  double fast_pages_;
  double free_fast_pages_ = fast_pages_;
  double pages_written_ = 0;  ///< Only if it has a fast cache.
  Nanos pause_;
  std::uint64_t queue_depth_;
  Draws draws_;
  WaitingLine<Io> waiting_;
  std::uint64_t in_service_ = 0;
  Flushes flushes_;
  Timeline controller_;
  Timeline held_;
  std::vector<Channel> channels_;
  Earliest by_free_time_;             ///< A channel's time there may be out of date, but is never too late.
  std::uint64_t gathered_pages_ = 0;  ///< Less than a unit.
  double gathered_copies_ = 0;
  Nanos room_at_;  ///< For the last unit.
  double block_pages_;
  std::optional<FlashSpace> space_;
  std::vector<std::uint64_t> next_page_;  ///< After the last write, by client.
  Nanos programmed_until_;
  Nanos stalled_until_;
  std::uint64_t writes_ = 0;
  Moved moved_;
  double pages_programmed_ = 0;
  std::uint64_t pauses_ = 0;
  std::uint64_t spared_pages_ = 0;
};

void check(const Settings& settings) {
  const auto bandwidth = settings.get<Bandwidth>("bandwidth");
  if (settings.find<Bandwidth>("write_bandwidth").value_or(bandwidth) > bandwidth)
    settings.refuse("write_bandwidth", "expected at most `bandwidth`, the rate of the interface");
  if (const auto fast = settings.find<Bandwidth>("fast_bandwidth");
      fast && (fast > bandwidth || fast < settings.find<Bandwidth>("write_bandwidth").value_or(bandwidth)))
    settings.refuse("fast_bandwidth", "expected from `write_bandwidth` to `bandwidth`");
  if (settings.get<Bytes>("fast_cache").count > 0 && !settings.find<Bandwidth>("write_bandwidth"))
    settings.refuse("fast_cache", "it needs `write_bandwidth`, the rate once the cache is full");
  if (settings.get<Nanos>("suspend_cost").count > 0 && !settings.find<Nanos>("suspend_after"))
    settings.refuse("suspend_cost", "it needs `suspend_after`, without which no read suspends anything");
  FlashSpec::check(settings);
}

ReadTimes read_times(const Settings& settings, Bytes block_size) {
  const SsdSpec spec(settings);
  const double rounds = std::ceil(block_size / (spec.page * spec.channels));
  const Nanos latency = spec.latency_of(spec.read, block_size);
  const Nanos time =
      std::max(latency.scaled(1 + (rounds - 1) * spec.channel_share), spec.least_time(latency, block_size));
  return {time, time};
}

Parameter die_time(const char* name, const char* summary, const Setting& fallback) {
  return {.name = name,
          .kind = Kind::duration,
          .summary = summary,
          .fallback = fallback,
          .most = seconds(1000).real(),
          .positive = std::holds_alternative<std::monostate>(fallback)};
}

Parameters parameters() {
  Parameters all = {
      drive_size_parameter(),
      {.name = "read",
       .kind = Kind::duration,
       .summary = "Mean time to read one page at depth 1.",
       .required = true},
      {"write", Kind::duration, "Mean time to write one page at depth 1; `read` if left out."},
      {"large_read", Kind::duration, "In place of `read`, for a read of more than one page."},
      {"large_write", Kind::duration, "In place of `write`, for a write of more than one page."},
      variation_parameter("read"),
      variation_parameter("write"),
      ceiling_parameter("read"),
      ceiling_parameter("write"),
      {"read_behind_write", Kind::duration, "Mean time added to a read while any page is being programmed.",
       Nanos{}},
      {"write_stall", Kind::duration, "How long it acknowledges no write, each time that it stalls.",
       Nanos{}},
      count_parameter("write_stall_every", "Writes from one stall to the next.", 256, 1e9),
      {.name = "bandwidth",
       .kind = Kind::bandwidth,
       .summary = "Rate of the interface, which reads and writes share.",
       .required = true},
      {"write_bandwidth", Kind::bandwidth,
       "Rate at which all channels together program pages; `bandwidth` if left out."},
      {"fast_cache", Kind::bytes,
       "So much can be written at `fast_bandwidth`. It empties while channels are idle.", Bytes{}},
      {"fast_bandwidth", Kind::bandwidth, "Rate of programming the fast cache; `bandwidth` if left out."},
      {.name = "endurance",
       .kind = Kind::bytes,
       .summary = "What may be written to one drive in its life (TBW).",
       .positive = true},
      {.name = "channels",
       .kind = Kind::integer,
       .summary = "Dies, each of which reads or programs one thing at a time.",
       .fallback = std::uint64_t{32},
       .least = 1,
       .most = 4096},
      {"channel_share", Kind::fraction, "The share of a read's latency for which it holds its channel.", 1.0},
      {.name = "page",
       .kind = Kind::bytes,
       .summary = "The least that is read or programmed.",
       .fallback = Bytes{4096},
       .least = 512,
       .most = 1 << 20},
      {.name = "queue_depth",
       .kind = Kind::integer,
       .summary = "I/Os in the drive at once.",
       .fallback = std::uint64_t{32},
       .least = 1,
       .most = 65536},
      {.name = "gc_pause",
       .kind = Kind::duration,
       .summary = "How long garbage collection holds a channel at a time.",
       .fallback = milliseconds(2),
       .positive = true},
      {.name = "program_size",
       .kind = Kind::bytes,
       .summary = "Writes gather until a die can program this much at once; one `page` if left out.",
       .most = 0x1p26,
       .positive = true},
      die_time("erase", "How long a die takes to erase an `erase_block`, once the drive has no erased space.",
               Nanos{}),
      die_time(
          "suspend_after",
          "A read can suspend a program or an erase each time that it has run this long; never if left out.",
          {}),
      die_time("suspend_cost", "How long it then takes to stop, before the read can begin.", Nanos{}),
      priority_parameter()};
  for (const Parameters& more : {FlashSpec::parameters(), Flushes::parameters()})
    all.insert(all.end(), more.begin(), more.end());
  return all;
}

}  // namespace

DeviceType ssd_device() {
  return with_host(with_controller(with_arrays(with_host_scheduler(
      {{"ssd", "Flash channels behind a controller, with ceilings, variation and garbage collection.",
        parameters(), check},
       [](const DeviceSetup& setup) { return std::make_unique<Ssd>(setup); },
       read_times}))));
}

}  // namespace tiersim::ssd
