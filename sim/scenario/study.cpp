#include "tiersim/scenario/study.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

#include <fmt/format.h>

#include "tiersim/scenario/files.hpp"
#include "tiersim/scenario/keys.hpp"
#include "tiersim/scenario/library.hpp"
#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/scenario_reader.hpp"
#include "tiersim/scenario/settings_reader.hpp"
#include "tiersim/scenario/tier_presets.hpp"
#include "tiersim/scenario/toml.hpp"

namespace tiersim {
namespace {

const Override* first_overlap(const std::vector<Override>& overrides, const Override& other) {
  const auto found = std::ranges::find_if(overrides, [&](const Override& o) { return o.overlaps(other); });
  return found == overrides.end() ? nullptr : &*found;
}

/// The keys whose values always name files. Being listed here makes a key's path absolute in the resolved
/// scenario, and its file's checksum part of what a saved cell is known by.
constexpr std::array<std::string_view, 2> file_keys = {"trace", "platform"};

/// Replaces each path by what `change` gives for it. `key` is the last part of the key that the node
/// stands under.
void replace_paths(Node& node, std::string_view key, const Study::Fingerprint& change) {
  for (Node& child : node.children) {
    const std::string_view dotted = child.key;
    replace_paths(child, node.is_list() ? key : dotted.substr(dotted.rfind('.') + 1), change);
  }
  const auto* text = node.as<std::string>();
  if (text == nullptr) return;
  const bool may_be_builtin = key == "hierarchy" || key == "device" || key == "preset";
  if (may_be_builtin ? text->find_first_of("./") != std::string::npos
                     : std::ranges::count(file_keys, key) > 0) {
    node.scalar = change(*text == "-" ? *text : resolve_path(*text, node.origin.source),
                         place_of(node, std::string(key)));
  }
}

void sort_keys(Node& table) { std::ranges::sort(table.children, {}, &Node::key); }

}  // namespace

std::string CellLabel::text() const {
  std::vector<std::string> parts;
  parts.reserve(params.size() + 1);
  for (const Override& param : params) {
    parts.push_back(fmt::format("{} = {}", path_text(param.path), value_text(param.value)));
  }
  if (variant) parts.push_back(*variant);
  return printable(join(parts, ", "));
}

Study::Study(Node document, const std::vector<std::string>& assignments) : base_(std::move(document)) {
  check_format(base_);
  std::vector<Override> new_axes;
  for (const std::string& text : assignments) {
    Override assignment = Override::parse(text);
    if (assignment.path.front() == "sweep" && assignment.path.size() > 1) {
      // `sweep.tier.ram.capacity` and `sweep."tier.ram.capacity"` are the same key.
      assignment.path.erase(assignment.path.begin());
      if (assignment.path.size() == 1)
        assignment.path = parse_path(assignment.path.front()).value_or(assignment.path);
      new_axes.push_back(std::move(assignment));
    } else if (assignment.path.front() == "sweep" || assignment.path.front() == "variant") {
      assignment.apply(base_);
    } else {
      assignments_.push_back(std::move(assignment));
    }
  }
  if (const Node* sweep = base_.find("sweep")) axes_ = overrides_in(*sweep, "sweep");
  std::erase_if(axes_, [&](const Override& axis) {
    const auto same_key = [&](const Override& other) { return other.path == axis.path; };
    return std::ranges::any_of(assignments_, same_key) || std::ranges::any_of(new_axes, same_key);
  });
  axes_.insert(axes_.end(), new_axes.begin(), new_axes.end());
  check_axes();
  if (const Node* variants = base_.find("variant")) read_variants(*variants);
  base_.erase("sweep");
  base_.erase("variant");
}

Study Study::load(const std::string& file, const std::vector<std::string>& assignments) {
  return {parse_toml(read_text_file(file, ""), file), assignments};
}

void Study::multiply(const Node& list, const std::string& path) {
  if (!list.is_list() || list.children.empty()) {
    throw InputError(place_of(list, path), path == "variant"
                                               ? "expected `[[variant]]` tables, with two brackets"
                                               : "expected a list of values, such as [100, 200]");
  }
  size_ *= list.children.size();
  if (size_ > limits::cells) {
    throw InputError(place_of(list, path),
                     fmt::format("the sweep has more cells than the limit of {}", limits::cells));
  }
}

void Study::check_axes() {
  for (const Override& axis : axes_) {
    const std::string path = "sweep." + path_text(axis.path);
    multiply(axis.value, path);
    const Override* first = first_overlap(axes_, axis);
    if (first != &axis && first->path.size() >= axis.path.size()) {
      throw InputError(place_of(axis.value, path),
                       fmt::format("it would undo the sweep of `{}`", path_text(first->path)));
    }
  }
}

void Study::read_variants(const Node& variants) {
  multiply(variants, "variant");
  for (const Node& table : variants.children) {
    const Settings keys = read_settings(table, keys::variant(), "variant");
    if (std::ranges::count(variants_, keys.text("name"), &Variant::name) > 0) {
      keys.refuse("name", "another variant has this name");
    }
    Variant& variant = variants_.emplace_back(Variant{keys.text("name")});
    if (const Node* set = table.find("set")) variant.overrides = overrides_in(*set, "variant.set");
    for (const Override& override : variant.overrides) {
      const std::string place = place_of(override.value, path_text(override.path));
      // A sweep may set a key within a table that a variant gives: the sweep is applied last.
      const Override* axis = first_overlap(axes_, override);
      if (axis != nullptr && axis->path.size() <= override.path.size()) {
        throw InputError(place, fmt::format("the variant and the sweep of `{}` contradict each other",
                                            path_text(axis->path)));
      }
      const Override* assignment = first_overlap(assignments_, override);
      if (assignment != nullptr && override.path.size() <= assignment->path.size()) {
        warnings_.push_back(
            fmt::format("{}: variant {} keeps its own value, not that of --set", place, quote(variant.name)));
      }
    }
  }
}

CellLabel Study::label(std::size_t cell) const {
  CellLabel label;
  if (!variants_.empty()) {
    label.variant = variants_[cell % variants_.size()].name;
    cell /= variants_.size();
  }
  label.params.resize(axes_.size());
  for (std::size_t i = axes_.size(); i-- > 0;) {
    const std::vector<Node>& values = axes_[i].value.children;
    label.params[i] = {axes_[i].path, values[cell % values.size()]};
    cell /= values.size();
  }
  return label;
}

Node Study::with(const std::vector<Override>& overrides) const {
  Node document = base_;
  const auto apply = [&](bool hierarchy) {
    for (const auto* list : {&assignments_, &overrides}) {
      for (const Override& override : *list) {
        if ((override.path.front() == "hierarchy") == hierarchy) override.apply(document);
      }
    }
  };
  apply(true);
  document = with_hierarchy(std::move(document));
  apply(false);
  return document;
}

Node Study::document(std::size_t cell) const {
  std::vector<Override> overrides;
  if (!variants_.empty()) overrides = variants_[cell % variants_.size()].overrides;
  for (Override& param : label(cell).params) overrides.push_back(std::move(param));
  return with_tier_presets(with(overrides));
}

Scenario Study::scenario(std::size_t cell, const Catalog& catalog) const {
  return read_scenario(document(cell), catalog);
}

std::string Study::identity(std::size_t cell, const Fingerprint& fingerprint) const {
  Node whole = document(cell);
  for (const char* key : {"format", "seed", "repeat", "target"}) whole.erase(key);
  sort_keys(whole);
  // The order of tiers and of streams counts, and that of their own keys does not.
  for (Node& section : whole.children) {
    if (section.key != "tier" && section.key != "stream") continue;
    for (Node& table : section.children) {
      if (const Node* device = table.find("device")) table.put("device", with_preset(*device, ""));
      table.erase("price");
      sort_keys(table);
    }
  }
  replace_paths(whole, "", fingerprint);
  return value_text(whole);
}

bool Study::varies(const KeyPath& path) const {
  const Override probe{path};
  return first_overlap(axes_, probe) != nullptr ||
         std::ranges::any_of(variants_, [&](const Variant& variant) {
           return first_overlap(variant.overrides, probe) != nullptr;
         });
}

Node Study::resolved() const {
  // Where the hierarchy varies it stays a name, and assignments, which may reach into it, become
  // sweeps of one value.
  const bool merge = !varies({"hierarchy"});
  Node document = merge ? with({}) : base_;
  if (merge && !varies({"block_size"}))
    document = with_tier_presets(document, [&](const std::string& tier) { return !varies({"tier", tier}); });
  if (Node* tiers = document.find("tier")) {
    for (Node& tier : tiers->children) {
      const Node* device = tier.find("device");
      if (merge && device != nullptr && !varies({"tier", tier.key, "device"}))
        tier.put("device", with_preset(*device, ""));
    }
  }
  Node sweep;
  for (const Override& assignment : merge ? std::vector<Override>{} : assignments_) {
    if (!varies(assignment.path)) {
      sweep.put(path_text(assignment.path), {.type = Node::Type::list, .children = {assignment.value}});
    }
  }
  for (const Override& axis : axes_) sweep.put(path_text(axis.path), axis.value);
  if (!sweep.children.empty()) document.put("sweep", sweep);
  Node variants{.type = Node::Type::list};
  for (const Variant& variant : variants_) {
    Node& table = variants.children.emplace_back();
    table.put("name", Node::of(variant.name));
    Node& set = table.put("set", {});
    for (const Override& override : variant.overrides) set.put(path_text(override.path), override.value);
  }
  if (!variants_.empty()) document.put("variant", variants);
  replace_paths(document, "", [](const std::string& path, const std::string& /*place*/) {
    return path == "-" ? path : std::filesystem::absolute(path).string();
  });
  document.erase("format");
  document.children.insert(document.children.begin(), Node::of(std::int64_t{1}))->key = "format";
  return document;
}

}  // namespace tiersim
