// One run's hierarchy as a tree, with the blocks that cross each edge.

const box = { width: 250, height: 62, across: 275, down: 132 };

/** Each node has the streams that pass through it and the nodes above it. Streams are leaves. */
function treeOf(run) {
  const nodes = new Map(Object.entries(run.tiers).map(([name, tier]) => [name, { name, tier, above: [], streams: [] }]));
  const leaves = new Map();
  for (const [name, stream] of Object.entries(run.streams)) {
    const path = Object.keys(stream.tiers).map((tier) => nodes.get(tier));
    for (const node of path) node.streams.push(stream);
    const entrance = path.find((node) => !path.some((other) => other.tier.next === node.name));
    if (!leaves.has(entrance)) leaves.set(entrance, { names: [], above: [], streams: [] });
    leaves.get(entrance).names.push(nameText(name));
    leaves.get(entrance).streams.push(stream);
  }
  for (const [entrance, leaf] of leaves) entrance.above.push(leaf);
  for (const node of nodes.values()) if (nodes.has(node.tier.next)) nodes.get(node.tier.next).above.push(node);
  return [...nodes.values()].filter((node) => node.tier.next === undefined);
}

/** Gives every node a column and a level. Of many that lie side by side, the later ones become one. */
function layOut(roots) {
  const mostAbreast = 4;
  const placed = [];
  let columns = 0;
  const place = (siblings, below, level) => {
    const rest = siblings.length > mostAbreast ? siblings.slice(mostAbreast - 1) : [];
    const shown = rest.length === 0 ? siblings :
      [...siblings.slice(0, mostAbreast - 1), { more: rest.length, above: [], streams: rest.flatMap((node) => node.streams) }];
    for (const node of shown) {
      const first = columns;
      if (node.above.length === 0) columns++;
      place(node.above, node, level + 1);
      placed.push(Object.assign(node, { below, level, column: (first + columns - 1) / 2 }));
    }
  };
  place(roots, null, 0);
  return placed;
}

function linesOf(node) {
  if (node.more) return [`${node.more} more`];
  if (node.names) {
    const requests = node.streams.reduce((sum, stream) => sum + stream.requests, 0);
    return [node.names.length > 3 ? `${node.names.length} streams` : node.names.join(", "), `${numberText(requests)} requests`];
  }
  const { tier } = node;
  return [nameText(node.name), tier.next === undefined ? "store" : `${numberText(tier.capacity_blocks)} blocks`,
    [tier.hit_ratio !== undefined && `hits ${shareText(tier.hit_ratio)}`,
      tier.utilization > 0 && `busy ${shareText(tier.utilization)}`].filter(Boolean).join(", ")];
}

function trafficBelow(node) {
  return ["reads", "writes", "demotes"].map((key) =>
    [key, node.streams.reduce((sum, stream) => sum + at(stream, "tiers", node.below.name, key), 0)])
    .filter(([, count]) => count > 0);
}

function diagram(run) {
  const nodes = layOut(treeOf(run));
  const top = extent(nodes.map((node) => node.level))[1];
  const centre = (node) => [(node.column + 0.5) * box.across, (top - node.level) * box.down + box.height / 2 + 4];
  const edges = nodes.filter((node) => node.below).map((node) => ({ node, traffic: trafficBelow(node) }));
  const total = ({ traffic }) => traffic.reduce((sum, [, count]) => sum + count, 0);
  const most = extent([1, ...edges.map(total)])[1];
  const text = (x, y, line, more) => svg("text", { x, y, ...more }, shortened(line, 30));
  const width = (extent(nodes.map((node) => node.column))[1] + 1) * box.across;
  const height = top * box.down + box.height + 8;
  return savable("hierarchy", svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif",
    "font-size": 12, role: "img" },
  svg("rect", { width, height, fill: "#fff" }),
  edges.map((edge) => {
    const [[x, y], [toX, toY]] = [centre(edge.node), centre(edge.node.below)];
    const bend = toY - box.height / 2 - 14;
    return [svg("path", { d: `M${x} ${y}V${bend}H${toX}V${toY}`, fill: "none", stroke: colours[5],
      "stroke-width": 1 + 13 * total(edge) / most }),
    edge.traffic.map(([key, count], i) => text(x + 13, y + box.height / 2 + 15 + 14 * i, `${briefText(count)} ${key}`))];
  }),
  nodes.map((node) => {
    const [x, y] = centre(node);
    const lines = linesOf(node).filter(Boolean);
    return [svg("rect", { x: x - box.width / 2, y: y - box.height / 2, width: box.width, height: box.height,
      rx: node.tier ? 4 : 30, fill: node.tier ? "#f2f2f2" : "#fff", stroke: "#595959" }),
    lines.map((line, i) => text(x, y + 4 + 16 * (i - (lines.length - 1) / 2), line,
      { "text-anchor": "middle", "font-weight": i === 0 ? "bold" : "normal" }))];
  })));
}
