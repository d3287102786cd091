// The logical page accesses of an order-entry database, to put above a buffer pool. It is a stand-in in the
// spirit of TPC-C, not that benchmark. A row is reached through its table's B-tree, root first. Accounts and
// stock are chosen with Zipf skew; orders and history are appended, and recent orders are read back.
//
//   payment       45%  updates an account, appends to history
//   new_order     45%  reads an account, updates 5 stock rows, appends an order
//   order_status  10%  reads an account and 5 recent orders

#include "tiersim/core/ring.hpp"
#include "tiersim/core/zipf.hpp"
#include "tiersim/workload/patterns/region.hpp"

namespace tiersim {
namespace {

constexpr std::uint64_t fan_out = 200;
constexpr std::uint64_t table_pages_a_leaf = 8;
constexpr std::uint64_t rows_a_page = 30;
constexpr std::uint64_t lines = 5;

/// A table, or one level of its index.
struct Object {
  std::uint32_t volume;
  std::string hint;
  std::uint64_t first = 0;         ///< Of the volume's pages.
  std::uint64_t pages_a_node = 1;  ///< Of the table's.
};

struct Table {
  std::uint64_t pages;
  Object rows;
  std::vector<Object> index;  ///< From the root down.
  std::uint64_t appended = 0;
};

class Dbms final : public RequestSource {
 public:
  explicit Dbms(const PatternSetup& setup)
      : labels_(setup.labels),
        random_(setup.random),
        noise_random_(setup.random.for_name("noise")),
        left_(request_count(setup.settings)),
        pages_(blocks_in(setup.settings, "blocks", setup.block_size).count),
        accounts_(table("accounts", pages_ * 3 / 10, true)),
        stock_(table("stock", pages_ * 4 / 10, true)),
        orders_(table("orders", pages_ * 15 / 100, true)),
        history_(table("history", pages_ * 4 / 100, false)),
        account_skew_(accounts_.pages, setup.settings.number("alpha")),
        stock_skew_(stock_.pages, setup.settings.number("alpha")),
        recency_(orders_.pages, 1),
        noise_hints_(setup.settings.integer("noise_hints")),
        noise_(setup.settings.integer("noise_values"), 1),
        threads_(setup.settings.integer("threads")) {
    for (std::size_t i = 0; i < threads_.size(); ++i)
      threads_[i].hints.thread = labels_.threads.id(std::to_string(i + 1));
  }

  std::size_t fill(std::span<Request> batch) override {
    batch = batch.first(std::min(batch.size(), left_));
    left_ -= batch.size();
    for (Request& request : batch) {
      current_ = &threads_[random_.below(threads_.size())];
      if (current_->requests.empty()) begin_transaction();
      request = current_->requests.pop();
    }
    return batch.size();
  }

  std::optional<Blocks> most_blocks() const override { return Blocks{std::min(2 * pages_, left_)}; }

 private:
  struct Thread {
    Hints hints;
    Ring<Request> requests;
  };

  Table table(const std::string& name, std::uint64_t pages, bool indexed) {
    Table made{std::max<std::uint64_t>(pages, 1),
               {labels_.volumes.id(name), "table=" + name + ", level=rows"}};
    std::uint64_t first = 0;
    for (std::uint64_t span = table_pages_a_leaf; indexed; span *= fan_out) {
      made.index.insert(made.index.begin(),
                        {labels_.volumes.id(name + "_index"),
                         "table=" + name + ", level=" + std::to_string(made.index.size()), first, span});
      first += (made.pages - 1) / span + 1;
      indexed = span < made.pages;
    }
    return made;
  }

  void touch(const Object& object, std::uint64_t page, Op op) {
    hint_ = object.hint;
    for (std::uint64_t i = 1; i <= noise_hints_; ++i)
      hint_ += ", noise" + std::to_string(i) + "=" + std::to_string(noise_(noise_random_));
    Request request{.first = {object.volume, object.first + page / object.pages_a_node},
                    .op = op,
                    .hints = current_->hints};
    request.hints.set = labels_.hint_sets.id(hint_);
    current_->requests.push(request);
  }

