// The front: its leading plans, a scatter plot, filters and a sortable table, all showing one `view`.

const PAGE = 8;

function drawScatter(view) {
  const across = byId("scatter-x").value, up = byId("scatter-y").value, inside = new Set(view.rows);
  const trace = (plans, marker, more = {}) => ({
    type: "scatter", mode: "markers", marker, x: plans.map((plan) => plan[across]), y: plans.map((plan) => plan[up]),
    customdata: plans.map((plan) => plan.solution), unselected: { marker: { opacity: 1 } },
    hovertemplate: `Plan %{customdata}<br>${TITLES[across]} %{x:,}<br>${TITLES[up]} %{y:,}<extra></extra>`, ...more,
  });
  const size = PLANS.length > 100 ? 5 : 9;
  return plot("scatter", [
    trace(PLANS.filter((plan) => !inside.has(plan)), { size, color: COLOURS.faint, symbol: "circle-open" }),
    trace(view.rows, { size, color: COLOURS.blue, opacity: 0.75 }),
    trace([view.chosen], { size: 14, color: COLOURS.mark, symbol: "diamond", line: { color: "white", width: 1.5 } }),
  ], TITLES[across], TITLES[up], { showlegend: false, dragmode: "select", hovermode: "closest", selections: [] });
}

function buildFilters(view, onRange) {
  byId("filters")?.replaceChildren(...view.axes.map((key) => html("label", {}, `${TITLES[key]} at most `, html("input", {
    type: "number", step: "any", min: 0, name: key, placeholder: measure(view.extent[key][1]),
    oninput: ({ target }) => onRange({ [key]: target.value === "" ? null : [-Infinity, target.valueAsNumber] }),
  }))));
}

function drawFilters(view) {
  for (const input of byId("filters")?.elements ?? []) {
    const range = view.ranges[input.name];
    if (input !== document.activeElement) input.value = range ? Number(range[1].toFixed(2)) : "";
  }
}

function drawTable(view, onSort, onChoose) {
  const keys = Object.keys(TITLES), table = byId("plans"), focused = document.activeElement.dataset?.focus;
  const style = (key) => (key === "solution" ? "text" : view.axes.includes(key) ? null : "wide");
  const sorted = (key) => (key === view.sort.key ? (view.sort.sign > 0 ? "ascending" : "descending") : null);
  table.tHead.replaceChildren(html("tr", {}, keys.map((key) => html("th", { class: style(key), scope: "col", "aria-sort": sorted(key) },
    html("button", { type: "button", "data-focus": key, onclick: () => onSort(key) }, innerWidth < 500 ? shortTitle(key) : TITLES[key])))));
  const first = view.page * PAGE, rows = view.rows.slice(first, first + PAGE);
  table.tBodies[0].replaceChildren(...rows.map((plan) =>
    html("tr", { "aria-current": plan === view.chosen, "data-solution": plan.solution, onclick: () => onChoose(plan) },
      html("td", { class: "text" },
        html("button", { type: "button", "data-focus": plan.solution, "aria-label": `Show plan ${plan.solution}` }, plan.solution),
        plan.solution === DATA.recommended ? html("span", { class: "badge" }, "★", html("span", {}, " recommended")) : null),
      keys.slice(1).map((key) => html("td", { class: style(key) }, number(plan[key]))))));
  const paging = view.rows.length > PAGE ? `, showing ${first + 1}–${first + rows.length}` : "";
  byId("count").textContent = `${number(view.rows.length)} of ${number(PLANS.length)} plans${paging}`;
  Object.assign(byId("previous"), { hidden: !paging, disabled: !view.page });
  Object.assign(byId("next"), { hidden: !paging, disabled: first + PAGE >= view.rows.length });
  byId("reset").hidden = !Object.values(view.ranges).some(Boolean);
  if (focused) table.querySelector(`[data-focus="${focused}"]`)?.focus();
}

function drawLeaders(view, onChoose) {
  const table = byId("leaders"), focused = document.activeElement.dataset?.leader, recommended = PLANS[DATA.recommended - 1];
  const style = (key) => (view.axes.includes(key) || key === "orders_late" ? null : "wide");
  const leaders = DATA.leaders.map(({ solution, names }) => [PLANS[solution - 1], names.join(", ")]);
  for (const [plan, name] of [[PLANS[DATA.made?.solution - 1], "being cut"], [view.chosen, "your choice"]]) {
    if (plan && !leaders.some(([leader]) => leader === plan)) leaders.push([plan, name]);
  }
  const tellsApart = ({ key, objective }) => objective || key === "orders_late" || leaders.some(([plan]) => plan[key] !== recommended[key]);
  const columns = DATA.rivals.map((key) => MEASURES.find((each) => each.key === key)).filter(tellsApart);
  const cell = (plan, key) => {
    const more = Number((plan[key] - recommended[key]).toFixed(6)), shown = key === "total_cost" ? money : number;
    return html("td", { class: style(key) }, shown(plan[key]), html("small", {}, more ? `${more > 0 ? "+" : "−"}${shown(Math.abs(more))}` : "\u00a0"));
  };
  table.tHead.replaceChildren(html("tr", {}, html("th", { class: "text" }, "Best at"), columns.map(({ key, title, heading, meaning }) =>
    html("th", { class: style(key), title: meaning }, innerWidth < 500 ? heading : title))));
  table.tBodies[0].replaceChildren(...leaders.map(([plan, names]) =>
    html("tr", { "aria-current": plan === view.chosen, onclick: () => onChoose(plan) },
      html("td", { class: "text" }, html("button", { type: "button", "data-leader": plan.solution }, `Plan ${plan.solution}: ${names}`)),
      columns.map(({ key }) => cell(plan, key)))));
  if (focused) table.querySelector(`[data-leader="${focused}"]`)?.focus();
}

function drawProgress() {
  const dashes = ["solid", "dash", "dot", "dashdot"];
  const traces = DATA.progress.map((island, index) => ({
    x: island.seconds, y: island.hypervolume, name: `Island ${island.island}`,
    mode: island.epochs > 1 ? "lines" : "markers", line: { dash: dashes[index % dashes.length], width: 2 },
  }));
  plot("progress", traces, "Seconds of search", "Hypervolume", { showlegend: traces.length <= 8, dragmode: false });
  byId("islands").tBodies[0].replaceChildren(...DATA.progress.map((island) => html("tr", {},
    ["island", "epochs", "evaluations", "migrants_sent", "migrants_kept"].map((key) => html("td", {}, number(island[key]))),
    html("td", {}, DATA.lineage ? number(DATA.lineage.islands[island.island] ?? 0) : ""))));
  drawLineage();
}

function drawLineage() {
  const { lineage } = DATA;
  byId("lineage").hidden = !lineage;
  if (!lineage) return;
  byId("front-lineage").textContent = `Of ${number(PLANS.length)} plans, ${number(lineage.migrants)} come from migrants, and ` +
    `${number(lineage.without_island)} from no island. A plan counts for every island and every operator that had a part in its last step.`;
  byId("operators").tBodies[0].replaceChildren(...lineage.operators.map(([name, plans]) =>
    html("tr", {}, html("td", { class: "text" }, name), html("td", {}, number(plans)))));
}
