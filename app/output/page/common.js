// What every part of the page uses. Users' text only ever enters the page as text nodes.

const COLOURS = { ink: "#17212b", blue: "#1d5fa8", mark: "#b8430b", faint: "#cfd6dd", grid: "#e8ecef" };

const byId = (id) => document.getElementById(id);
const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 9 });
const number = (value) => grouped.format(value);
const money = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const measure = (value) => String(Number(value.toFixed(9))); // widths have no separators, as on a machine's scale

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function plot(id, traces, across, up, layout = {}) {
  const axis = (text) => ({ title: { text, standoff: 8 }, gridcolor: COLOURS.grid, zeroline: false, automargin: true, exponentformat: "none" });
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.ink };
  const common = { margin: { l: 50, r: 10, t: 10, b: 40 }, height: 270, font, xaxis: axis(across), yaxis: axis(up) };
  return Plotly.react(id, traces, { ...common, ...layout }, { displayModeBar: false, responsive: true });
}
