// Parallel coordinates in plain SVG, so that they need no WebGL. Dragging along an axis sets its range.

function drawParallel(view, onRange) {
  const host = byId("parallel"), width = host.clientWidth, [top, bottom, side] = [44, 246, width < 400 ? 30 : 46];
  const keys = view.axes, x = (index) => side + ((width - 2 * side) * index) / Math.max(keys.length - 1, 1);
  const y = (key, value) => {
    const [low, high] = view.extent[key];
    return high > low ? bottom - ((bottom - top) * (Math.min(Math.max(value, low), high) - low)) / (high - low) : (top + bottom) / 2;
  };
  const line = (plan) => keys.map((key, index) => `${index ? "L" : "M"}${x(index).toFixed(0)} ${y(key, plan[key]).toFixed(1)}`).join("");
  const inside = new Set(view.rows), stroke = `stroke-width:${inside.size > 60 ? 0.6 : 1.3};opacity:${inside.size > 60 ? 0.45 : 0.8}`;

  function axis(key, index) {
    const [low, high] = view.extent[key], range = view.ranges[key], at = x(index);
    const brush = svg("rect", { class: "brush", x: at - 7, width: 14, height: 0 });
    const cover = (one, other) => filled(brush, { y: Math.min(one, other), height: Math.abs(one - other) }, []);
    if (range) cover(y(key, range[0]) + 2, y(key, range[1]) - 2);
    const pointer = (event) => Math.min(Math.max(event.clientY - host.getBoundingClientRect().top, top), bottom);
    const value = (pixel) => low + ((high - low) * (bottom - pixel)) / (bottom - top);
    let from = null;
    const grip = svg("rect", {
      class: "grip", "data-key": key, x: at - 18, y: top - 8, width: 36, height: bottom - top + 16,
      onpointerdown: (event) => { from = pointer(event); event.target.setPointerCapture(event.pointerId); },
      onpointermove: (event) => from !== null && cover(from, pointer(event)),
      onpointerup: (event) => {
        const to = pointer(event), ends = [value(from), value(to)].sort((a, b) => a - b);
        if (from !== null) onRange({ [key]: Math.abs(to - from) < 4 ? null : ends });
      },
    });
    const text = (content, row, style = null) => svg("text", { class: style, x: at, y: row, "text-anchor": "middle" }, content);
    const title = width < 400 ? shortTitle(key) : TITLES[key];
    return [svg("line", { class: "axis", x1: at, x2: at, y1: top, y2: bottom }), text(title, 14, "title"),
      text(number(high), top - 9), text(number(low), bottom + 18), brush, grip];
  }

  host.replaceChildren(svg("svg", { class: "chart", height: 270, role: "img", "aria-label": "Parallel coordinates of the plans in the table below" },
    svg("path", { class: "lines out", d: PLANS.filter((plan) => !inside.has(plan)).map(line).join("") }),
    svg("path", { class: "lines", style: stroke, d: view.rows.map(line).join("") }),
    svg("path", { class: "lines chosen", d: line(view.chosen) }),
    keys.flatMap(axis)));
}
