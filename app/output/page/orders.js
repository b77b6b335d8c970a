// The rest of a cut sheet: its verdict, orders, tables and open stacks; and the whole of it put on the page.

const PAPER_WIDTH = 700; // pixels between the margins of a printed page
const ON_ONE_LINE = 22; // characters of an order's number or material; more would push the table off the page

function orderRow({ order, made, first, last, slitter, timing, difference, quantities = [] }, cuts, soFar) {
  const tolerance = order.least < order.most ? ` (${order.least}–${order.most})` : "";
  const [asOrdered = null, asDelivered = null] = quantities.map((words) => html("div", { class: "muted" }, words));
  const bar = html("i", { style: `left:${(100 * (first - 1)) / cuts}%;width:${(100 * (last - first + 1)) / cuts}%` });
  const astray = made === order.rolls ? "" : ` (${difference})`; // rounding shows in the order's own unit
  const name = (words, kind, style = null) => html("td", { class: `text ${kind}${words.length > ON_ONE_LINE ? " long" : ""}`, style }, words);
  return html("tr", { class: timing.note ? "late" : null },
    name(order.id, "id", `--fill:${order.colour}`), html("td", { class: "text wide client" }, order.client ?? ""),
    order.web ? name(order.web, "web") : null,
    html("td", {}, measure(order.width)), html("td", { class: "wide screen" }, number(order.priority)),
    html("td", {}, order.rolls + tolerance, asOrdered),
    html("td", { class: astray ? "astray" : null, title: difference ?? null }, made + astray, asDelivered),
    html("td", {}, made ? [slitter, last].filter(Boolean).join(", ") : ""),
    Object.entries(timing).map(([key, cell]) => html("td", { class: key }, cell)),
    html("td", { class: "made-so-far" }, soFar && soFar >= made ? `✓ ${soFar}` : soFar || ""),
    html("td", { class: "timeline" }, made ? html("div", { class: "track", role: "img", "aria-label": `cuts ${first} to ${last}` }, bar) : null));
}

// The good rolls of each order, by its id.
function rollsMade(runs, { cuts = [], scrapped = {} }) {
  const made = new Map(Object.entries(scrapped).map(([id, rolls]) => [id, -rolls]));
  for (const { index, rolls } of runs) {
    for (const id of rolls.map((roll) => DATA.orders[roll[2]]?.id)) made.set(id, (made.get(id) ?? 0) + (cuts[index] ?? 0));
  }
  return made;
}

const verdictTile = ([title, figure, detail, isBad]) =>
  html("div", { class: isBad ? "bad" : null }, html("dt", {}, title), html("dd", {}, html("b", {}, figure), html("small", {}, detail)));

function usageTable({ title, headings, rows, labels }) {
  const cell = (tag) => (value, column) =>
    html(tag, { class: column < labels ? "text" : null }, typeof value === "number" ? number(value) : value);
  const capitalised = headings.map((heading) => heading[0].toUpperCase() + heading.slice(1));
  return html("div", {}, html("h3", {}, title), html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": title }, html("table", {},
    html("thead", {}, html("tr", {}, capitalised.map(cell("th")))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell("td"))))))));
}

function ticks(most, wanted) {
  const rough = Math.max(most / wanted, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step);
}

