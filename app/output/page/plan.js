// One plan: its runs drawn to scale, the work between them, its orders and its open stacks.

const FIRST_RUNS = 60; // a long plan shows the rest on request, and when printed
const FILLS = ["#d7e6f6", "#fbe7c6", "#d9efdc", "#f3dce9", "#e4def5", "#d3eff0", "#f6f2c4", "#f8dcd3"];

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// A plan's cut sheet, with what it names by number looked up.
async function openSheet(solution, settings) {
  const { runs, deliveries, stacks, usage } = await unpack(DATA.sheets[solution - 1]);
  return {
    runs: runs.map(([first, repeat, setting, work]) => ({ first, repeat, ...settings[setting], work: DATA.work[work] })),
    deliveries: deliveries.map(([order, made, first, last, timing = {}]) => ({ order: DATA.orders[order], made, first, last, timing })),
    stacks,
    usage,
  };
}

function runItem({ first, repeat, rolls, source, trim, edge, far_trim: farTrim, whole, work }, deliveries) {
  const last = first + repeat - 1, end = rolls.at(-1)[1];
  const place = (from, width) => `left:${(100 * from) / whole}%;width:${(100 * width) / whole}%`;
  const name = (order) => DATA.orders[order]?.id ?? "stock";
  const blocks = rolls.map(([width, knife, order]) => html("div", {
    class: order === null ? "roll stock" : "roll",
    style: `${place(edge + knife - width, width)};--fill:${FILLS[order % FILLS.length]}`,
    title: [width, name(order), DATA.orders[order]?.client].filter(Boolean).join(", "),
  }, html("b", {}, measure(width)), html("span", {}, name(order))));
  for (const [from, width] of [[0, edge], [edge + end, farTrim]]) {
    if (width) blocks.push(html("div", { class: "roll trim", style: place(from, width), title: `trim ${width}` }));
  }
  blocks.unshift(html("div", { class: "parent", style: place(0, end + trim) }));
  const crowded = rolls.some(([width, , order]) => width / whole < 0.012 * Math.max(name(order).length, 5));
  const labels = rolls.map(([width, , order]) => `${measure(width)} (${name(order)})`);
  const spelled = [...new Set(labels)].map((label) => `${labels.filter((other) => other === label).length} × ${label}`).join(" + ");
  const finished = deliveries.filter((delivery) => first <= delivery.last && delivery.last <= last);
  const fact = (label, value) => html("span", {}, `${label} `, html("b", {}, value));
  return html("li", { class: `${work ? "changed" : ""} ${crowded ? "crowded" : ""}` },
    work && html("div", { class: "work", "data-cost": work.cost },
      html("b", {}, "Changeover: "), work.words.replaceAll(" × ", "\u00a0×\u00a0"), html("span", { class: "muted" }, ` (cost ${number(work.cost)})`)),
    html("div", { class: "when" }, html("b", {}, `${repeat} ×`), repeat > 1 ? `cuts ${first}–${last}` : `cut ${last}`),
    html("div", {},
      html("div", { class: "cut", role: "img", "aria-label": spelled }, blocks),
      html("div", { class: "detail" },
        html("div", { class: "spelled" }, spelled),
        source ? fact("From", source) : null, " ",
        fact("Knives at", rolls.map(([, knife]) => measure(knife)).join(" · ")), " ", fact("Trim", measure(trim)), " ",
        finished.length ? fact("Finishes", finished.map(({ order }) => order.id).join(", ")) : null)));
}

function orderRow({ order, made, first, last, timing }, cuts) {
  const tolerance = order.least < order.most ? ` (${order.least}–${order.most})` : "";
  const difference = made === order.rolls ? "" : ` (${made > order.rolls ? "+" : "−"}${Math.abs(made - order.rolls)})`;
  const bar = html("i", { style: `left:${(100 * (first - 1)) / cuts}%;width:${(100 * (last - first + 1)) / cuts}%` });
  return html("tr", { class: timing.late_by ? "late" : null },
    html("td", { class: "text", title: order.id }, order.id), html("td", { class: "text wide", title: order.client ?? null }, order.client ?? ""),
    order.web ? html("td", { class: "text", title: order.web }, order.web) : null,
    html("td", {}, measure(order.width)), html("td", { class: "wide" }, number(order.priority)),
    html("td", {}, order.rolls + tolerance), html("td", {}, made + difference), html("td", {}, last),
    Object.values(timing).map((cell) => html("td", {}, cell)),
    html("td", { class: "timeline" }, html("div", { class: "track", role: "img", "aria-label": `cuts ${first} to ${last}` }, bar)));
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

function showPlan(plan, { runs, deliveries, stacks, usage }, whole, printing) {
  const shown = whole ? runs.length : FIRST_RUNS;
  const badge = plan.solution === DATA.recommended ? [html("span", { class: "badge" }, "recommended")] : [];
  byId("plan-title").replaceChildren(`Plan ${plan.solution}`, ...badge);
  byId("numbers").replaceChildren(...Object.keys(TITLES).slice(1).map((key) => html("div", {},
    html("dt", {}, TITLES[key], key === "trim_loss" ? ` (${plan.trim_percent.toFixed(2)}%)` : null), html("dd", { "data-key": key }, number(plan[key])))));
  byId("runs").replaceChildren(...runs.slice(0, shown).map((run) => runItem(run, deliveries)));
  Object.assign(byId("more"), { hidden: shown >= runs.length, textContent: `Show all ${number(runs.length)} runs` });
  byId("lateness").textContent = plan.lateness_note ?? "";
  byId("usage").replaceChildren(...usage.map(usageTable));
  byId("orders").tBodies[0].replaceChildren(...deliveries.map((delivery) => orderRow(delivery, plan.cuts)));
  byId("stacks").replaceChildren(stacksChart(stacks, printing ? 700 : Math.max(byId("stacks").clientWidth, 300)));
}
