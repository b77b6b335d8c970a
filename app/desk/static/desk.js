// What the desk's pages share. The server draws them; this sends changes, and puts the answers in place.
"use strict";

const NO_SERVER = "slitfront does not answer. If it was stopped, start it again and reload this page: what it had taken is kept.";

// Trouble stays in sight, wherever the page is scrolled to, until it is closed.
function showTrouble(words) {
  const trouble = document.getElementById("trouble"), said = trouble.firstElementChild;
  if (!words || said.textContent.includes(words)) return;
  said.append(Object.assign(document.createElement("p"), { textContent: words }));
  trouble.hidden = false;
}
document.querySelector("#trouble button").onclick = ({ target }) => {
  target.previousElementSibling.replaceChildren();
  target.parentElement.hidden = true;
};
const showRefusals = (page) => page.querySelectorAll("#refusals p").forEach((line) => showTrouble(line.textContent));
showRefusals(document);

// Make a node like a fresh one. What is the same stays, and with it the focus, the scrolling and what is being typed.
function renew(old, fresh) {
  if (!(old instanceof Element)) return old.nodeValue === fresh.nodeValue || (old.nodeValue = fresh.nodeValue);
  if (old.hasAttribute("data-kept")) return;
  const isField = old.matches("input:not([type=file]), select"), value = fresh.value;
  if (isField && old === document.activeElement && old.matches("input[data-was]") && old.value !== old.dataset.was) return;
  if (!old.isEqualNode(fresh)) {
    for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    renewChildren(old, fresh);
  }
  if (isField && old.value !== value && !(old.type === "date" && old === document.activeElement)) old.value = value;
}

function renewChildren(old, fresh) {
  let next = old.firstChild;
  const removeUpTo = (end) => { while (next !== end) [next] = [next.nextSibling, next.remove()]; };
  for (const child of [...fresh.childNodes]) {
    let twin = next;
    while (twin && (twin.nodeName !== child.nodeName || twin.id !== child.id)) twin = child.id ? twin.nextSibling : null;
    if (!twin) old.insertBefore(child, next);
    else {
      removeUpTo(twin);
      next = twin.nextSibling;
      renew(twin, child);
    }
  }
  removeUpTo(null);
}

// Requests go out one after another. Each is made when its turn comes, and its answer is given to `then`.
let sending = Promise.resolve(), unanswered = 0;
function send(address, makeBody, then) {
  unanswered++;
  document.body.setAttribute("aria-busy", true);
  sending = sending.then(async () => {
    try {
      await then(await fetch(address, { method: "POST", body: makeBody() }));
    } catch {
      showTrouble(NO_SERVER);
    }
    if (!--unanswered) document.body.removeAttribute("aria-busy");
  });
}

// A press of the mouse must end on what it began on, so nothing moves until then.
let pressing = Promise.resolve();
addEventListener("pointerdown", ({ target }) => {
  if (!target.matches("button, a, label, label *, summary")) return;
  pressing = new Promise((resolve) => ["pointerup", "pointercancel"].forEach((end) => addEventListener(end, () => setTimeout(resolve), { once: true })));
});

// Put the page that the server has drawn in place, unless a later answer will.
async function redraw(answer, evenSo = false) {
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  showRefusals(page);
  await pressing;
  if (unanswered === 1 || evenSo) renew(document.querySelector("main"), page.querySelector("main"));
}

// A form that leaves the page waits for the changes before it.
addEventListener("submit", async (event) => {
  if (!unanswered || event.defaultPrevented || ["each", "changes"].includes(event.target.dataset.sends)) return;
  event.preventDefault();
  await sending;
  if (event.submitter?.isConnected && document.getElementById("trouble").hidden) event.submitter.click();
});

// Whether a chosen file is one to send.
function isSendable({ files: [file], dataset }) {
  if (file?.size > dataset.most) showTrouble(dataset.tooLarge);
  return file?.size <= dataset.most;
}
addEventListener("change", ({ target }) => target.files && target.closest("[data-sends=whole]") && isSendable(target) && target.form.submit());

addEventListener("click", ({ target }) => {
  if (!target.matches("[data-add-row]")) return;
  const rows = target.closest("details").querySelector("tbody"), row = rows.appendChild(rows.lastElementChild.cloneNode(true));
  for (const input of row.querySelectorAll("input")) input.value = "";
  row.querySelector("input").focus();
});

// A file that is dropped beside a zone goes to the nearest, and never replaces the page.
const zoneFor = (node) => (node.closest("section")?.querySelector(".drop") ?? document.querySelector(".drop"));
const unmark = () => document.querySelector(".drop.over")?.classList.remove("over");
const hasFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragleave", unmark);
addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  zoneFor(event.target)?.classList.add("over");
});
addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  unmark();
  const input = zoneFor(event.target)?.querySelector("input");
  if (input) Object.assign(input, { files: event.dataTransfer.files }).dispatchEvent(new Event("change", { bubbles: true }));
});
