// One plan: its runs drawn to scale, the work between them, its orders and its open stacks.

const FIRST_RUNS = 60; // a long plan shows the rest on request, and when printed
const HUES = [210, 38, 130, 325, 255, 180, 56, 15];
const LIGHTNESS = [96, 79]; // in turn from one order to the next, so that neighbours differ in black and white too

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// A plan's cut sheet, with what it names by number looked up.
async function openSheet(solution, settings) {
  const { runs, deliveries, differences, ...rest } = await unpack(DATA.sheets[solution - 1]);
  return {
    runs: runs.map(([first, repeat, setting, work, starts]) => ({ first, repeat, starts, ...settings[setting], work: DATA.work[work] })),
    deliveries: deliveries.map(([order, made, first, last, slitter, timing = {}]) => ({ order: DATA.orders[order], made, first, last, slitter, timing, difference: differences[order] })),
    ...rest,
  };
}

// Each roll of a run, with all that is said and drawn of it.
function describedRolls({ rolls, work }) {
  let turn = 0;
  return rolls.map(([width, knife, number], index) => {
    turn += index > 0 && number !== rolls[index - 1][2];
    const order = DATA.orders[number], fill = `--fill:oklch(${LIGHTNESS[turn % 2]}% 0.035 ${HUES[number % HUES.length]})`;
    return { width, knife, order, moved: work?.moved[index] ?? false, look: { class: order ? "roll" : "roll stock", style: order ? fill : "" } };
  });
}

function drawnCut(rolls, { trim, edge, far_trim: farTrim, whole }) {
  const end = rolls.at(-1).knife, share = (width) => `${(100 * width) / whole}%`;
  const place = (from, width) => `left:${share(from)};width:${share(width)}`;
  const trims = [[0, edge], [edge + end, farTrim]].filter(([, width]) => width);
  return html("div", { class: "cut", "aria-hidden": true },
    html("div", { class: "parent", style: place(0, end + trim) }),
    rolls.map(({ width, knife, look }) => html("div", { ...look, style: `${place(edge + knife - width, width)};${look.style}` }, html("b", {}, measure(width)))),
    trims.map(([from, width]) => html("div", { class: "roll trim", style: place(from, width) })),
    rolls.map(({ knife, moved }) => html("span", { class: "blade", style: `left:${share(edge + knife)}` }, moved ? "▼" : "▽")));
}

function rollCard({ width, knife, order, moved, look }) {
  return html("div", look,
    html("div", { class: "figures" }, html("b", {}, measure(width)),
      html("span", { class: moved ? "knife moves" : "knife stays" }, `${moved ? "▼ move to" : "▽ stays at"} ${measure(knife)}`)),
    html("div", { class: "order" }, order?.id ?? "stock"), order?.client ? html("div", { class: "client" }, order.client) : null);
}

function runItem(run, place, deliveries) {
  const { first, repeat, source, trim, work, starts } = run, last = first + repeat - 1, rolls = describedRolls(run);
  const finished = deliveries.filter((delivery) => delivery.slitter === run.slitter && first <= delivery.last && delivery.last <= last);
  const fact = (label, value) => html("span", {}, `${label} `, html("b", {}, value));
  return html("li", { class: work ? "changed" : null },
    work && html("div", { class: "work", "data-cost": work.cost },
      html("b", {}, "Changeover: "), work.words.replaceAll(" × ", "\u00a0×\u00a0"), html("span", { class: "muted" }, DATA.timed ? ` (${number(work.cost)} min)` : ` (cost ${number(work.cost)})`)),
    html("div", { class: "when" }, html("b", {}, `${repeat} ×`), `Run ${place}, `, html("br"), repeat > 1 ? `cuts ${first}–${last}` : `cut ${last}`),
    html("div", {}, drawnCut(rolls, run), html("div", { class: "cards" }, rolls.map(rollCard)),
      html("div", { class: "detail" },
        starts ? fact("Starts", starts) : null, " ", source ? fact("From", source) : null, " ", fact("Trim", measure(trim)), " ",
        finished.length ? fact("Finishes", finished.map(({ order }) => order.id).join(", ")) : null)));
}

// A slitter's runs, under its name if it has one.
function slitterItems(slitter, runs, deliveries, shown, printAlone) {
  const heading = slitter && html("li", { class: "slitter" },
    html("h3", {}, `Slitter ${slitter}`), html("span", { class: "muted grow" }, `${DATA.slitters[slitter]} wide, ${counted(runs.length, "run")}`),
    html("button", { type: "button", class: "screen", onclick: () => printAlone(slitter) }, `Print only ${slitter}`));
  return [heading ?? [], runs.slice(0, shown).map((run, index) => runItem(run, index + 1, deliveries))].flat();
}

