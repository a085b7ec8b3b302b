// VCG in JavaScript, as a program that answers each line of JSON with another.
// vcg_in_javascript.py gives it to truthpath, and docs/programs.md explains the lines.

const readline = require("readline");

// Dijkstra's algorithm, with the costs on the relays. A relay that has no cost is left out.
function cheapest(market, next, costs) {
  const open = new Map([[market.source, { length: 0, path: [market.source] }]]);
  const done = new Set();
  while (open.size > 0) {
    let node, best;
    for (const [name, way] of open) {
      if (!best || way.length < best.length) [node, best] = [name, way];
    }
    if (node === market.destination) return best;
    open.delete(node);
    done.add(node);
    for (const head of next.get(node) ?? []) {
      const cost = head === market.destination ? 0 : costs.get(head);
      if (cost === undefined || done.has(head)) continue;
      const length = best.length + cost;
      if (!open.has(head) || length < open.get(head).length) {
        open.set(head, { length, path: [...best.path, head] });
      }
    }
  }
  return null;
}

function award({ reports, market }) {
  const next = new Map(market.links.map(([tail]) => [tail, []]));
  for (const [tail, head] of market.links) next.get(tail).push(head);
  const costs = new Map();
  for (const [name, { cost, capacity }] of Object.entries(reports)) {
    if (capacity === "unlimited" || capacity >= market.demand) costs.set(name, cost);
  }

  const best = cheapest(market, next, costs);
  if (!best) return { routes: [], payments: {} };
  const payments = {};
  for (const relay of best.path.slice(1, -1)) {
    const others = new Map(costs);
    others.delete(relay);
    const detour = cheapest(market, next, others);
    const partners = best.path.reduce((sum, name) => sum + (others.get(name) ?? 0), 0);
    payments[relay] = detour ? detour.length - partners : "unlimited";
  }
  return { routes: [{ path: best.path, share: 1 }], payments };
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(JSON.stringify(award(JSON.parse(line))));
});
