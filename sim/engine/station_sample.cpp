#include "tiersim/engine/station_sample.hpp"

namespace tiersim {

void StationSample::Work::add(const Work& more, double weight) {
  for (double Work::*figure :
       {&Work::busy, &Work::busiest, &Work::host_busy, &Work::queued, &Work::carried, &Work::read,
        &Work::written, &Work::accesses, &Work::merged, &Work::seek, &Work::rotation})
    this->*figure += weight * more.*figure;
}

StationSample::StationSample(const Stations& stations, Nanos now)
    : seen(stations.size()),
      whole(stations.size()),
      usual(stations.size()),
      stations_(&stations),
      since_(now),
      weighed_at_(now) {
  for (const auto& station : stations) last_.push_back(work_of(*station, now));
}

void StationSample::weigh(Nanos now, double weight, bool is_usual) {
  if (is_usual) usual_time += now - weighed_at_;
  weighed_at_ = now;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    const Work so_far = work_of(*(*stations_)[i], now);
    Work done = so_far;
    done.add(std::exchange(last_[i], so_far), -1);
    seen[i].add(done, 1);
    whole[i].add(done, weight);
    if (is_usual) usual[i].add(done, 1);
  }
}

StationSample::Work StationSample::work_of(const Station& station, Nanos now) const {
  const DeviceReport report = (now > since_ ? station.report(now) : std::nullopt).value_or(DeviceReport{});
  const auto blocks = [&](IoKind kind) {
    return station.done.at(static_cast<std::size_t>(kind)).blocks.real();
  };
  const DiskWork disk = report.disk.value_or(DiskWork{});
  const double elapsed = (now - since_).real();
  return {elapsed * report.utilization,
          elapsed * std::max(report.utilization, report.busiest_drive.value_or(0)),
          elapsed * report.host_utilization.value_or(0),
          station.queued.area(now),
          station.carried.real(),
          blocks(IoKind::read),
          blocks(IoKind::write),
          static_cast<double>(disk.accesses),
          static_cast<double>(disk.merged),
          static_cast<double>(disk.seek_nanos),
          static_cast<double>(disk.rotation_nanos)};
}

}  // namespace tiersim
