// Parity as Linux's md keeps it. It rotates one column to the left with each stripe, and is computed a row of
// pages at a time. A write either reads the old data and parity (read-modify-write) or the data that it
// leaves alone (reconstruct-write), whichever reads less. The last rows stay in a stripe cache, so the next
// write to one of them need not read the same pages again. Reads use that cache only once a column is lost.

#include "tiersim/device/parity.hpp"

namespace tiersim {

void ColumnRanges::add(std::uint64_t column, BlockRange range) {
  if (column >= last_.size()) last_.resize(column + 1);
  std::size_t& last = last_[column];
  if (last < ranges_.size() && ranges_[last].column == column &&
      ranges_[last].range.first.plus(ranges_[last].range.size.count) == range.first) {
    ranges_[last].range.size += range.size;
    return;
  }
  last = ranges_.size();
  ranges_.push_back({column, range});
}

Parity::Parity(const Shape& shape)
    : stripe_cache(shape.cached_rows), shape_(shape), columns_(shape.data + shape.parity) {
  for (std::size_t column = 0; column < columns_; ++column) all_.set(column);
}

// Volumes start on different columns, or many small ones would all lie on the first.
std::uint64_t Parity::column_of(std::uint64_t volume, std::uint64_t stripe, std::uint64_t position) const {
  return (volume + position + shape_.parity + columns_ - 1 - stripe % columns_) % columns_;
}

const std::vector<Parity::Row>& Parity::rows_of(BlockRange range) {
  found_.clear();
  const std::uint64_t chunk = shape_.chunk.count;
  const std::uint64_t page = shape_.page.count;
  const std::uint64_t width = chunk * shape_.data;
  const std::uint64_t volume = range.first.volume;
  std::uint64_t stripe = range.first.block / width;
  for (std::uint64_t from = range.first.block % width, left = range.size.count; left > 0;
       from = 0, ++stripe) {
    const std::uint64_t to = std::min(from + left, width);
    left -= to - from;
    const bool in_one_chunk = from / chunk == (to - 1) / chunk;
    const std::uint64_t last = in_one_chunk ? (to - 1) % chunk : chunk - 1;
    const std::uint64_t first_column = column_of(volume, stripe, 0);
    const auto column_at = [&](std::uint64_t position) {
      return first_column + position - (first_column + position < columns_ ? 0 : columns_);
    };
    for (std::uint64_t at = in_one_chunk ? from % chunk / page * page : 0; at <= last; at += page) {
      Row row{{volume, stripe * chunk + at}};
      for (std::uint64_t position = from / chunk; position * chunk + at < to; ++position) {
        const std::uint64_t start = position * chunk + at;
        const std::uint64_t column = column_at(position);
        row.touched[column] = start + page > from;
        row.covered[column] = start >= from && start + page <= to;
      }
      for (std::uint64_t position = shape_.data; position < columns_; ++position)
        row.parity.set(column_at(position));
      if (row.touched.any()) found_.push_back(row);
    }
  }
  return found_;
}

Parity::Columns Parity::needed_to_write(const Row& row, const Columns& known) const {
  const Columns to_modify = (row.touched | row.parity) & ~known;
  const Columns to_reconstruct = all_ & ~(row.covered | row.parity | known);
  const bool can_modify = (to_modify & lost_).none();
  const bool can_reconstruct = (to_reconstruct & lost_).none();
  if (can_modify && (!can_reconstruct || to_modify.count() < to_reconstruct.count())) return to_modify;
  return can_reconstruct ? to_reconstruct : all_ & ~known;
}

void Parity::add_pages(ColumnRanges& ranges, const Columns& pages, BlockKey row) const {
  for (std::uint64_t column = 0; column < columns_; ++column) {
    if (pages[column]) ranges.add(column, {row, shape_.page});
  }
}

void Parity::read_degraded(BlockRange range, std::uint64_t name) {
  for (const Row& row : rows_of(range)) {
    Cached& cached = stripe_cache.use(row.first);
    const Columns missing = ~cached.pages;
    const Columns pages = ((row.touched & missing & lost_).any() ? all_ : row.touched) & missing;
    if (cached.reader != 0 && (reads_.awaits.empty() || reads_.awaits.back() != cached.reader))
      reads_.awaits.push_back(cached.reader);
    add_pages(reads_.ranges, readable(pages), row.first);
    cached.pages |= pages;
    if (pages.any()) cached.reader = name;
  }
}

const Parity::Reads& Parity::read(BlockRange range, std::uint64_t name) {
  reads_.ranges.clear();
  reads_.awaits.clear();
  if (lost_.any()) {
    read_degraded(range, name);
    return reads_;
  }
  const std::uint64_t chunk = shape_.chunk.count;
  for (std::uint64_t done = 0; done < range.size.count;) {
    const BlockKey key = range.first.plus(done);
    const std::uint64_t stripe = key.block / chunk / shape_.data;
    const Blocks size{std::min(chunk - key.block % chunk, range.size.count - done)};
    reads_.ranges.add(column_of(key.volume, stripe, key.block / chunk % shape_.data),
                      {{key.volume, stripe * chunk + key.block % chunk}, size});
    done += size.count;
  }
  return reads_;
}

BlockRange Parity::whole_stripes(BlockRange range) const {
  const std::uint64_t width = shape_.chunk.count * shape_.data;
  const std::uint64_t skipped = std::min((width - range.first.block % width) % width, range.size.count);
  return {{range.first.volume, (range.first.block + skipped) / width * shape_.chunk.count},
          shape_.chunk * ((range.size.count - skipped) / width)};
}

}  // namespace tiersim
