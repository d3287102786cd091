// Charts that set cells beside each other.

const mostSeries = 16;

/** The chosen figure, and cost and latency for the same streams. */
function metricsBeside(study, metric) {
  const own = study.metrics.filter((other) => other.stream === metric.stream);
  const ending = (...tail) => own.find((other) => other.path.slice(-tail.length).join() === tail.join());
  return distinct([metric, ending("weighted_io_cost"), ending("latency_us", "mean"), ending("latency_us", "p99")])
    .filter(Boolean);
}

/** The variants that a chart has room for: all, or the baseline and the best of these runs. */
function variantsShown(study, metric, runs) {
  const kept = distinct([study.variants[0], ...metric.bestFirst(runs).map((run) => run.variant)]).slice(0, mostSeries);
  if (study.variants.length === 0) return [null];
  return study.variants.length <= mostSeries ? study.variants : study.variants.filter((name) => kept.includes(name));
}

function variantBars(study, chosen, metric) {
  const runs = study.alike(chosen).filter((run) => metric.has(run));
  const mostBars = 40;
  const shown = runs.length > mostBars ? metric.bestFirst(runs).slice(0, mostBars) : runs;
  return runs.length > 1 && barChart({
    title: metric.label,
    subtitle: [study.setting(chosen), shown !== runs && `the best ${mostBars}`].filter(Boolean).join("; "),
    unit: metric.unit,
    bars: shown.map((run) => ({ name: nameText(run.variant), values: [metric.of(run)], margin: metric.margin(run),
      text: metric.text(run) })),
  });
}

function alongKey(study, chosen, key, metric, variants) {
  const runs = study.alike(chosen, key).filter((run) => metric.has(run));
  const textOf = (run) => nameText(at(run, "params", key));
  const labels = distinct(study.all.map(textOf));
  if (distinct(runs.map(textOf)).length < 2) return null;
  const values = runs.map((run) => at(run, "params", key));
  const numeric = values.every((value) => typeof value === "number");
  const [low, high] = extent(values);
  const log = spansDecades(values, 16) && lowestFirst(values, Number)[Math.floor((values.length - 1) / 2)] < (low + high) / 3;
  const xOf = (run) => numeric ? at(run, "params", key) : labels.indexOf(textOf(run));
  return lineChart({
    title: `${metric.label} by ${nameText(key)}`,
    subtitle: study.setting(chosen, key),
    x: { title: nameText(key), ...(numeric ? { unit: units.number, log, zero: false } : { labels }) },
    y: { title: metric.label, unit: metric.unit, log: spansDecades(runs.map(metric.of, metric)) },
    series: variants.map((variant) => ({
      name: variant === null ? "" : nameText(variant),
      points: lowestFirst(runs.filter((run) => run.variant === variant), xOf).map((run) =>
        ({ x: xOf(run), y: metric.of(run), margin: metric.margin(run), tip: `${study.label(run)}: ${metric.text(run)}` })),
    })),
  });
}

function priceFront(study) {
  const { front, best, under_us: target } = study.sizing;
  const metric = study.metrics[0];
  const point = (run) => ({ x: run.price, y: metric.of(run), margin: metric.margin(run),
    tip: `${study.label(run)}: ${metric.text(run)} for ${priceMetric.text(run)}` });
  const onFront = new Set(front.map((index) => study.all[index]));
  const prices = study.runs.map((run) => run.price);
  return lineChart({
    title: `${metric.label} against price`,
    x: { title: "price", unit: units.number, log: spansDecades(prices) },
    y: { title: metric.label, unit: units.time, log: true },
    series: [{ name: "cheapest that meets it", points: best === null ? [] : [point(study.all[best])], unjoined: true,
      size: 200 },
      { name: "front", points: [...onFront].map(point), unjoined: true },
      { name: "target", points: extent(prices).map((x) => ({ x, y: target })) },
      { name: "beaten", points: study.runs.filter((run) => !onFront.has(run)).map(point), unjoined: true }]
      .filter(({ points }) => points.length > 0),
  });
}

function comparisonSections(study, chosen, metric) {
  if (study.sizing) return section("Price against latency", null, priceFront(study));
  const metrics = metricsBeside(study, metric);
  const variants = variantsShown(study, metric, study.alike(chosen));
  return [section("Variants", null, metrics.map((one) => variantBars(study, chosen, one))),
    study.keys.map((key) => section(`Along ${nameText(key)}`,
      variants.length < study.variants.length && `The baseline and the best ${mostSeries - 1} variants.`,
      metrics.map((one) => alongKey(study, chosen, key, one, variants))))];
}
