// One plan: its runs drawn to scale, the work between them, its orders and its open stacks.

const FIRST_RUNS = 60; // a long plan shows the rest on request, and when printed
const FILLS = ["#d7e6f6", "#fbe7c6", "#d9efdc", "#f3dce9", "#e4def5", "#d3eff0", "#f6f2c4", "#f8dcd3"];

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint32Array(await new Response(stream).arrayBuffer());
}

function starts(lengths) {
  const result = new Uint32Array(lengths.length + 1);
  lengths.forEach((length, index) => (result[index + 1] = result[index] + length));
  return result;
}

// Returns a function from a plan's number to its runs.
async function planReader() {
  const [runs, repeats, rolls, owners] = await Promise.all(
    ["runs", "repeats", "rolls", "owners"].map((name) => unpack(DATA.packed[name])));
  const firstRun = starts(runs), firstRoll = starts(rolls);
  DATA.owners.forEach((owner, index) => (owner.fill = FILLS[index % FILLS.length]));
  return (solution) => Array.from({ length: runs[solution - 1] }, (_, offset) => {
    const run = firstRun[solution - 1] + offset;
    return { repeat: repeats[run], rolls: Array.from(owners.subarray(firstRoll[run], firstRoll[run + 1]), (i) => DATA.owners[i]) };
  });
}

function tally(items, weight = 1, counts = new Map()) {
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + weight);
  return counts;
}

// The work from one cut to the next; null if the pattern stays.
function changeover(before, after) {
  const pattern = (rolls) => rolls.map((roll) => roll.width).sort().join();
  if (pattern(before) === pattern(after)) return null;
  const moved = [...tally(before.map((roll) => roll.roller), -1, tally(after.map((roll) => roll.roller)))].sort((a, b) => a[0] - b[0]);
  const knives = after.length - before.length, prices = DATA.setup, words = ["set knives"];
  if (knives) words.push(`${Math.abs(knives)} ${Math.abs(knives) === 1 ? "knife" : "knives"} ${knives > 0 ? "in" : "out"}`);
  for (const [way, sign] of [["off", -1], ["on", 1]]) {
    const types = moved.filter(([type, count]) => type !== null && count * sign > 0);
    if (types.length) words.push(`rollers ${way}: ${types.map(([type, count]) => `${count * sign}\u00a0×\u00a0${type}`).join(", ")}`);
  }
  const rollers = moved.reduce((sum, [, count]) => sum + Math.abs(count), 0);
  const cost = prices.pattern_change + prices.roller * rollers + Math.abs(knives) * (knives > 0 ? prices.knife_in : prices.knife_out);
  return { words: words.join("; "), cost };
}

// Follows the runs cut by cut, noting on each its first cut, its changeover and the orders that it finishes.
function follow(runs) {
  const delivered = runs.reduce((counts, run) => tally(run.rolls, run.repeat, counts), new Map());
  const orders = new Map(), open = new Set(), stacks = [], finished = [];
  let before = DATA.setup.mounted;
  for (const run of runs) {
    Object.assign(run, { first: stacks.length + 1, change: changeover(before, run.rolls), done: [] });
    const perCut = tally(run.rolls.filter((roll) => roll.id !== null));
    for (let cut = run.first; cut < run.first + run.repeat; cut++) {
      for (const [order, count] of perCut) {
        if (!orders.has(order)) orders.set(order, { order, made: 0, first: cut });
        const state = orders.get(order);
        state.made += count;
        if (state.made === delivered.get(order)) {
          finished.push(Object.assign(state, { last: cut }));
          run.done.push(state);
        }
        if (state.last || state.made % order.stack === 0) open.delete(order);
        else open.add(order);
      }
      stacks.push(open.size);
    }
    before = run.rolls;
  }
  return { finished, stacks };
}

