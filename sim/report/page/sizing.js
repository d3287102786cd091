// The answer of `tiersim size`: the cheapest candidate, why the others are not, and price against latency.

/** Each load has an answer of its own. */
function answerFor(study, run) {
  return (study.sizing.loads || []).find((answer) => loadText(answer) === loadText(run)) || study.sizing;
}

/** What became of a candidate that has no flaw. */
function standingOf(study, run) {
  const [metric] = study.metrics;
  if (run.caution || !metric.has(run)) return "";
  if (study.all[answerFor(study, run).best] === run) return "cheapest";
  if (metric.of(run) + metric.margin(run) < study.sizing.under_us) return "meets it";
  return metric.of(run) < study.sizing.under_us ? "too close to call" : "misses it";
}

function missText(study, nearest) {
  const [metric] = study.metrics;
  const excess = metric.of(nearest) / study.sizing.under_us - 1;
  if (excess >= 0) return `That is ${excess < 0.001 ? "just" : `${numberText(100 * excess)}%`} over the target.`;
  return "That is under the target, but its 95% confidence interval reaches " +
    `${timeText(metric.of(nearest) + metric.margin(nearest))}, and all of it must be under. ` +
    "A higher `repeat` would narrow it.";
}

/** The table shows these under the target and no dearer than the answer, so a reader will ask why they lost. */
function leftOutText(study, answer) {
  const reasons = { "too small": "its store is too small for the data", "on credits": "it lives on burst credits or a fast cache",
    "would not last": "its figures would not last", "not settled": "it did not settle", "data lost": "it lost written data",
    "requests failed": "some of its requests failed", overloaded: "it is overloaded" };
  const [metric] = study.metrics;
  const runs = study.all.slice(0, answer.best === null ? undefined : answer.best)
    .filter((run) => run.caution && answerFor(study, run) === answer && metric.of(run) < study.sizing.under_us);
  if (runs.length === 0) return null;
  return `The run with ${study.label(runs[0])} reaches ${metric.text(runs[0])}, but does not count, ` +
    `as ${reasons[runs[0].caution]}.` +
    (runs.length > 1 ? ` The table marks ${runs.length - 1} more that are under the target and do not count.` : "");
}

function cheapest(study) {
  const { sizing } = study;
  const [metric] = study.metrics;
  const target = `${sizing.figure} under ${timeText(sizing.under_us)}`;
  const price = (run) => study.price.text(run) + (sizing.by_month ? " a month" : "");
  const shownOf = ({ best, front }) => study.all[best === null ? front[front.length - 1] : best];
  const margin = (answer) => answer.margin !== undefined && (answer.margin === 1
    ? "It has next to no margin: slightly slower devices may miss the target."
    : `This holds until the devices are ${answer.margin_is_at_least ? "at least " : ""}` +
      `${numberText(answer.margin)} times slower.`);
  const unsettled = (answer) => answer.unsettled &&
    `That leaves out ${answer.unsettled.length} that did not settle and may be cheaper; raise \`--max-blocks\` to judge them.`;
  const paragraph = (answer) => {
    const run = shownOf(answer);
    const opening = answer.load ? `Under ${loadText(answer)},` : "Of the candidates,";
    return [run ? `${opening} the ${answer.best === null ? "nearest" : "cheapest that meets it"} is ` +
      `${study.label(run, ...Object.keys(answer.load || {}))}. It costs ${price(run)}, and its ${metric.label} is ` +
      `${metric.text(run)}.` : `${opening} none could carry the load.`,
    run && answer.best === null && missText(study, run), margin(answer), leftOutText(study, answer), unsettled(answer)]
      .filter(Boolean).join(" ");
  };
  const best = shownOf(sizing) || study.runs[0];
  const scope = sizing.loads ? ` under the dearest of ${sizing.loads.length} loads` : "";
  return {
    best,
    headline: sizing.best === null ?
      `${sizing.unsettled ? "No run that settled" : "Nothing"} meets the target${scope}: ${target}` :
      `${target[0].toUpperCase()}${target.slice(1)} costs ${price(best)}${scope}`.replace(/^P(?=\d)/, "p"),
    details: [...(sizing.loads || [sizing]).map(paragraph),
      sizing.timed < sizing.candidates &&
        `${sizing.timed} of ${sizing.candidates} candidates were timed; the others were ruled out.`,
      !sizing.currency && "Prices are in the same currency as in the scenario, which can name it with `currency`."],
  };
}

function priceFront(study, chosen) {
  const { under_us: target, currency, by_month: byMonth } = study.sizing;
  const { front, best } = answerFor(study, chosen);
  const [metric] = study.metrics;
  const point = (run) => ({ x: run.price, y: metric.of(run), margin: metric.margin(run),
    tip: `${study.label(run)}: ${metric.text(run)} for ${study.price.text(run)}${run.caution ? `, ${run.caution}` : ""}` });
  const onFront = new Set(front.map((index) => study.all[index]));
  const runs = study.runs.filter((run) => loadText(run) === loadText(chosen) && !run.overloaded);
  const prices = runs.map((run) => run.price);
  const varied = study.keys.filter((key) => groupsOf(runs, (run) => valueText(at(run, "params", key))).length > 1);
  const labelled = (run) => ({ ...point(run), label: [...varied.map((key) => valueText(at(run, "params", key))),
    run.variant !== null && nameText(run.variant)].filter(Boolean).join(", ") });
  // Labels of points that lie close together would cover each other.
  const named = best === null ? [] : [study.all[best]];
  const [low, high] = extent([target, ...runs.map(metric.of, metric).filter((figure) => figure > 0)]);
  const apart = (a, b) => Math.abs(Math.log(metric.of(a) / metric.of(b))) > 0.06 * Math.log(high / low) ||
    Math.abs(a.price - b.price) > 0.45 * extent(prices)[1];
  for (const run of onFront) if (named.every((other) => apart(run, other))) named.push(run);
  const others = runs.filter((run) => !onFront.has(run) && run !== study.all[best]);
  const legend = [...varied.map(keyText), ...study.variants.length > 0 ? ["variant"] : []].join(", ");
  return lineChart({
    title: `${metric.label} against price`,
    subtitle: [loadText(chosen), legend && `labels: ${legend}`].filter(Boolean).join("; "),
    kind: "standing",
    wide: true,
    x: { title: `price${currency ? ` in ${nameText(currency)}` : ""}${byMonth ? " a month" : ""}`, unit: units.number,
      log: spansDecades(prices) },
    y: { title: metric.label, unit: units.time, log: true },
    level: { y: target, text: "target" },
    series: [{ name: "cheapest that meets it", points: best === null ? [] : [point(study.all[best])], size: 200 },
      { name: "quickest at its price", points: [...onFront].map((run) => (named.includes(run) ? labelled : point)(run)) },
      { name: "beaten", points: others.filter((run) => !run.caution).map(point) },
      { name: "does not count", points: others.filter((run) => run.caution).map(point) }]
      .filter(({ points }) => points.length > 0).map((series) => ({ ...series, unjoined: true })),
  });
}
