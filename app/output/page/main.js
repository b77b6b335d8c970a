// The state of the page, and what changes it.

const DATA = JSON.parse(byId("data").textContent);
const MEASURES = [{ key: "solution", title: "Plan", heading: "Plan" }, ...DATA.measures];
const TITLES = Object.fromEntries(MEASURES.map(({ key, title }) => [key, title]));
const PLANS = DATA.plans;
const shortTitle = (key) => MEASURES.find((each) => each.key === key).heading;

async function start() {
  const settings = await unpack(DATA.settings), objectives = MEASURES.filter((each) => each.objective);
  const extent = Object.fromEntries(objectives.map(({ key }) =>
    [key, [Math.min, Math.max].map((pick) => PLANS.map((plan) => plan[key]).reduce((a, b) => pick(a, b)))]));
  const view = {
    extent, ranges: {}, sort: { key: "solution", sign: 1 }, page: 0, rows: PLANS, chosen: PLANS[DATA.chosen - 1],
    axes: objectives.filter(({ key, sequenced }) => sequenced || extent[key][0] < extent[key][1]).map(({ key }) => key),
  };
  let sheet = null; // of the chosen plan
  let only = null; // the slitter whose sheet is being printed alone
  let isUnfolded = false; // all runs of a long plan are shown
  const table = () => drawTable(view, sortBy, choose);

  function drawPlan(whole = isUnfolded) {
    showPlan(view.chosen, sheet, whole, only, (slitter) => { only = slitter; print(); });
    document.dispatchEvent(new CustomEvent("drawn", { detail: { plan: view.chosen, runs: sheet.runs } }));
  }
  async function refresh() {
    if (!byId("front").open) return;
    const ranges = Object.entries(view.ranges).filter(([, range]) => range), { key, sign } = view.sort;
    view.rows = PLANS.filter((plan) => ranges.every(([name, [low, high]]) => low <= plan[name] && plan[name] <= high));
    view.rows.sort((a, b) => sign * (a[key] - b[key]));
    drawFilters(view);
    drawParallel(view, filter);
    table();
    const isNew = !byId("scatter").data;
    await drawScatter(view);
    if (isNew) listenToTheScatter();
  }
  function listenToTheScatter() {
    byId("scatter").on("plotly_click", ({ points }) => choose(PLANS[points[0].customdata - 1]));
    byId("scatter").on("plotly_selected", (box) =>
      box?.range && filter({ [byId("scatter-x").value]: box.range.x, [byId("scatter-y").value]: box.range.y }));
  }
  function filter(ranges) {
    Object.assign(view.ranges, ranges);
    view.page = 0;
    refresh();
  }
  function sortBy(key) {
    view.sort = { key, sign: key === view.sort.key ? -view.sort.sign : 1 };
    filter({});
  }
  async function choose(plan) {
    sheet = await openSheet(plan.solution, settings);
    view.chosen = plan;
    if (view.rows.includes(plan)) view.page = Math.floor(view.rows.indexOf(plan) / PAGE);
    byId("plan-lineage").textContent = DATA.lineage?.plans[plan.solution - 1] ?? "";
    drawLeaders(view, choose);
    drawPlan();
    document.dispatchEvent(new CustomEvent("chosen", { detail: plan }));
    return refresh();
  }

  const [across, up] = objectives.filter((each) => each.sequenced);
  for (const [id, first] of [["scatter-x", across.key], ["scatter-y", up.key]]) {
    filled(byId(id), { onchange: refresh }, view.axes.map((key) => html("option", { value: key }, TITLES[key]))).value = first;
  }
  buildFilters(view, filter);
  byId("filters")?.addEventListener("submit", (event) => event.preventDefault());
  byId("reset").onclick = () => { view.ranges = {}; filter({}); };
  byId("previous").onclick = () => { view.page--; table(); };
  byId("next").onclick = () => { view.page++; table(); };
  byId("more").onclick = () => drawPlan((isUnfolded = true));
  byId("print").onclick = byId("print-again").onclick = () => print();
  addEventListener("beforeprint", () => drawPlan(true));
  addEventListener("afterprint", () => { only = null; drawPlan(); });
  addEventListener("resize", () => byId("front").open && drawParallel(view, filter));
  document.addEventListener("progressed", () => { drawLeaders(view, choose); drawPlan(); });
  byId("front").ontoggle = refresh;
  await choose(view.chosen);
  Object.assign(byId("search"), { hidden: !DATA.progress.length && !DATA.lineage, ontoggle: drawProgress });
  document.body.dataset.ready = "true";
}

start();
