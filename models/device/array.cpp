// Identical drives as one device: data is striped over columns (RAID 0), and each column is a set of
// mirrors (RAID 1). An I/O becomes at most one part for each drive, and ends with its last part.

#include "tiersim/device/array.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "tiersim/core/ring.hpp"
#include "tiersim/device/pool.hpp"

namespace tiersim {
namespace {

class Array final : public Device {
 public:
  Array(const DeviceSetup& setup, const decltype(DeviceType::make)& make_drive)
      : columns_(setup.settings.integer("stripes")),
        mirrors_(setup.settings.integer("mirrors")),
        block_size_(setup.block_size),
        unit_((setup.settings.get<Bytes>("stripe_size").count - 1) / block_size_.count + 1) {
    for (std::uint64_t i = 0; i < columns_ * mirrors_; ++i) {
      DeviceSetup own = setup;
      own.random = setup.random.for_name(std::to_string(i));
      own.in_array = true;
      if (setup.capacity) own.capacity = *setup.capacity / columns_;
      drives_.push_back({make_drive(own)});
    }
  }

  void enqueue(const Io& io) override {
    const std::uint32_t whole = wholes_.add({io.id});
    if (io.kind == IoKind::flush && io.size.count == 0) {
      for (std::size_t drive = 0; drive < drives_.size(); ++drive) send(drive, io, whole);
    } else {
      split(io, [&](std::uint64_t column, const Io& part) { send_to_column(column, part, whole); });
    }
  }

  void discard(const Io& io) override {
    split(io, [&](std::uint64_t column, const Io& part) {
      for (std::size_t copy = 0; copy < mirrors_; ++copy)
        drives_[column * mirrors_ + copy].device->discard(part);
    });
  }

  std::optional<Service> start_next(Nanos now) override {
    if (started_) return std::exchange(started_, std::nullopt);
    for (; !stirred_.empty(); stirred_.pop()) {
      const std::size_t drive = stirred_.front();
      if (const auto service = drives_[drive].device->start_next(now)) return adopt(drive, *service, now);
    }
    return std::nullopt;
  }

  void finish(IoId io, Nanos now) override {
    if (!is_own_work(io)) return;
    const Part part = parts_.take(number_of(io));
    Drive& drive = drives_[part.drive];
    if (!is_own_work(part.id)) --drive.load;
    drive.device->finish(part.id, now);
    stirred_.push(part.drive);
  }

  bool takes_flushes() const override { return drives_.front().device->takes_flushes(); }
  bool defers_background() const override { return drives_.front().device->defers_background(); }

  /// Some drive has done at least an even share.
  Nanos least_time(Traffic reads, Traffic writes) const override {
    const auto shared = [](Traffic traffic, std::uint64_t drives) {
      return Traffic{traffic.ios / static_cast<double>(drives), traffic.bytes / drives};
    };
    Nanos least = Nanos::limit();
    for (const Drive& drive : drives_)
      least =
          std::min(least, drive.device->least_time(shared(reads, drives_.size()), shared(writes, columns_)));
    return least;
  }

  void begin_measuring(Nanos now) override {
    for (Drive& drive : drives_) drive.device->begin_measuring(now);
  }

  DeviceReport report(Nanos now) const override {
    DeviceReport sum;
    for (const Drive& drive : drives_) sum += drive.device->report(now);
    sum.utilization /= static_cast<double>(drives_.size());
    return sum;
  }

 private:
  struct Drive {
    std::unique_ptr<Device> device;
    std::uint64_t load = 0;  ///< Parts queued or in service.
    std::optional<BlockKey> after_last_read;
  };

  struct Whole {
    IoId id{};
    std::uint32_t unstarted = 0;
    Nanos end;
  };

  /// All that a drive does is the array's own work, under the number of its Part.
  struct Part {
    std::size_t drive = 0;
    IoId id{};  ///< As the drive knows it.
    std::uint32_t whole = 0;
  };

