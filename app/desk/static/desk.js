// What the desk's pages share. The server draws them; this sends changes, and puts the answers in place.
"use strict";

function showTrouble(words) {
  const trouble = Object.assign(document.getElementById("trouble"), { textContent: words, hidden: !words });
  if (words) trouble.scrollIntoView();
}
const NO_SERVER = "slitfront does not answer. If it was stopped, start it again and open its new link: your runs are kept.";

// The page as the server now draws it, with what the planner has typed, opened and scrolled to.
function redraw(text) {
  const old = document.querySelector("main"), focused = document.activeElement.id;
  const main = new DOMParser().parseFromString(text, "text/html").querySelector("main");
  const twins = (selector) => [...main.querySelectorAll(selector)].map((node) => [node, document.getElementById(node.id)]).filter(([, twin]) => twin);
  const scrolled = twins(".cells").map(([node, twin]) => [node, twin.scrollLeft, twin.scrollTop]);
  for (const [node, twin] of twins("details")) node.open ||= twin.open;
  for (const [node, twin] of twins("[data-kept]")) Object.assign(node, { value: twin.value, checked: twin.checked });
  old.replaceWith(main);
  for (const [node, left, top] of scrolled) node.scrollTo(left, top);
  document.getElementById(focused)?.focus({ preventScroll: true });
}

// Changes go out one after another, and only the answer to the last is drawn.
let sending = Promise.resolve(), unanswered = 0;
function send(control) {
  const body = new FormData();
  body.set(control.name, control.files?.[0] ?? control.value);
  unanswered++;
  document.body.setAttribute("aria-busy", true);
  sending = sending.then(async () => {
    try {
      const text = await (await fetch(location.pathname, { method: "POST", body })).text();
      if (unanswered === 1) redraw(text);
    } catch {
      showTrouble(NO_SERVER);
    }
    if (!--unanswered) document.body.removeAttribute("aria-busy");
  });
}

function changed(control) {
  const file = control.files?.[0], way = control.closest("[data-sends]")?.dataset.sends;
  showTrouble(file?.size > control.dataset.most ? control.dataset.tooLarge : "");
  if (file?.size > control.dataset.most || (control.files && !file) || !control.checkValidity()) return;
  if (way === "each") send(control);
  if (way === "whole") control.form.submit();
}

// A date is sent when its field is left: drawing it anew would end the typing.
addEventListener("change", ({ target }) => target.type === "date" ? (target.dataset.changed = "yes") : changed(target));
addEventListener("focusout", ({ target }) => target.dataset?.changed && delete target.dataset.changed && changed(target));
addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.dataset.sends === "each" || unanswered) event.preventDefault();
  if (form.dataset.sends !== "each" && unanswered) {
    await sending;
    document.getElementById("start").click();
  }
});

addEventListener("click", ({ target }) => {
  if (target.name === "drop") send(target);
  if (!target.matches("[data-add-row]")) return;
  const rows = target.closest("details").querySelector("tbody"), row = rows.appendChild(rows.lastElementChild.cloneNode(true));
  for (const input of row.querySelectorAll("input")) input.value = "";
  row.querySelector("input").focus();
});

// A file that is dropped beside a zone goes to the nearest, and never replaces the page.
const zoneFor = (node) => (node.closest("section")?.querySelector(".drop") ?? document.querySelector(".drop"));
const unmark = () => document.querySelector(".drop.over")?.classList.remove("over");
addEventListener("dragleave", unmark);
addEventListener("dragover", (event) => {
  event.preventDefault();
  zoneFor(event.target)?.classList.add("over");
});
addEventListener("drop", (event) => {
  event.preventDefault();
  unmark();
  const input = zoneFor(event.target)?.querySelector("input");
  if (input && event.dataTransfer.files.length) changed(Object.assign(input, { files: event.dataTransfer.files }));
});

// The count of cuts is always of the plan that is being cut. Until there is one, it is of the chosen plan.
let chosenPlan = null;

function showMachine() {
  const field = (id) => document.getElementById(id), marked = Number(field("machine").dataset.marked);
  const solution = marked || chosenPlan.solution;
  field("being-cut").value = solution;
  field("plan-name").textContent = `plan ${solution}`;
  if (field("done")) field("done").max = PLANS[solution - 1].cuts;
  field("instead").hidden = solution === chosenPlan.solution;
  field("instead-words").textContent = `You are looking at plan ${chosenPlan.solution}, but plan ${solution} is being cut.`;
  field("instead-button").textContent = `Cut plan ${chosenPlan.solution} instead`;
}

// The report says which plan is chosen. Its forms, its workbook and the address follow.
document.addEventListener("chosen", ({ detail: plan }) => {
  const address = new URL(location);
  chosenPlan = plan;
  address.searchParams.set("plan", plan.solution);
  history.replaceState(null, "", address);
  for (const field of document.querySelectorAll("[data-plan]")) field.value = plan.solution;
  document.getElementById("workbook").search = `plan=${plan.solution}`;
  showMachine();
});

// A plan that is printed or downloaded goes to the floor. If another is being cut, the planner is shown that.
async function notePrinted() {
  const machine = document.getElementById("machine"), body = new URLSearchParams({ plan: chosenPlan.solution });
  try {
    const { solution, done } = await (await fetch(machine.dataset.printed, { method: "POST", body, keepalive: true })).json();
    if (solution && String(solution) !== machine.dataset.marked) {
      machine.dataset.marked = solution;
      const count = document.getElementById("done"); // with several slitters, a lower count is asked about instead
      if (count && (done || solution !== chosenPlan.solution)) count.value = document.getElementById("seen").value = done;
      document.getElementById("saved").textContent = `Plan ${solution} is being cut.`;
    }
    showMachine();
    if (solution !== chosenPlan.solution) machine.scrollIntoView({ block: "center" });
  } catch {
    showTrouble(NO_SERVER);
  }
}

addEventListener("beforeprint", () => chosenPlan && notePrinted());
addEventListener("click", ({ target }) => target.matches("#print, #print-again, #workbook") && notePrinted());
