// A plan against the days: a line for each slitter, with its runs, changeovers, late orders and load.

const LINE = 30, BAR = 18, BESIDE = [96, 44]; // pixels: from line to line, of a bar, and to its left and right

const LABEL = 72; // pixels that a day's label takes
const NAMED = 12; // materials whose colours can be told apart, and so are in the legend

// `made` has, for each slitter, the share of each of its runs that is made.
function drawnWeek([marks, materials, lines], width, made) {
  const named = Boolean(lines[0][0]), sides = named ? BESIDE : [2, 6];
  const x = (share) => sides[0] + share * (width - sides[0] - sides[1]), height = 24 + LINE * lines.length;
  const fill = (material) => `oklch(${material % 2 ? 70 : 84}% 0.11 ${240 + (360 * material) / Math.min(materials.length || 1, NAMED)})`;
  const box = (from, to, top, look, words) =>
    svg("rect", { x: x(from), y: top, width: x(to) - x(from), height: BAR, ...look }, svg("title", {}, words));
  function drawnLine([slitter, free, bars, load], row) {
    const top = 30 + LINE * row, text = (at, anchor, words) => svg("text", { class: "title", x: at, y: top + 13, "text-anchor": anchor }, words);
    return svg("g", { "data-slitter": slitter },
      named ? [text(sides[0] - 8, "end", slitter.length > 12 ? `${slitter.slice(0, 11)}…` : slitter), text(width, "end", `${load}%`)] : null,
      free ? box(0, free, top, { class: "busy" }, "Not free yet") : null,
      bars.flatMap(([setup, start, end, material], run) => [
        setup < start ? box(setup, start, top, { class: "setup" }, `Changeover before run ${run + 1}`) : null,
        box(start, end, top, { class: "run", fill: fill(material) }, [`Run ${run + 1}`, materials[material]].filter(Boolean).join(", ")),
        made.get(slitter)[run] ? box(start, start + (end - start) * made.get(slitter)[run], top, { class: "made" }, `Run ${run + 1}, made`) : null]),
      bars.filter((bar) => bar[4].length).map(([, , end, , late]) =>
        svg("path", { class: "late", d: `M${x(end)} ${top + 2}l-5 -10h10z` }, svg("title", {}, `Late: ${late.join(", ")}`))));
  }
  const key = (style, words) => [html("i", { style }), words];
  return [
    svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Each slitter's runs over time" },
      marks.flatMap(([share, label]) => [
        svg("line", { class: "axis", x1: x(share), x2: x(share), y1: 2, y2: height }),
        svg("text", { x: x(share) + 4, y: 13 }, x(share) + LABEL < width ? label : label.split(" ")[0])]),
      lines.map(drawnLine)),
    html("p", { class: "legend" }, lines.some(([, , bars]) => bars.some((bar) => bar[4].length)) ? [html("b", { class: "late" }, "▼"), " an order is finished late"] : null,
      [...made.values()].flat().some(Boolean) ? key("background:var(--made)", "made") : null,
      DATA.timed ? key("background:var(--ink)", "changeover") : null,
      materials.length > NAMED ? null : materials.flatMap((name, material) => key(`background:${fill(material)}`, name)),
      named ? html("span", {}, "On the right is each slitter's load.") : null),
  ];
}
