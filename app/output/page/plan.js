// The runs of one plan, drawn to scale, with the work between them.

const FIRST_RUNS = 60; // a long plan shows the rest on request, and when printed

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// A plan's cut sheet, with what it names by number looked up.
async function openSheet(solution, settings) {
  const { runs, deliveries, differences, quantities, ...rest } = await unpack(DATA.sheets[solution - 1]);
  return {
    runs: runs.map(([first, repeat, setting, work, starts, days], index) =>
      ({ index, first, repeat, starts, days: days.map((day) => DATA.days[day]), ...settings[setting], work: DATA.work[work] })),
    deliveries: deliveries.map(([order, made, first, last, slitter, timing = {}]) =>
      ({ order: DATA.orders[order], made, first, last, slitter, timing, difference: differences[order], quantities: quantities[order] })),
    ...rest,
  };
}

// Each roll of a run, with all that is said and drawn of it.
function describedRolls({ rolls, work }) {
  return rolls.map(([width, knife, number], index) => {
    const order = DATA.orders[number], isNew = index > 0 && number !== rolls[index - 1][2]; // which is marked for black and white
    const look = { class: `roll${order ? "" : " stock"}${isNew ? " new" : ""}`, style: order ? `--fill:${order.colour}` : "" };
    return { width, knife, order, moved: work?.moved[index] ?? false, look };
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

function runItem(run, place, deliveries, made) {
  const { index, first, repeat, source, trim, work, starts, days } = run, last = first + repeat - 1, rolls = describedRolls(run);
  const finished = deliveries.filter((delivery) => delivery.slitter === run.slitter && first <= delivery.last && delivery.last <= last);
  const remarked = [...new Set(rolls.map(({ order }) => order))].filter((order) => order?.remark);
  const fact = (label, value) => html("span", {}, `${label} `, html("b", {}, value));
  const state = made === repeat ? "made" : made ? "begun" : "";
  return html("li", { class: `run ${work ? "changed" : ""} ${state}`, "data-run": index + 1, "data-place": place },
    work && html("div", { class: "work", "data-cost": work.cost },
      html("b", {}, "Changeover: "), work.words.replaceAll(" × ", "\u00a0×\u00a0"), html("span", { class: "muted" }, DATA.timed ? ` (${number(work.cost)} min)` : ` (cost ${number(work.cost)})`)),
    html("div", { class: "when" }, html("b", {}, `${repeat} ×`), `Run ${place}, `, html("br"), repeat > 1 ? `cuts ${first}–${last}` : `cut ${last}`,
      made ? html("div", { class: "state" }, state === "made" ? "✓ Made" : `${made} of ${repeat} made`) : null),
    html("div", { class: "rolls" }, drawnCut(rolls, run), html("div", { class: "cards" }, rolls.map(rollCard)),
      html("div", { class: "detail" },
        starts ? fact("Starts", days.length ? starts.slice(-5) : starts) : null, " ", days[0] !== days[1] ? fact("Ends on", days[1]) : null, " ",
        source ? fact("From", source) : null, " ", fact("Trim", measure(trim)), " ",
        finished.length ? fact("Finishes", finished.map(({ order }) => order.id).join(", ")) : null),
      remarked.map(({ id, remark }) => html("div", { class: "remark" }, html("b", {}, `${id}: `), remark))));
}

// A slitter's runs, under its name if it has one, and under the days on which they begin.
function slitterItems(slitter, runs, deliveries, made, shown, printAlone) {
  const heading = slitter && html("li", { class: "slitter" },
    html("h3", {}, `Slitter ${slitter}`), html("span", { class: "muted grow" }, `${DATA.slitters[slitter]} wide, ${counted(runs.length, "run")}`),
    html("button", { type: "button", class: "screen", onclick: () => printAlone(slitter) }, `Print only ${slitter}`));
  const withDay = (run, index) => [
    run.days[0] !== runs[index - 1]?.days[0] ? html("li", { class: "day" }, html("h4", {}, run.days[0])) : [],
    runItem(run, index + 1, deliveries, made[run.index] ?? 0)];
  const lastMade = runs.findLastIndex((run) => made[run.index]);
  return [heading ?? [], runs.slice(0, lastMade + 1 + shown).map(withDay)].flat(3);
}
