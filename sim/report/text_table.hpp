#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace tiersim {

using TextRow = std::vector<std::string>;

/// Rows in columns. The first `left_columns` are aligned left and the others right. A row of one cell is
/// a heading, and does not widen its column.
std::string align(const std::vector<TextRow>& rows, std::size_t left_columns = 1);

}  // namespace tiersim