  void read(const Table& table, std::uint64_t page) {
    for (const Object& level : table.index) touch(level, page, Op::read);
    touch(table.rows, page, Op::read);
  }

  void update(const Table& table, std::uint64_t page) {
    read(table, page);
    touch(table.rows, page, Op::write);
  }

  /// A table that is full starts over, as though its oldest rows had been deleted.
  static std::uint64_t last_page(const Table& table) { return table.appended / rows_a_page % table.pages; }

  void append(Table& table, std::uint64_t rows) {
    table.appended += rows;
    update(table, last_page(table));
    if (!table.index.empty()) touch(table.index.back(), last_page(table), Op::write);
  }

  /// Hot pages lie all over a table: multiplying by a large prime permutes its pages.
  std::uint64_t skewed(const Table& table, const Zipf& skew) {
    constexpr std::uint64_t prime = 9'223'372'036'854'775'783U;
    return static_cast<std::uint64_t>(Uint128{skew(random_)} * prime % table.pages);
  }

  void begin_transaction() {
    const double kind = random_.unit();
    const auto begin = [&](std::string_view name) {
      current_->hints.query_template = labels_.templates.id(name);
      current_->hints.context = ++transactions_;
    };
    if (kind < 0.45) {
      begin("payment");
      update(accounts_, skewed(accounts_, account_skew_));
      append(history_, 1);
    } else if (kind < 0.9) {
      begin("new_order");
      read(accounts_, skewed(accounts_, account_skew_));
      for (std::uint64_t line = 0; line < lines; ++line) update(stock_, skewed(stock_, stock_skew_));
      append(orders_, lines);
    } else {
      begin("order_status");
      read(accounts_, skewed(accounts_, account_skew_));
      for (std::uint64_t line = 0; line < lines; ++line)
        read(orders_, (last_page(orders_) + orders_.pages - recency_(random_)) % orders_.pages);
    }
  }

  Labels& labels_;
  Random random_;
  Random noise_random_;
  std::size_t left_;
  std::uint64_t pages_;
  Table accounts_;
  Table stock_;
  Table orders_;
  Table history_;
  Zipf account_skew_;
  Zipf stock_skew_;
  Zipf recency_;
  std::uint64_t noise_hints_;
  Zipf noise_;
  std::vector<Thread> threads_;
  Thread* current_ = nullptr;
  std::uint32_t transactions_ = 0;
  std::string hint_;
};

}  // namespace

PatternType dbms_pattern() {
  return {{"dbms",
           "An order-entry database's page accesses, with tables as hints and transactions as contexts.",
           {{.name = "blocks",
             .kind = Kind::integer | Kind::bytes,
             .summary = "About how many pages its tables and indexes have, or their size.",
             .required = true,
             .most = 1e17,
             .positive = true},
            {.name = "requests",
             .kind = Kind::integer,
             .summary = "How many page accesses it makes.",
             .least = 1},
            {.name = "alpha",
             .kind = Kind::number,
             .summary = "The skew of accounts and stock.",
             .fallback = 0.7,
             .most = 50},
            count_parameter("threads", "Transactions that run at once, interleaved at random.", 1, 1e5),
            count_parameter("noise_hints", "Further hints that mean nothing (CLIC, section 6.3).", 0, 8, 0),
            count_parameter("noise_values", "The values of each, drawn with Zipf skew 1.", 10, 1e6)}},
          [](const PatternSetup& setup) { return std::make_unique<Dbms>(setup); },
          {.has_volumes = true,
           .has_threads = true,
           .has_contexts = true,
           .has_templates = true,
           .hint_names = {"table", "level"}}};
}

}  // namespace tiersim
