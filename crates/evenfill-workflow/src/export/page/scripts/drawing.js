// Elements, and the frame that every plot has. Names only ever become text nodes and attribute values.

const SHADINGS = { far: "far from the runs", failure: "likely to fail", constraint: "breaks a constraint" };
const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (name, attributes = {}, ...children) => filled(document.createElement(name), attributes, children);
const svg = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

function shortened(text, length) {
  const letters = Array.from(text);
  return letters.length > length ? `${letters.slice(0, Math.max(length - 1, 1)).join("")}…` : text;
}

// A number that is too long is squeezed, since cutting it would change it.
const squeezed = (length, room) => (length > room ? { textLength: room, lengthAdjust: "spacingAndGlyphs" } : {});

// Each entry is a label, and the attributes of the path that shows it.
function key(entries) {
  const mark = (style) => svg("svg", { viewBox: "0 0 20 12" }, svg("path", { d: "M0 0H20V12H0z", ...style }));
  return html("ul", { class: "key" }, ...entries.map(([label, style]) => html("li", {}, mark(style), label)));
}

const shadingKeys = (shadings) => shadings.map((own) => [SHADINGS[own], { fill: `url(#${own})`, stroke: "#d5dbe1" }]);

// A frame with axes. Paths in it are made from shares of its width and height.
class Plot {
  constructor({ width, height, left, right, top, bottom, isLarge = false }) {
    Object.assign(this, { left, top, width: width - left - right, height: height - top - bottom, isLarge });
    const box = { x: left, y: top, width: this.width, height: this.height };
    this.axes = svg("g");
    this.area = svg("svg", { ...box, viewBox: `${left} ${top} ${this.width} ${this.height}` });
    this.border = svg("rect", { ...box, class: "border" });
    const attributes = { class: isLarge ? "plot large" : "plot", viewBox: `0 0 ${width} ${height}`, role: "img" };
    this.node = svg("svg", attributes, this.axes, this.area, this.border);
  }

  // An empty path, above those before it.
  layer(attributes, isClipped = true) {
    return (isClipped ? this.area : this.node).appendChild(svg("path", attributes));
  }

  x(share) {
    return Math.round(10 * (this.left + clamp(share, -9, 9) * this.width)) / 10;
  }

  y(share) {
    return Math.round(10 * (this.top + (1 - clamp(share, -9, 9)) * this.height)) / 10;
  }

  line(points) {
    return points.length ? `M${points.map(([across, up]) => `${this.x(across)} ${this.y(up)}`).join(" ")}` : "";
  }

  dots(points) {
    return points.map((point) => `${this.line([point])}h.01`).join("");
  }

  onClick(move) {
    this.node.addEventListener("click", (event) => {
      const box = this.border.getBoundingClientRect();
      const shares = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
      if (shares.every((share) => Math.abs(share - 0.5) < 0.54)) move(shares.map((share) => clamp(share, 0, 1)));
    });
  }

  // `below` and `beside` are the axes' titles. Without `below`, that axis has no numbers either.
  drawAxes(across, up, { above, below, beside }) {
    const drawn = JSON.stringify([across, up, above, below, beside]);
    if (drawn === this.drawnAxes) return;
    this.drawnAxes = drawn;
    const letter = this.isLarge ? 8.5 : 6.2;
    const text = (x, y, anchor, label, length, more = {}) =>
      svg("text", { x, y, "text-anchor": anchor, ...more }, shortened(label, Math.floor(length / letter)));
    const [parts, lines, bottom] = [[], [], this.y(0)];
    const ticks = across.ticks(clamp(Math.floor(this.width / 50), 4, 8));
    let free = -Infinity;
    for (const tick of ticks) {
      const [share, label] = [across.share(tick), across.label(tick)];
      const room = across.levels ? this.width / ticks.length - 2 : Infinity;
      const half = Math.min(letter * label.length, room) / 2;
      const x = Math.min(this.x(share), this.x(1) + 4 - half);
      lines.push(
        this.line([
          [share, 0],
          [share, 1],
        ]),
      );
      if (below === undefined || x - half < free) continue;
      parts.push(text(x, bottom + 2.1 * letter, "middle", label, room));
      free = x + half + 2;
    }
    const room = this.left - (beside ? 26 : 4);
    free = Infinity;
    for (const tick of up.ticks(clamp(Math.floor(this.height / 26), 4, 7))) {
      const [share, label] = [up.share(tick), up.label(tick)];
      const fit = up.levels ? {} : squeezed(letter * label.length, room);
      lines.push(
        this.line([
          [0, share],
          [1, share],
        ]),
      );
      if (this.y(share) > free) continue;
      parts.push(text(this.left - 4, this.y(share) + letter / 2, "end", label, up.levels ? room : Infinity, fit));
      free = this.y(share) - 1.6 * letter;
    }
    const name = { class: "name" };
    if (above) parts.push(text(this.left, this.top - 0.7 * letter, "start", above, this.width, name));
    if (below) parts.push(text(this.x(0.5), bottom + 4.4 * letter, "middle", below, this.width, name));
    const upright = { ...name, transform: "rotate(-90)" };
    if (beside) parts.push(text(-this.y(0.5), 15, "middle", beside, this.height, upright));
    this.axes.replaceChildren(svg("path", { class: "grid", d: lines.join("") }), ...parts);
  }
}

// Where a test stops holding, between two points given as shares.
function boundary(inside, outside, holds) {
  const middle = () => inside.map((share, axis) => (share + outside[axis]) / 2);
  for (let step = 0; step < 4; step++) {
    if (holds(middle())) inside = middle();
    else outside = middle();
  }
  return middle();
}

// Spreads cards within some limits of width over rows that are as full as can be. Returns the width within a card.
function arranged(grid, width, count, [narrowest, widest]) {
  const rows = Math.ceil(count / Math.max(Math.floor(width / narrowest), 1));
  const columns = Math.max(Math.ceil(count / rows) || 1, Math.ceil(width / widest));
  grid.style.setProperty("--columns", columns);
  return Math.max(Math.round((width + 8) / columns) - 22, 140);
}
