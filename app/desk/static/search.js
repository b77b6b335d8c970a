// A search as it goes: its stage, and the best plan so far, drawn as the report draws it.
"use strict";

const POLL_MILLISECONDS = 250, PREVIEWED_RUNS = 10, LISTED_STEPS = 8;
let DATA = null; // as in a report, but of one plan

async function drawBest(values) {
  DATA = values;
  const [plan] = DATA.plans, { runs } = await openSheet(1, await unpack(DATA.settings));
  byId("numbers").replaceChildren(...DATA.measures.filter(({ objective, key }) => objective || key === "cuts").map(({ key, title }) =>
    html("div", {}, html("dt", {}, title), html("dd", { "data-key": key }, number(plan[key])))));
  const more = runs.length > PREVIEWED_RUNS ? [html("li", { class: "note" }, html("span"), `and ${counted(runs.length - PREVIEWED_RUNS, "run")} more`)] : [];
  byId("cuts").replaceChildren(...runs.slice(0, PREVIEWED_RUNS).map((run) =>
    html("li", {}, html("b", {}, `${run.repeat} ×`), drawnCut(describedRolls(run), run),
      run.source ? html("span", { class: "note source" }, run.source) : null)), ...more);
  byId("best").hidden = false;
}

async function follow(seen) {
  let status;
  try {
    status = await (await fetch(`${byId("live").dataset.status}?seen=${seen}`)).json();
  } catch {
    return showTrouble(NO_SERVER);
  }
  if (!status.running) return location.reload();
  if (byId("stage").textContent !== status.stage) byId("stage").textContent = status.stage;
  byId("left").textContent = status.seconds_left ? `At most ${Math.ceil(status.seconds_left)} s more.` : "";
  byId("among").textContent = status.plans > 1 ? `of ${number(status.plans)} that each have some merit` : "";
  byId("steps").replaceChildren(...status.steps.slice(-LISTED_STEPS).reverse().map(([seconds, words]) =>
    html("li", {}, html("span", { class: "muted" }, `${seconds.toFixed(1)} s`), words)));
  if (status.best) await drawBest(status.best);
  setTimeout(follow, POLL_MILLISECONDS, status.stamp);
}

follow("");