function orderRow({ order, made, first, last, slitter, timing, difference }, cuts) {
  const tolerance = order.least < order.most ? ` (${order.least}–${order.most})` : "";
  const inOwnUnit = (quantity) => (order.as_ordered ? html("div", { class: "muted" }, `${measure(Number(quantity.toFixed(2)))} ${order.as_ordered.unit}`) : null);
  const bar = html("i", { style: `left:${(100 * (first - 1)) / cuts}%;width:${(100 * (last - first + 1)) / cuts}%` });
  return html("tr", { class: timing.note ? "late" : null },
    html("td", { class: "text", title: order.id }, order.id), html("td", { class: "text wide", title: order.client ?? null }, order.client ?? ""),
    order.web ? html("td", { class: "text", title: order.web }, order.web) : null,
    html("td", {}, measure(order.width)), html("td", { class: "wide" }, number(order.priority)),
    html("td", {}, order.rolls + tolerance, inOwnUnit(order.as_ordered?.quantity)), html("td", { class: difference ? "astray" : null }, difference ? `${made} (${difference})` : made, inOwnUnit(made * order.as_ordered?.per_roll)), html("td", {}, made ? [slitter, last].filter(Boolean).join(", ") : ""),
    Object.values(timing).map((cell) => html("td", {}, cell)),
    html("td", { class: "timeline" }, made ? html("div", { class: "track", role: "img", "aria-label": `cuts ${first} to ${last}` }, bar) : null));
}

function usageTable({ title, headings, rows, labels }) {
  const cell = (tag) => (value, column) =>
    html(tag, { class: column < labels ? "text" : null }, typeof value === "number" ? number(value) : value);
  const capitalised = headings.map((heading) => heading[0].toUpperCase() + heading.slice(1));
  return html("div", {}, html("h3", {}, title), html("div", { class: "scroll" }, html("table", {},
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
function showPlan(plan, { runs, deliveries, stacks, usage, notes, week }, whole, only, printAlone) {
  const slitters = [...new Set(runs.map((run) => run.slitter))].map((name) => [name, runs.filter((run) => run.slitter === name)]);
  const cuts = new Map(slitters.map(([name, own]) => [name, own.at(-1).first + own.at(-1).repeat - 1]));
  const shown = whole ? runs.length : Math.ceil(FIRST_RUNS / slitters.length);
  byId("plan").classList.toggle("alone", Boolean(only));
  const badge = () => (plan.solution === DATA.recommended ? [html("span", { class: "badge screen" }, "recommended")] : []);
  byId("plan-title").replaceChildren(`Plan ${plan.solution}`, only ? `, slitter ${only}` : "", ...badge());
  const outline = `${counted(plan.cuts, "cut")} in ${counted(plan.patterns, "pattern")}, ${plan.waste_percent.toFixed(1)}% trim`;
  byId("choice-title").replaceChildren(`Plan ${plan.solution}: ${outline}`, ...badge());
  byId("date").textContent = new Date().toLocaleDateString("sv"); // which is year, month, day
  byId("numbers").replaceChildren(...Object.keys(TITLES).slice(1).map((key) => html("div", {},
    html("dt", {}, TITLES[key], key === "trim_loss" ? ` (${plan.waste_percent.toFixed(2)}%)` : null), html("dd", { "data-key": key }, number(plan[key])))));
  byId("week")?.replaceChildren(...drawnWeek(week, Math.max(byId("week").clientWidth, 600)));
  byId("runs").replaceChildren(...slitters.filter(([name]) => !only || name === only).flatMap(([name, own]) => slitterItems(name, own, deliveries, shown, printAlone)));
  Object.assign(byId("more"), { hidden: slitters.every(([, own]) => own.length <= shown), textContent: `Show all ${number(runs.length)} runs` });
  for (const id of ["notes", "order-notes"]) byId(id).replaceChildren(...notes.map((note) => html("li", {}, note)));
  byId("usage").replaceChildren(...usage.map(usageTable));
  byId("orders").tBodies[0].replaceChildren(...deliveries.map((delivery) => orderRow(delivery, cuts.get(delivery.slitter))));
  let before = 0;
  byId("stacks").replaceChildren(...[...cuts].map(([name, own]) =>
    stacksChart(stacks.slice(before, (before += own)), Math.max(byId("stacks").clientWidth, 300), name)));
}
