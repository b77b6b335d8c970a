// Changing a plan by hand. The server makes each change and judges it; this only says what is wanted.
"use strict";

const CHANGES = document.getElementById("runs-form").getAttribute("action");

// `button` is asked when the change's turn comes: by then an earlier one may have moved its run, and the focus with it.
function change(button, fields = []) {
  const body = () => new URLSearchParams([["do", button()], ["seen", document.getElementById("seen").value], ...fields]);
  send(CHANGES, body, async (answer) => {
    await redraw(answer, true);
    const focus = document.getElementById(document.getElementById("bench")?.dataset.focus);
    (focus?.disabled ? document.getElementById("score") : focus)?.focus();
    document.getElementById("editor")?.scrollIntoView({ block: "nearest" });
  });
}

addEventListener("click", ({ target }) => {
  if (!target.matches("button[type=button][name=do]")) return;
  const [action] = target.value.split(":"), isStep = ["up", "down"].includes(action);
  if (isStep && unanswered) change(() => (document.activeElement.value?.startsWith(action) ? document.activeElement : target).value);
  else if (!unanswered || action === "undo") change(() => target.value);
});
addEventListener("submit", (event) => {
  if (event.target.id !== "runs-form") return;
  event.preventDefault();
  const { value } = document.getElementById("apply");
  if (!unanswered) change(() => value, [...new FormData(event.target)]);
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.getElementById("close")?.click();
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input")) document.getElementById("undo").click();
});

// A run that is dragged takes the place of the one that it is dropped on, or else comes last on that slitter.
let dragged = null;
const unaim = () => document.querySelector(".aimed")?.classList.remove("aimed");
const aimOf = ({ target }) => dragged && target.closest?.("[data-run], [data-slitter]");
addEventListener("dragstart", ({ target, dataTransfer }) => {
  dragged = target.dataset?.run;
  dataTransfer.setData("text/plain", ""); // Firefox drags nothing without it
});
addEventListener("dragend", () => { dragged = null; unaim(); });
addEventListener("dragover", (event) => {
  unaim();
  if (!aimOf(event)) return;
  event.preventDefault();
  aimOf(event).classList.add("aimed");
});
addEventListener("drop", (event) => {
  const aim = aimOf(event), run = dragged;
  if (!aim) return;
  event.preventDefault();
  const { slitter } = aim.closest("[data-slitter]").dataset, place = aim.dataset.place ?? aim.querySelectorAll("[data-run]").length + 1;
  change(() => `change:${run}`, [["place", place], ...(slitter ? [["slitter", slitter]] : [])]);
});