function stacksChart(stacks, width, slitter) {
  const peak = stacks.reduce((a, b) => Math.max(a, b)), [left, top, bottom] = [34, 20, 130];
  const x = (cut) => left + ((width - left - 18) * cut) / stacks.length, y = (open) => bottom - ((bottom - top) * open) / Math.max(peak, 1);
  const outline = stacks.map((open, cut) => (open === stacks[cut - 1] ? "" : `H${x(cut).toFixed(1)}V${y(open).toFixed(1)}`)).join("");
  const label = `At most ${peak} open${slitter ? ` at ${slitter}` : ""}, first after cut ${stacks.indexOf(peak) + 1}`;
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} 166`, role: "img", "aria-label": label, "data-peak": peak },
    ticks(peak, 5).flatMap((open) => [
      svg("line", { class: "grid", x1: left, x2: x(stacks.length), y1: y(open), y2: y(open) }),
      svg("text", { x: left - 6, y: y(open) + 4, "text-anchor": "end" }, open)]),
    svg("path", { class: "area", d: `M${left} ${bottom}${outline}H${x(stacks.length)}V${bottom}Z` }),
    ticks(stacks.length, width / 70).slice(1).map((cut) => svg("text", { x: x(cut - 0.5), y: bottom + 15, "text-anchor": "middle" }, cut)),
    svg("text", { x: x(stacks.length / 2), y: bottom + 32, "text-anchor": "middle" }, "Cut"),
    svg("text", { class: "title", x: left, y: 12 }, label));
}

// With `only`, the sheet is that slitter's alone.
function showPlan(plan, { runs, deliveries, stacks, usage, notes, week, verdict }, whole, only, printAlone) {
  const progress = DATA.made?.solution === plan.solution ? DATA.made : {}, made = progress.cuts ?? [], soFar = rollsMade(runs, progress);
  const slitters = [...new Set(runs.map((run) => run.slitter))].map((name) => [name, runs.filter((run) => run.slitter === name)]);
  const cuts = new Map(slitters.map(([name, own]) => [name, own.at(-1).first + own.at(-1).repeat - 1]));
  const shown = whole ? runs.length : Math.ceil(FIRST_RUNS / slitters.length);
  byId("plan").classList.toggle("alone", Boolean(only));
  const badge = (words, isDue) => (isDue ? [html("span", { class: "badge screen" }, words)] : []);
  const badges = () => [...badge("recommended", plan.solution === DATA.recommended && PLANS.length > 1), ...badge("being cut", progress.cuts)];
  byId("plan-title").replaceChildren(`Plan ${plan.solution}`, only ? `, slitter ${only}` : "", ...badges());
  byId("choice-title").replaceChildren(`Plan ${plan.solution}`, ...badges());
  for (const id of ["verdict", "printed-verdict"]) byId(id).replaceChildren(...verdict.map(verdictTile));
  byId("date").textContent = new Date().toLocaleDateString("sv"); // which is year, month, day
  byId("numbers").replaceChildren(...Object.keys(TITLES).slice(1).map((key) => html("div", {},
    html("dt", {}, TITLES[key], key === "trim_loss" ? ` (${plan.waste_percent.toFixed(2)}%)` : null), html("dd", { "data-key": key }, number(plan[key])))));
  const shares = new Map(slitters.map(([name, own]) => [name ?? "", own.map((run) => (made[run.index] ?? 0) / run.repeat)]));
  byId("week").replaceChildren(...drawnWeek(week, Math.max(byId("week").clientWidth, 600), shares));
  byId("printed-week").replaceChildren(...drawnWeek(week, PAPER_WIDTH, shares));
  byId("runs").replaceChildren(...slitters.filter(([name]) => !only || name === only).flatMap(([name, own]) => slitterItems(name, own, deliveries, made, shown, printAlone)));
  Object.assign(byId("more"), { hidden: byId("runs").querySelectorAll(".run").length === runs.length, textContent: `Show all ${number(runs.length)} runs` });
  for (const id of ["notes", "order-notes"]) byId(id).replaceChildren(...notes.map((note) => html("li", {}, note)));
  byId("usage").replaceChildren(...[...DATA.pending, ...usage].map(usageTable));
  byId("orders").classList.toggle("begun", made.some(Boolean));
  byId("orders").tBodies[0].replaceChildren(...deliveries.map((delivery) => orderRow(delivery, cuts.get(delivery.slitter), soFar.get(delivery.order.id))));
  let before = 0;
  byId("stacks").replaceChildren(...[...cuts].map(([name, own]) =>
    stacksChart(stacks.slice(before, (before += own)), Math.max(byId("stacks").clientWidth, 300), name)));
}
