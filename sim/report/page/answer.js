// The opening of the report: what is best, by how much, and what holds it back.

/** Figures this close are called equal, as in the table that `run` prints. */
const sameWithin = 0.0005;

function ratioOf(metric, run, baseline) {
  return metric.of(run) === metric.of(baseline) ? 1 : metric.of(run) / metric.of(baseline);
}

function overlap(metric, a, b) {
  const margins = metric.margin(a) + metric.margin(b);
  return margins > 0 && Math.abs(metric.of(a) - metric.of(b)) <= margins;
}

function comparison(metric, run, other, name) {
  const ratio = ratioOf(metric, run, other);
  if (Math.abs(ratio - 1) <= sameWithin) return `the same as ${name}`;
  return (Number.isFinite(ratio) ? `${changeText(ratio)}${ratio >= 3 ? " as" : " than"} ${name}` : `against ${name}`) +
    ` (${metric.text(other)})${overlap(metric, run, other) ? ", but their confidence intervals overlap" : ""}`;
}

/** Where there are only variants, or only a sweep. */
function bestOfAll(study, metric) {
  const ranked = metric.bestFirst(study.runs);
  const [best, second] = ranked;
  const which = study.all.length > 1 ? ` with ${study.label(best)}` : "";
  if (!second) return { best, headline: `The ${metric.label} is ${metric.text(best)}${which}`, details: [] };
  const tied = ranked.filter((run) => Math.abs(ratioOf(metric, run, best) - 1) <= sameWithin);
  if (tied.length === ranked.length)
    return { best, headline: `No difference: the ${metric.label} is ${metric.text(best)} in all`, details: [] };
  const baseline = study.variants.length > 1 && ranked.find((run) => run.variant === study.variants[0]);
  const others = distinct([baseline, study.keys.length === 0 ? second : ranked[ranked.length - 1]])
    .filter((run) => run && run !== best);
  const role = (run) => run === baseline ? "the baseline, " : (run === second ? "the next best, " : "the worst, ");
  const verdict = tied.length > 1 ? `ties with ${tied.length - 1} more for best` :
    (overlap(metric, best, second) ? "may be best" : "is best");
  return {
    best,
    headline: `${study.label(best)} ${verdict}: its ${metric.label} is ${metric.text(best)}`,
    details: others.map((run) => `That is ${comparison(metric, best, run, role(run) + study.label(run))}.`),
  };
}

/** Variants are ranked by the geometric mean over the swept values at which all of them have a figure. */
function bestVariant(study, metric) {
  const present = study.variants.filter((name) => study.runs.some((run) => run.variant === name && metric.has(run)));
  const ranked = metric.bestFirst(study.runs);
  const cellText = (run) => `The best cell is ${study.label(run)}, with ${metric.text(run)}.`;
  const complete = study.settings().filter((runs) => present.every((name) => metric.has(runs.get(name))));
  const settings = complete.filter((runs) => present.every((name) => metric.of(runs.get(name)) > 0));
  if (settings.length === 0 || present.length < 2) return { best: ranked[0], headline: cellText(ranked[0]),
    details: [present.length > 1 && "The variants are not ranked: in no setting do all have a figure above 0."] };
  const meanLog = (name) => settings.reduce((sum, runs) => sum + Math.log(metric.of(runs.get(name))), 0) / settings.length;
  const [winner, second] = lowestFirst(present, (name) => (metric.higherIsBetter ? -1 : 1) * meanLog(name));
  const best = ranked.find((run) => run.variant === winner && metric.of(run) === metric.of(ranked[0])) || ranked[0];
  const over = (name) => Math.exp(meanLog(winner) - meanLog(name));
  const against = (name) => Math.abs(over(name) - 1) <= sameWithin ? `the same as with ${nameText(name)}` :
    `${changeText(over(name))} ${over(name) >= 3 ? "as" : "than"} with ${nameText(name)}`;
  const wins = complete.filter((runs) =>
    Math.abs(ratioOf(metric, runs.get(winner), metric.bestFirst([...runs.values()])[0]) - 1) <= sameWithin).length;
  const doubts = settings.filter((runs) => overlap(metric, runs.get(winner), runs.get(second))).length;
  const reference = winner === present[0] ? second : present[0];
  const verdict = Math.abs(over(second) - 1) <= sameWithin ? "ties for best" :
    (2 * doubts >= settings.length ? "may be best" : "is best");
  return {
    best,
    headline: `${nameText(winner)} ${verdict}: its ${metric.label} is ${against(reference)}`,
    details: [`That is the geometric mean over ${settings.length} of the sweep's ${study.settings().length} settings. ` +
      `It is best, or ties, in ${wins}.${reference === second ? "" : ` Against the next best, it is ${against(second)}.`}`,
    doubts > 0 && `In ${doubts} settings its confidence interval overlaps that of ${nameText(second)}.`, cellText(best)],
  };
}

