// The two explorers. figures.py wraps this file in a function of `root`, the element that holds one of them.
const data = JSON.parse(root.querySelector("script[type='application/json']").textContent);
const find = (name) => root.querySelector(`[data-part="${name}"]`);
const INK = "currentColor", GREY = "#8A8A8A", RULE = "#8A8A8A38", COLOUR = "var(--colour)";
const tint = (name) => `color-mix(in srgb, ${data.colours[name]}, white var(--lighten, 0%))`;
const number = (x, digits) => (Number(x.toFixed(digits)) + 0)
  .toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits }).replace("-", "−");
const scale = (low, high, from, to) => (x) => from + ((x - low) / (high - low)) * (to - from);

function add(parent, tag, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "fill" || name === "stroke") node.style[name] = value; // a style may name a variable
    else node.setAttribute(name, value);
  }
  node.textContent = text;
  return node;
}

// Pictures are drawn at their real width, so the type keeps its size on a phone.
function canvas(name, height, description) {
  const svg = find(name), width = Math.max(svg.getBoundingClientRect().width, 240);
  svg.replaceChildren();
  svg.setAttribute("height", height);
  svg.setAttribute("aria-label", description);
  const text = (x, y, words, anchor = "middle", more = {}) =>
    add(svg, "text", { x, y, fill: INK, "text-anchor": anchor, ...more }, words);
  return { svg, width, text };
}

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 6 >= high - low), found = [];
  for (let tick = Math.ceil(low / step) * step; tick <= high; tick += step) found.push(tick);
  return found;
}

function announce(name, words) {
  find(`${name}-value`).textContent = words;
  find(name).setAttribute("aria-valuetext", words);
}

function strike(rows, moved) {
  const slider = find("correlation"), own = find("own"), row = rows[find("growth").value];
  if (moved === slider) own.checked = false;
  if (own.checked) slider.value = row.correlation.toFixed(2);
  const correlation = own.checked ? row.correlation : Number(slider.value);
  const shaped = row.baseload + row.profile, fair = shaped + correlation * row.scale;
  announce("growth", `${number(row.solar_growth_mw / 1e3, 0)} GW a year`);
  announce("correlation", number(correlation, 2));
  const step = (name, from, to) => [name, from, to, to < from ? tint("accent") : GREY]; // as `waterfall_colours`
  const bars = [["Baseload", 0, row.baseload, INK], step("Profile", row.baseload, shaped),
    step("Covariance", shaped, fair), ["Fair strike", 0, fair, COLOUR]];
  const words = bars.map(([name, from, to]) => `${name} ${number(to - from, 1)}`).join(", ") + " EUR/MWh";
  find("result").textContent = `Fair strike ${number(fair, 1)} EUR/MWh, ${number(100 * fair / row.baseload, 0)}\u00a0% of baseload.`;

  const reach = Object.values(data.plants).flat().flatMap((each) =>
    [each.baseload, ...[slider.min, slider.max].map((end) => each.baseload + each.profile + end * each.scale)]);
  const low = Math.min(0, ...reach), high = Math.max(...reach);
  const { svg, width, text } = canvas("chart", 250, words), y = scale(low, high, 225, 36), slot = (width - 30) / 4;
  text(0, 12, "EUR/MWh", "start");
  for (const tick of ticks(low, high)) {
    add(svg, "line", { x1: 30, x2: width, y1: y(tick), y2: y(tick), stroke: RULE });
    text(25, y(tick) + 4, number(tick, 0), "end");
  }
  bars.forEach(([name, from, to, fill], i) => {
    const x = 30 + slot * (i + 0.5), top = y(Math.max(from, to));
    add(svg, "rect", { x: x - 0.33 * slot, y: top, width: 0.66 * slot, height: Math.abs(y(to) - y(from)), fill });
    if (i < 3) add(svg, "line", { x1: x, x2: x + slot, y1: y(to), y2: y(to), stroke: INK, "stroke-width": 0.6 });
    text(x, top - 5, number(to - from, 1), "middle", { "data-part": "term", "font-weight": 600 });
    text(x, 244, name);
  });
}

function claims(plant) {
  const slider = find("claims");
  slider.max = plant.points.length - 1;
  const point = plant.points[slider.value], first = plant.points[0], last = plant.points.at(-1);
  announce("claims", String(point.size));
  find("result").textContent = `Standard deviation ${number(point.std, 0)} kEUR, CVaR ${number(point.cvar95, 0)} kEUR. ` +
    `Claims remove ${number(100 - 100 * point.std / first.std, 0)}\u00a0% of the standard deviation that futures leave.`;

  const { svg, width, text } = canvas("chart", 210, "The standard deviation left, against the number of claims");
  const high = Math.max(...plant.points.map((each) => each.std));
  const x = scale(0, last.size, 40, width - 10), y = scale(0, high, 175, 28);
  text(0, 12, "Standard deviation (kEUR)", "start");
  text(x(last.size / 2), 207, "Number of claims");
  for (const tick of ticks(0, high)) {
    add(svg, "line", { x1: 40, x2: width, y1: y(tick), y2: y(tick), stroke: RULE });
    text(33, y(tick) + 4, number(tick, 0), "end");
  }
  for (const tick of ticks(0, last.size).filter(Number.isInteger)) text(x(tick), 191, tick);
  const points = plant.points.map((each) => `${x(each.size)},${y(each.std)}`).join(" ");
  add(svg, "polyline", { points, fill: "none", stroke: COLOUR, "stroke-width": 2 });
  add(svg, "circle", { cx: x(point.size), cy: y(point.std), r: 5, fill: INK });

  const held = point.held.map(([claim, size]) => ({ ...plant.claims[claim], size }));
  const grid = canvas("portfolio", 30 * data.families.length + 20, "The claims held, by month and family; listed below");
  const cell = (grid.width - 54) / data.months.length;
  data.months.forEach((month, i) => grid.text(54 + cell * (i + 0.5), 12, month.slice(0, cell > 30 ? 3 : 1)));
  data.families.forEach((family, j) => {
    const top = 18 + 30 * j;
    grid.text(0, top + 18, family[0].toUpperCase() + family.slice(1), "start");
    data.months.forEach((_, i) => {
      const here = held.filter((claim) => claim.family === family && claim.month === i), left = 54 + cell * i;
      const fill = here.length ? { fill: COLOUR, "fill-opacity": 0.25 } : { fill: GREY, "fill-opacity": 0.1 };
      add(grid.svg, "rect", { x: left + 1, y: top, width: cell - 2, height: 28, ...fill });
      for (const [sign, mark, drop] of [[1, "+", 12], [-1, "−", 25]]) {
        const count = here.filter((claim) => sign * claim.size > 0).length;
        if (count) grid.text(left + cell / 2, top + drop, mark + count);
      }
    });
  });
  find("list").replaceChildren();
  for (const { size, month, terms } of held) {
    add(find("list"), "li", {}, `${data.months[month]}: ${size > 0 ? "buy" : "sell"} ${number(Math.abs(size), 1)} MW, ${terms}`);
  }
}

function update(event) {
  const name = root.querySelector("input[type=radio]:checked").value;
  root.style.setProperty("--colour", tint(name));
  ({ strike, claims })[data.kind](data.plants[name], event?.target);
}

root.addEventListener("input", update);
root.addEventListener("submit", (event) => event.preventDefault());
new ResizeObserver(() => requestAnimationFrame(() => update())).observe(root);
update();
