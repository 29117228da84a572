"use strict";
// Move along a frontier. Users' names only ever become text nodes.
for (const box of document.querySelectorAll(".explorer")) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const [choice, slider] = ["select", "input"].map((tag) => box.querySelector(tag));
  const [curve, costs] = box.querySelectorAll("svg");
  const [LEFT, RIGHT, TOP, BOTTOM] = [50, 345, 10, 175];

  const add = (parent, tag, attributes = {}, words = "") => {
    const node = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = words;
    return parent.appendChild(node);
  };

  const scale = (values, from, to) => {
    let [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.05 * (high - low) || 0.01 * Math.abs(high) || 1;
    [low, high] = [low - margin, high + margin];
    const power = 10 ** Math.floor(Math.log10((high - low) / 4));
    const step = power * [1, 2, 5, 10].find((each) => (high - low) / (power * each) <= 6);
    const place = (value) => from + ((value - low) / (high - low)) * (to - from);
    place.ticks = [];
    for (let at = Math.ceil(low / step); at * step <= high; at++) place.ticks.push(+(at * step).toPrecision(10));
    return place;
  };

  const axes = (svg, x, y, across, up) => {
    svg.replaceChildren();
    for (const tick of x.ticks) {
      add(svg, "path", { d: `M${x(tick)} ${TOP}V${BOTTOM}`, class: "grid" });
      add(svg, "text", { x: x(tick), y: BOTTOM + 15 }, tick);
    }
    for (const tick of y ? y.ticks : []) {
      add(svg, "path", { d: `M${LEFT} ${y(tick)}H${RIGHT}`, class: "grid" });
      add(svg, "text", { x: LEFT - 4, y: y(tick) + 4, class: "end" }, tick);
    }
    add(svg, "text", { x: (LEFT + RIGHT) / 2, y: BOTTOM + 33 }, across);
    add(svg, "text", { transform: `translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, up);
  };

  const showCurve = ({ points, risk }, point) => {
    const x = scale(points.map((each) => each.risk), LEFT, RIGHT);
    const y = scale(points.map((each) => each.mean), BOTTOM, TOP);
    axes(curve, x, y, `${risk}, ${data.unit}`, `Mean cost, ${data.unit}`);
    add(curve, "path", { d: "M" + points.map((each) => `${x(each.risk)} ${y(each.mean)}`).join("L"), class: "line" });
    points.forEach((each, at) => {
      const look = each === point ? { r: 7, class: "chosen" } : { r: 3.5 };
      add(curve, "circle", { cx: x(each.risk), cy: y(each.mean), ...look }).onclick = () => {
        slider.value = at;
        show();
      };
    });
  };

  const showCosts = ({ points }, point) => {
    const x = scale(points.flatMap((each) => (each.histogram ? [each.histogram.low, each.histogram.high] : [each.mean])), LEFT, RIGHT);
    const tallest = Math.max(...(point.histogram ? point.histogram.density : [1]));
    axes(costs, x, null, `Cost, ${data.unit}; the line is the mean`, "Probability density");
    if (point.histogram) {
      const { low, high, density } = point.histogram;
      const steps = density.map((each, at) => `V${BOTTOM - (each / tallest) * (BOTTOM - TOP)}H${x(low + ((at + 1) / density.length) * (high - low))}`);
      add(costs, "path", { d: `M${x(low)} ${BOTTOM}${steps.join("")}V${BOTTOM}Z`, class: "area" });
    }
    add(costs, "path", { d: `M${x(point.mean)} ${TOP}V${BOTTOM}`, class: "line" });
  };

  const show = () => {
    const frontier = data.frontiers[choice.selectedIndex];
    slider.max = frontier.points.length - 1;
    const point = frontier.points[slider.value];
    showCurve(frontier, point);
    showCosts(frontier, point);
    const [bar, key] = [".shares", ".key"].map((name) => box.querySelector(name));
    bar.replaceChildren();
    key.replaceChildren();
    for (const [at, share] of point.shares) {
      const [name, colour] = data.technologies[at];
      add(bar, "span", { style: `flex: ${share}; background: ${colour}` });
      add(key, "li", { style: `border-color: ${colour}` }, `${name} ${(100 * share).toFixed(1)}%`);
    }
    box.querySelector("output").textContent = point.words;
  };

  for (const each of data.frontiers) add(choice, "option", {}, each.risk);
  choice.onchange = slider.oninput = show;
  box.hidden = false;
  show();
}

for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("img").onclick = () => figure.classList.toggle("enlarged");
}

// The contents stand beside the page, or fold into a bar where there is no room for that.
const contents = document.querySelector("nav details");
const links = [...contents.querySelectorAll("a")];
const narrow = matchMedia("screen and (max-width: 62rem)");
const settle = () => (contents.open = !narrow.matches);
narrow.onchange = settle;
settle();

const markPlace = () => {
  const isAtEnd = scrollY > 0 && scrollY + innerHeight >= document.documentElement.scrollHeight - 2;
  const top = (link) => document.querySelector(link.hash).getBoundingClientRect().top;
  const asked = links.find((link) => link.hash === location.hash && top(link) >= 0 && top(link) < innerHeight);
  const here = isAtEnd ? asked ?? links.at(-1) : links.findLast((link) => top(link) < innerHeight / 4) ?? links[0];
  for (const link of links) link.ariaCurrent = link === here ? "location" : null;
  document.querySelector("#here").textContent = here === links[0] ? "" : `: ${here.textContent}`;
};
addEventListener("scroll", markPlace, { passive: true });
addEventListener("hashchange", markPlace);
markPlace();

for (const link of document.querySelectorAll("a")) {
  link.onclick = () => {
    const target = document.querySelector(link.hash);
    if (target.matches("details")) target.open = true;
    settle();
  };
}

const folds = [...document.querySelectorAll("header details, main details")];
const unfold = contents.querySelector("button");
unfold.hidden = false;
unfold.onclick = () => {
  const isOpen = unfold.ariaPressed !== "true";
  for (const fold of folds) fold.open = isOpen;
  unfold.ariaPressed = String(isOpen);
  settle();
};

// Paper cannot be unfolded.
let closed = [];
addEventListener("beforeprint", () => {
  closed = [...closed, ...[contents, ...folds].filter((fold) => !fold.open)];
  for (const fold of closed) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of closed.splice(0)) fold.open = false;
});
