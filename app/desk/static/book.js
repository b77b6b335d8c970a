// The order book. Each field is sent by itself, with what it showed before, so that no tab writes over another's change.
"use strict";

const BOOK = document.getElementById("book-form").getAttribute("action");
let wanted = new URL(location).searchParams.get("find") ?? ""; // the text that rows of a long sheet are found by

function sendField(field) {
  const body = new FormData(), { was } = field.dataset, row = field.closest("[data-row]")?.dataset.row;
  if (field.name === "find") wanted = field.value;
  body.set("find", wanted);
  body.set(field.name, field.files?.[0] ?? field.value);
  if (row) body.set("row", row);
  if (was !== undefined) {
    body.set("was", was);
    field.dataset.was = field.value;
  }
  if (field.files) field.value = ""; // so that the same file can be given again
  send(BOOK, () => body, redraw);
}

// A date is sent when its field is left, since each digit changes it.
addEventListener("change", ({ target }) => {
  if (!target.closest("[data-sends=each]") || !target.checkValidity() || (target.files && !isSendable(target))) return;
  if (target.type === "date") target.dataset.changed = "yes";
  else if (target.value !== target.dataset.was) sendField(target);
});
addEventListener("focusout", ({ target }) => target.dataset?.changed && delete target.dataset.changed && sendField(target));
addEventListener("click", ({ target }) => target.matches("#book-form button[name]") && sendField(target));
addEventListener("click", (event) => {
  const cell = event.target.matches("#book-form a[href^='#']") && document.getElementById(event.target.hash.slice(1));
  if (!cell?.select) return;
  event.preventDefault(); // which would put the cell at the window's very top
  cell.focus();
  cell.select();
});
addEventListener("submit", (event) => event.target.id === "book-form" && event.preventDefault());
addEventListener("beforeunload", (event) => unanswered && event.preventDefault());

// In a table the keys do what they do in a spreadsheet.
addEventListener("keydown", (event) => {
  const field = event.target, cell = field.closest("tbody td"), table = field.closest(".cells");
  if (event.key === "Escape" && table) {
    if (field.matches("input")) field.value = field.dataset.was;
    table.nextElementSibling.focus();
  }
  const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !field.matches("input[data-was]")) return;
  event.preventDefault();
  if (field.value !== field.dataset.was) sendField(field);
  const row = cell?.parentElement[step > 0 ? "nextElementSibling" : "previousElementSibling"];
  const next = row?.cells[cell.cellIndex].querySelector("input");
  next?.focus();
  next?.select();
});