function cheapest(study) {
  const { sizing } = study;
  const metric = study.metrics[0];
  const target = `${sizing.figure} under ${timeText(sizing.under_us)}`;
  const counts = `${sizing.timed} of ${sizing.candidates} candidates were timed; the others were ruled out.`;
  const details = [sizing.timed < sizing.candidates && counts];
  const best = sizing.best === null ? study.all[sizing.front[sizing.front.length - 1]] || study.runs[0] : study.all[sizing.best];
  const figures = `${study.label(best)}, at a price of ${priceMetric.text(best)}, has ${metric.text(best) || "no such figure"}.`;
  return {
    best,
    headline: sizing.best === null ? `Nothing meets the target: ${target}` :
      `${target[0].toUpperCase()}${target.slice(1)} costs ${priceMetric.text(best)}`.replace(/^P(?=\d)/, "p"),
    details: [sizing.best === null ? `The nearest, ${figures}` : figures, ...details],
  };
}

function bottleneck(run) {
  const saturated = 0.7;
  const tiers = Object.entries(run.tiers);
  const [busiest] = lowestFirst(tiers.flatMap(([name, tier]) => [[`the device of ${nameText(name)}`, tier.utilization],
    [`the link into ${nameText(name)}`, tier.link_utilization]]).filter(([, load]) => load > 0), ([, load]) => -load);
  const [queued] = lowestFirst(tiers.filter(([, tier]) => tier.queue_length >= 1), ([, tier]) => -tier.queue_length);
  if (busiest && busiest[1] >= saturated) return `the bottleneck is ${busiest[0]}, which is ${shareText(busiest[1])} busy.`;
  if (queued) {
    return `the bottleneck is the device of ${nameText(queued[0])}: on average ${numberText(queued[1].queue_length)} I/Os ` +
      `wait there, though it is ${shareText(queued[1].utilization)} busy. Its load is uneven, or comes in bursts.`;
  }
  if (busiest) return `nothing is saturated. The busiest part is ${busiest[0]}, at ${shareText(busiest[1])}.`;
  const [dearest] = lowestFirst(tiers.filter(([, tier]) => costMetric.of(tier) > 0), ([, tier]) => -costMetric.of(tier));
  return dearest && `${nameText(dearest[0])} causes ${shareText(costMetric.of(dearest[1]) / costMetric.of(run))} of the cost.`;
}

/** Totals and overall latencies mislead where the variants serve different numbers of requests. */
function mixCaveat(study, metric) {
  const streams = metric.stream === undefined ? study.streams : [metric.stream];
  const uneven = study.settings().some((runs) => streams.some((name) => {
    const counts = [...runs.values()].map((run) => at(run, "streams", name, "requests") || 0);
    return Math.min(...counts) < 0.95 * Math.max(...counts);
  }));
  if (!uneven || metric.higherIsBetter || (metric.unit === units.time && streams.length === 1)) return null;
  return `The variants serve different numbers of requests, which sways the ${metric.label}. Judge by one stream's latency too.`;
}

function warningsOf(study) {
  const mostShown = 8;
  const cells = new Map();
  for (const run of study.all) {
    for (const text of run.error === undefined ? run.warnings || [] : [`failed: ${run.error}`])
      cells.set(text, [...cells.get(text) || [], run]);
  }
  const where = (runs) => runs.length === study.all.length ? "" :
    ` (${study.label(runs[0])}${runs.length > 1 ? `, and ${runs.length - 1} more` : ""})`;
  const lines = [...cells].slice(0, mostShown).map(([text, runs]) => text + where(runs));
  return cells.size > mostShown ? [...lines, `and ${cells.size - mostShown} more, in results.json`] : lines;
}

/** An overloaded run has no true latency, and an offline policy is a bound that nobody can buy. */
function verdictOf(study, metric) {
  const measured = study.only((run) => metric.has(run) && !(run.overloaded && metric.unit === units.time));
  if (measured.runs.length === 0) {
    return { best: study.runs.find((run) => metric.has(run)), details: [],
      headline: `Overloaded: the ${metric.label} measures only the length of the run` };
  }
  const online = measured.only((run) => !run.offline);
  const rivals = online.runs.length > 0 ? online : measured;
  const crossed = distinct(rivals.runs.map((run) => run.variant)).length > 1 && rivals.settings().length > 1;
  const verdict = (crossed ? bestVariant : bestOfAll)(rivals, metric);
  const overloaded = study.runs.filter((run) => metric.has(run)).length - measured.runs.length;
  const [bound] = rivals === online ? metric.bestFirst(measured.alike(verdict.best).filter((run) => run.offline)) : [];
  verdict.details.push(overloaded > 0 && `Overloaded cells are left out: ${overloaded} of ${study.runs.length}.`,
    bound && `${study.label(bound)} knows the future, so it is not ranked. It has ${metric.text(bound)}.`);
  return verdict;
}

/** Gives the best run too. */
function answerOf(study, metric) {
  const { best, headline, details } = study.sizing ? cheapest(study) : verdictOf(study, metric);
  const limit = bottleneck(best);
  const place = study.runs.length === 1 ? "In this run" : `With ${study.label(best)}`;
  const warnings = [!study.sizing && mixCaveat(study, metric), ...warningsOf(study)].filter(Boolean);
  return {
    best,
    node: html("header", {}, html("h1", {}, headline), details.filter(Boolean).map((text) => html("p", {}, text)),
      limit && html("p", {}, `${place}, ${limit}`),
      warnings.length > 0 && html("ul", { class: "warnings" }, warnings.map((text) => html("li", {}, text)))),
  };
}