  /// Calls `take(column, part)` for each column that the I/O touches.
  template <class Take>
  void split(const Io& io, Take take) const {
    const std::uint64_t first_unit = io.first.block / unit_;
    const std::uint64_t skipped = io.first.block % unit_;
    const std::uint64_t end = skipped + io.size.count / block_size_.count;
    const std::uint64_t units = (end - 1) / unit_ + 1;
    for (std::uint64_t i = 0; i < std::min(units, columns_); ++i) {
      // This column has units i, i + columns, ... of the I/O, which lie side by side on its drives.
      const std::uint64_t head = i == 0 ? skipped : 0;
      const std::uint64_t tail = (units - 1) % columns_ == i ? units * unit_ - end : 0;
      Io part = io;
      part.first.block = (first_unit + i) / columns_ * unit_ + head;
      part.size = block_size_ * (((units - 1 - i) / columns_ + 1) * unit_ - head - tail);
      // Volumes start on different columns, or many small ones would all lie on the first.
      take((first_unit % columns_ + i + io.first.volume) % columns_, part);
    }
  }

  void send_to_column(std::uint64_t column, const Io& io, std::uint32_t whole) {
    const std::size_t first = column * mirrors_;
    if (io.kind != IoKind::read) {
      for (std::size_t drive = first; drive < first + mirrors_; ++drive) send(drive, io, whole);
      return;
    }
    const auto rank = [&](std::size_t drive) {
      return std::pair(drives_[drive].after_last_read != io.first, drives_[drive].load);
    };
    std::size_t best = first;
    for (std::size_t drive = first + 1; drive < first + mirrors_; ++drive) {
      if (rank(drive) < rank(best)) best = drive;
    }
    drives_[best].after_last_read = io.first.plus(io.size.count / block_size_.count);
    send(best, io, whole);
  }

  void send(std::size_t drive, Io io, std::uint32_t whole) {
    const std::uint32_t part = parts_.add({.drive = drive, .whole = whole});
    io.id = parts_[part].id = IoId{part};
    ++wholes_[whole].unstarted;
    ++drives_[drive].load;
    drives_[drive].device->enqueue(io);
    stirred_.push(drive);
  }

  /// The time of a whole I/O is known once its last part has started.
  Service adopt(std::size_t drive, const Service& service, Nanos now) {
    if (is_own_work(service.io)) return {own_work(parts_.add({drive, service.io})), service.time};
    const std::uint32_t number = parts_[number_of(service.io)].whole;
    Whole& whole = wholes_[number];
    whole.end = std::max(whole.end, now + service.time);
    if (--whole.unstarted == 0) {
      started_ = {whole.id, whole.end - now};
      wholes_.take(number);
    }
    return {own_work(number_of(service.io)), service.time};
  }

  std::uint64_t columns_;
  std::uint64_t mirrors_;
  Bytes block_size_;
  std::uint64_t unit_;  ///< Blocks that lie together on one column.
  std::vector<Drive> drives_;
  Pool<Whole> wholes_;
  Pool<Part> parts_;
  Ring<std::size_t> stirred_;  ///< Drives that may have something to start.
  std::optional<Service> started_;
};

Parameters array_parameters() {
  return {{.name = "stripes",
           .kind = Kind::integer,
           .summary = "Drives over which the data is striped.",
           .fallback = std::uint64_t{1},
           .least = 1,
           .most = 256},
          {.name = "stripe_size",
           .kind = Kind::bytes,
           .summary = "Data on one drive before the next, rounded up to whole blocks.",
           .fallback = Bytes{64 << 10},
           .positive = true},
          {.name = "mirrors",
           .kind = Kind::integer,
           .summary = "Copies of each drive. A write goes to all of them, a read to one.",
           .fallback = std::uint64_t{1},
           .least = 1,
           .most = 8}};
}

}  // namespace

DeviceType with_arrays(DeviceType drive) {
  for (Parameter& parameter : array_parameters()) drive.about.parameters.push_back(std::move(parameter));
  drive.make = [make_drive = std::move(drive.make)](const DeviceSetup& setup) -> std::unique_ptr<Device> {
    if (setup.settings.integer("stripes") * setup.settings.integer("mirrors") == 1) return make_drive(setup);
    return std::make_unique<Array>(setup, make_drive);
  };
  return drive;
}

}  // namespace tiersim
