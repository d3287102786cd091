#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace tiersim {

/// Items in the order of their `key()`, and of equal keys in the order of insertion. They lie in short
/// arrays, so a step to a neighbour is cheap and a change moves few of them. A change ends all places.
template <class T>
class SortedList {
 public:
  class Place {
   public:
    const T& operator*() const { return *item_; }
    const T* operator->() const { return item_; }
    friend bool operator==(Place a, Place b) { return a.item_ == b.item_; }

    Place& operator++() {
      if (++item_ == array_->data() + array_->size()) item_ = (++array_)->data();
      return *this;
    }
    Place& operator--() {
      item_ = item_ == array_->data() ? &(--array_)->back() : item_ - 1;
      return *this;
    }

   private:
    friend SortedList;
    Place(const std::vector<T>* array, std::size_t index) : array_(array), item_(array->data() + index) {}

    const std::vector<T>* array_;
    const T* item_;
  };

  std::size_t size() const { return size_; }
  Place begin() const { return {&arrays_.front(), 0}; }
  Place end() const { return {&arrays_.back(), 0}; }

  template <class Key>
  Place at_or_after(const Key& key) const {
    const auto is_before = [&](const T& item) { return item.key() < key; };
    const std::vector<T>& array = arrays_[arrays_before(is_before)];
    return {&array, count_leading(array.data(), array.size(), is_before)};
  }

  /// So many places on, or `end` if there is no item there.
  Place after(Place place, std::size_t steps) const {
    const std::vector<T>* array = place.array_;
    std::size_t index = static_cast<std::size_t>(place.item_ - array->data()) + steps;
    for (; !array->empty() && index >= array->size(); ++array) index -= array->size();
    return {array, array->empty() ? 0 : index};
  }

  /// Likewise, so many places back.
  Place before(Place place, std::size_t steps) const {
    const std::vector<T>* array = place.array_;
    auto index = static_cast<std::size_t>(place.item_ - array->data());
    while (index < steps && array != arrays_.data()) index += (--array)->size();
    return index < steps ? end() : Place(array, index - steps);
  }

  /// Of an item that is in the list.
  Place place_of(const T& item) const {
    const std::vector<T>* array =
        &arrays_[arrays_before([&](const T& other) { return other.key() < item.key(); })];
    while (std::less()(&item, array->data()) || std::less()(&array->back(), &item)) ++array;
    return {array, static_cast<std::size_t>(&item - array->data())};
  }

  void insert(const T& added) {
    const auto is_before = [&](const T& item) { return item.key() <= added.key(); };
    if (size_++ == 0) arrays_.insert(arrays_.begin(), std::move(spare_));
    const std::size_t index = size_ == 1 ? 0 : std::min(arrays_before(is_before), arrays_.size() - 2);
    std::vector<T>& array = arrays_[index];
    array.insert(at(array, count_leading(array.data(), array.size(), is_before)), added);
    if (array.size() < longest) return;
    std::vector<T> upper(at(array, longest / 2), array.end());
    array.resize(longest / 2);
    arrays_.insert(at(arrays_, index + 1), std::move(upper));
  }

  void erase(Place place) {
    const auto array = arrays_.begin() + (place.array_ - arrays_.data());
    array->erase(array->begin() + (place.item_ - array->data()));
    --size_;
    if (!array->empty()) return;
    spare_ = std::move(*array);
    arrays_.erase(array);
  }

 private:
  static constexpr std::size_t longest = 64;

  static auto at(auto& array, std::size_t index) {
    return array.begin() + static_cast<std::ptrdiff_t>(index);
  }

  /// A binary search with no branch on the items, which could not be foreseen.
  template <class Item, class Test>
  static std::size_t count_leading(const Item* items, std::size_t count, Test test) {
    if (count == 0) return 0;
    std::size_t first = 0;
    for (; count > 1; count -= count / 2) first += count / 2 * (test(items[first + count / 2 - 1]) ? 1U : 0U);
    return first + (test(items[first]) ? 1U : 0U);
  }

  template <class Test>
  std::size_t arrays_before(Test is_before) const {
    return count_leading(arrays_.data(), arrays_.size() - 1,
                         [&](const std::vector<T>& array) { return is_before(array.back()); });
  }

  std::vector<std::vector<T>> arrays_{1};  ///< The last is always empty, and no other is.
  std::vector<T> spare_;                   ///< So that a list that is often empty allocates nothing.
  std::size_t size_ = 0;
};

}  // namespace tiersim
