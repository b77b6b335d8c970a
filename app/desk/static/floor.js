// The plans of a search, on the desk: which is being cut, and ticking its runs off. The report's script draws them.
"use strict";

let shown = null; // the plan that is drawn, and its runs

// Progress is always of the plan that is being cut. Until there is one, it is of the chosen plan.
const beingCut = () => DATA.made?.solution ?? shown.plan.solution;
const madeOf = (run) => DATA.made?.cuts[run.index] ?? 0;

function note(fields) {
  const { solution } = shown.plan;
  send(byId("machine").dataset.made, () => new URLSearchParams({ plan: solution, ...fields }), async (answer) => {
    const { made, refusal } = await answer.json(), focused = document.activeElement.id;
    showTrouble(refusal);
    DATA.made = made;
    if (unanswered > 1) return;
    await pressing;
    document.dispatchEvent(new Event("progressed"));
    byId(focused)?.focus({ preventScroll: true });
  });
}

function runControls(run, name) {
  const made = madeOf(run), own = run.index + 1;
  const orders = [...new Set(run.rolls.map((roll) => DATA.orders[roll[2]]))].filter(Boolean);
  const setCuts = (cuts) => note({ run: own, cuts, seen: made });
  const whole = html("input", { type: "checkbox", id: `made-${own}`, "aria-label": `${name} is made`, onchange: ({ target }) => setCuts(target.checked ? run.repeat : 0) });
  const part = html("input", {
    type: "number", id: `cuts-${own}`, min: 0, max: run.repeat, value: made, "aria-label": `Cuts made of ${name}`,
    onchange: ({ target }) => target.reportValidity() && setCuts(target.value || 0),
  });
  const lost = html("select", { id: `lost-${own}`, "aria-label": `The order of a scrapped roll of ${name}` },
    orders.map(({ id, width }) => html("option", { value: id }, `${measure(width)}: ${id}`)));
  const labels = `${byId("labels").pathname}?plan=${shown.plan.solution}&run=${own}`;
  return html("div", { class: "ticks screen" },
    html("label", {}, Object.assign(whole, { checked: made === run.repeat }), " Made"),
    run.repeat > 1 ? html("label", {}, part, ` of ${run.repeat}`) : null,
    html("a", { href: labels, target: "_blank", "aria-label": `Labels for ${name}` }, "Labels"),
    made && orders.length ? html("span", { class: "scrap" }, lost, html("button", {
      type: "button", id: `scrap-${own}`, "aria-label": `Scrap a roll of ${name}`, onclick: () => note({ order: lost.value, rolls: 1 }),
    }, "Scrap a roll")) : null);
}

function showScrapped() {
  const lost = Object.entries(DATA.made?.scrapped ?? {}), isOwn = beingCut() === shown.plan.solution;
  byId("scrapped").hidden = !lost.length;
  byId("scrapped").replaceChildren(...lost.map(([order, rolls]) => html("li", {},
    `Scrapped: ${counted(rolls, "roll")} of order ${order}. Plan the rest anew, and ${rolls > 1 ? "they are" : "it is"} made again. `,
    isOwn ? html("button", { type: "button", "aria-label": `Take back a scrapped roll of ${order}`, onclick: () => note({ order, rolls: -1 }) }, "Take one back") : null)));
  for (const [order, rolls] of isOwn ? lost : []) {
    const run = shown.runs.findLast((each) => madeOf(each) && each.rolls.some((roll) => DATA.orders[roll[2]]?.id === order));
    document.querySelector(`[data-run="${run?.index + 1}"] .rolls`)?.append(html("div", { class: "missed" }, `Scrapped: ${counted(rolls, "roll")} of ${order}`));
  }
}

function showMachine() {
  const solution = beingCut(), chosen = shown.plan.solution, done = (DATA.made?.cuts ?? []).reduce((a, b) => a + b, 0);
  for (const field of document.querySelectorAll("[data-being-cut]")) field.value = solution;
  for (const field of solution === chosen ? document.querySelectorAll("[data-count]") : []) {
    const runs = shown.runs.filter((run) => (run.slitter ?? "") === field.dataset.count);
    Object.assign(field, { value: runs.reduce((sum, run) => sum + madeOf(run), 0), max: runs.reduce((sum, run) => sum + run.repeat, 0) });
  }
  byId("seen").value = done;
  byId("plan-name").textContent = `plan ${solution}`;
  byId("saved").textContent = done ? `Saved: ${counted(done, "cut")} of plan ${solution}.` : DATA.made ? `Plan ${solution} is being cut.` : "";
  byId("instead").hidden = solution === chosen;
  byId("instead-words").textContent = `You are looking at plan ${chosen}, but plan ${solution} is being cut.`;
  byId("instead-button").textContent = `Cut plan ${chosen} instead`;
}

// The report says which plan it has drawn. The forms, the links and the address follow.
document.addEventListener("drawn", ({ detail }) => {
  const address = new URL(location), { solution } = (shown = detail).plan;
  address.searchParams.set("plan", solution);
  history.replaceState(null, "", address);
  for (const field of document.querySelectorAll("[data-plan]")) field.value = solution;
  for (const link of document.querySelectorAll("[data-of-plan]")) link.search = `plan=${solution}`;
  byId("change").href = byId("change").href.replace(/\d+$/, solution);
  for (const item of beingCut() === solution ? byId("runs").querySelectorAll("[data-run]") : []) {
    const run = shown.runs[item.dataset.run - 1];
    item.append(runControls(run, `run ${item.dataset.place}${run.slitter ? ` on ${run.slitter}` : ""}`));
  }
  showMachine();
  showScrapped();
});

// A plan that is printed or downloaded goes to the floor. If another is being cut, the planner is shown that.
function notePrinted() {
  const { plan, runs } = shown;
  send(byId("machine").dataset.printed, () => new URLSearchParams({ plan: plan.solution }), async (answer) => {
    const { solution, done } = await answer.json();
    if (solution !== plan.solution) showTrouble(`That was plan ${plan.solution}, but ${solution ? `plan ${solution}` : "another"} is being cut.`);
    else if (!DATA.made && !done) {
      DATA.made = { solution, cuts: runs.map(() => 0), scrapped: {} };
      showMachine();
    }
  });
}

addEventListener("beforeprint", () => shown && notePrinted());
addEventListener("click", ({ target }) => target.matches("#print, #print-again, #workbook, #labels") && notePrinted());