function runItem(run) {
  const { max_width: whole, kerf } = DATA.machine, knives = [];
  const place = (from, width) => `left:${(100 * from) / whole}%;width:${(100 * width) / whole}%`;
  const name = (roll) => roll.id ?? "stock";
  const blocks = run.rolls.map((roll) => {
    const from = knives.length ? knives.at(-1) + kerf : 0;
    knives.push(from + roll.width);
    const style = `${place(from, roll.width)};--fill:${roll.fill}`, title = [roll.width, name(roll), roll.client].filter(Boolean).join(", ");
    return html("div", { class: roll.id === null ? "roll stock" : "roll", style, title }, html("b", {}, measure(roll.width)), html("span", {}, name(roll)));
  });
  const trim = Number(measure(whole - knives.at(-1))), last = run.first + run.repeat - 1;
  if (trim) blocks.push(html("div", { class: "roll trim", style: place(knives.at(-1), trim), title: `trim ${trim}` }));
  const crowded = run.rolls.some((roll) => roll.width / whole < 0.012 * Math.max(name(roll).length, 5));
  const spelled = [...tally(run.rolls)].map(([roll, count]) => `${count} × ${measure(roll.width)} (${name(roll)})`).join(" + ");
  const fact = (label, value) => html("span", {}, `${label} `, html("b", {}, value));
  return html("li", { class: `${run.change ? "changed" : ""} ${crowded ? "crowded" : ""}` },
    run.change && html("div", { class: "work", "data-cost": run.change.cost },
      html("b", {}, "Changeover: "), run.change.words, html("span", { class: "muted" }, ` (cost ${number(run.change.cost)})`)),
    html("div", { class: "when" }, html("b", {}, `${run.repeat} ×`), run.repeat > 1 ? `cuts ${run.first}–${last}` : `cut ${last}`),
    html("div", {},
      html("div", { class: "cut", role: "img", "aria-label": spelled }, blocks),
      html("div", { class: "detail" },
        html("div", { class: "spelled" }, spelled),
        fact("Knives at", knives.map(measure).join(" · ")), " ", fact("Trim", measure(trim)), " ",
        run.done.length ? fact("Finishes", run.done.map((state) => state.order.id).join(", ")) : null)));
}

function orderRow({ order, made, first, last }, cuts) {
  const tolerance = order.least < order.most ? ` (${order.least}–${order.most})` : "";
  const difference = made === order.ordered ? "" : ` (${made > order.ordered ? "+" : "−"}${Math.abs(made - order.ordered)})`;
  const bar = html("i", { style: `left:${(100 * (first - 1)) / cuts}%;width:${(100 * (last - first + 1)) / cuts}%` });
  return html("tr", {},
    html("td", { class: "text", title: order.id }, order.id), html("td", { class: "text wide", title: order.client }, order.client ?? ""),
    html("td", {}, measure(order.width)), html("td", { class: "wide" }, number(order.priority)),
    html("td", {}, order.ordered + tolerance), html("td", {}, made + difference), html("td", {}, last),
    html("td", { class: "timeline" }, html("div", { class: "track", role: "img", "aria-label": `cuts ${first} to ${last}` }, bar)));
}

function ticks(most, wanted) {
  const rough = Math.max(most / wanted, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step);
}

function stacksChart(stacks, width) {
  const peak = stacks.reduce((a, b) => Math.max(a, b)), [left, top, bottom] = [34, 20, 130];
  const x = (cut) => left + ((width - left - 18) * cut) / stacks.length, y = (open) => bottom - ((bottom - top) * open) / Math.max(peak, 1);
  const outline = stacks.map((open, cut) => (open === stacks[cut - 1] ? "" : `H${x(cut).toFixed(1)}V${y(open).toFixed(1)}`)).join("");
  const label = `At most ${peak} open, first after cut ${stacks.indexOf(peak) + 1}`;
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} 166`, role: "img", "aria-label": label, "data-peak": peak },
    ticks(peak, 5).flatMap((open) => [
      svg("line", { class: "grid", x1: left, x2: x(stacks.length), y1: y(open), y2: y(open) }),
      svg("text", { x: left - 6, y: y(open) + 4, "text-anchor": "end" }, open)]),
    svg("path", { class: "area", d: `M${left} ${bottom}${outline}H${x(stacks.length)}V${bottom}Z` }),
    ticks(stacks.length, width / 70).slice(1).map((cut) => svg("text", { x: x(cut - 0.5), y: bottom + 15, "text-anchor": "middle" }, cut)),
    svg("text", { x: x(stacks.length / 2), y: bottom + 32, "text-anchor": "middle" }, "Cut"),
    svg("text", { class: "title", x: left, y: 12 }, label));
}

function showPlan(plan, runs, whole, printing) {
  const { finished, stacks } = follow(runs), shown = whole ? runs.length : FIRST_RUNS;
  const percent = (100 * plan.trim_loss) / (plan.cuts * DATA.machine.max_width);
  const badge = plan.solution === DATA.recommended ? [html("span", { class: "badge" }, "recommended")] : [];
  byId("plan-title").replaceChildren(`Plan ${plan.solution}`, ...badge);
  byId("numbers").replaceChildren(...Object.keys(TITLES).slice(1).map((key) => html("div", {},
    html("dt", {}, TITLES[key], key === "trim_loss" ? ` (${percent.toFixed(2)}%)` : null), html("dd", { "data-key": key }, number(plan[key])))));
  byId("runs").replaceChildren(...runs.slice(0, shown).map(runItem));
  Object.assign(byId("more"), { hidden: shown >= runs.length, textContent: `Show all ${number(runs.length)} runs` });
  byId("orders").tBodies[0].replaceChildren(...finished.map((state) => orderRow(state, plan.cuts)));
  byId("stacks").replaceChildren(stacksChart(stacks, printing ? 700 : Math.max(byId("stacks").clientWidth, 300)));
}
