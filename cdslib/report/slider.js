// Draws the frames of the element that holds this script, in place of the static figure beside it.
(() => {
  const HINT =
    "Move the slider. To read values elsewhere, point at the plot, or tab to it and use ← and →.";
  const PANEL_HEIGHT = 210;
  const MARGIN = { left: 46, right: 14, top: 8, bottom: 24 };

  function add(parent, tag, attributes = {}, text = "") {
    const inSvg = tag === "svg" || parent instanceof SVGElement;
    const element = inSvg
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  const withMinus = (text) => text.replace("-", "−");
  const plain = (value) => withMinus(String(Number(value.toPrecision(6))));

  // About five round numbers between low and high.
  function ticks(low, high) {
    const rough = (high - low) / 6;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].map((m) => m * power).find((size) => size >= rough);
    const found = [];
    for (let i = Math.ceil(low / step); i * step <= high + step / 1e6; i++) found.push(i * step);
    return found;
  }

  // The range covers every frame, so that the axes stand still while the lines move.
  function rangeOf(panel) {
    const values = panel.lines.flatMap((line) => line.y.flat()).filter((y) => y !== null);
    const low = values.reduce((a, b) => Math.min(a, b));
    const high = values.reduce((a, b) => Math.max(a, b));
    const room = (high - low) / 20 || 1;
    return [low - room, high + room];
  }

  function pathThrough(xs, ys, toX, toY) {
    const steps = ys.map((y, i) => {
      if (y === null) return "";
      const pen = i > 0 && ys[i - 1] !== null ? "L" : "M";
      return `${pen}${toX(xs[i]).toFixed(1)},${toY(y).toFixed(1)}`;
    });
    return steps.join("");
  }

  // Adds one panel to the page, and returns the function that draws it.
  function addPanel(root, frames, panel, onPoint) {
    add(root, "div", { class: "slider-title" }, panel.yLabel);
    const svg = add(root, "svg", {
      height: PANEL_HEIGHT,
      role: "img",
      tabindex: 0,
      "aria-label": `${panel.yLabel}. The arrow keys move the point that is read out.`,
    });
    const xs = frames.x;
    const [left, right] = [xs[0], xs.at(-1)];
    const [low, high] = rangeOf(panel);
    const floor = PANEL_HEIGHT - MARGIN.bottom;
    const span = () => svg.clientWidth - MARGIN.left - MARGIN.right;
    const toX = (x) => MARGIN.left + ((x - left) / (right - left)) * span();
    const toY = (y) => floor - ((y - low) / (high - low)) * (floor - MARGIN.top);

    let marked;
    const point = (event) => {
      const pixel = event.clientX - svg.getBoundingClientRect().left;
      const distances = xs.map((x) => Math.abs(toX(x) - pixel));
      onPoint(distances.indexOf(Math.min(...distances)));
    };
    svg.addEventListener("pointerdown", point);
    svg.addEventListener("pointermove", point);
    svg.addEventListener("keydown", (event) => {
      const moved = { ArrowLeft: marked - 1, ArrowRight: marked + 1, Home: 0, End: xs.length - 1 };
      if (!(event.key in moved)) return;
      event.preventDefault();
      onPoint(Math.max(0, Math.min(moved[event.key], xs.length - 1)));
    });

    return (position, readAt) => {
      marked = readAt;
      svg.replaceChildren();
      for (const y of ticks(low, high)) {
        const height = toY(y);
        add(svg, "path", { class: "grid", d: `M${toX(left)},${height}H${toX(right)}` });
        add(svg, "text", { x: MARGIN.left - 6, y: height + 4, "text-anchor": "end" }, plain(y));
      }
      for (const x of ticks(left, right)) {
        add(svg, "path", { class: "grid", d: `M${toX(x)},${MARGIN.top}V${floor}` });
        add(svg, "text", { x: toX(x), y: floor + 16, "text-anchor": "middle" }, plain(x));
      }
      add(svg, "path", { class: "marker", d: `M${toX(xs[readAt])},${MARGIN.top}V${floor}` });
      panel.lines.forEach((line, i) => {
        const d = pathThrough(xs, line.y[position], toX, toY);
        add(svg, "path", { class: `line line-${i}`, d });
      });
    };
  }

  // The legend doubles as the read-out. Returns the function that fills in its values.
  function addReadout(root, frames) {
    const readout = add(root, "div", { class: "slider-readout", "aria-live": "polite" });
    const place = add(readout, "div");
    const entries = frames.panels.flatMap((panel) => {
      const row = add(readout, "div");
      add(row, "span", {}, `${panel.yLabel}:`);
      return panel.lines.map((line, i) => {
        const entry = add(row, "span");
        const key = add(entry, "svg", { width: 26, height: 10, "aria-hidden": true });
        add(key, "path", { class: `line line-${i}`, d: "M0,5H24" });
        entry.append(` ${line.name} `);
        return [line, add(entry, "b")];
      });
    });
    return (position, readAt) => {
      place.textContent = `${frames.xLabel}: ${plain(frames.x[readAt])}`;
      for (const [line, value] of entries) {
        const y = line.y[position][readAt];
        value.textContent = y === null ? "none" : withMinus(y.toFixed(frames.decimals));
      }
    };
  }

  function build(root) {
    const frames = JSON.parse(root.dataset.slider);
    let readAt = frames.readAt;

    const control = add(root, "label", { class: "slider-control" });
    const heading = add(control, "span", {}, `${frames.label}: `);
    const shown = add(heading, "b");
    const last = frames.positions.length - 1;
    const input = add(control, "input", {
      type: "range",
      min: 0,
      max: last,
      value: frames.start,
      "aria-label": frames.label,
    });

    const onPoint = (index) => {
      if (index === readAt) return;
      readAt = index;
      draw();
    };
    const parts = frames.panels.map((panel) => addPanel(root, frames, panel, onPoint));
    add(root, "div", { class: "slider-axis" }, frames.xLabel);
    parts.push(addReadout(root, frames));
    add(root, "div", { class: "slider-hint" }, HINT);

    function draw() {
      const position = input.valueAsNumber;
      shown.textContent = frames.positions[position];
      input.setAttribute("aria-valuetext", frames.positions[position]);
      for (const part of parts) part(position, readAt);
    }

    input.addEventListener("input", draw);
    // On the arrow keys the book turns the page, and JupyterLab moves among its cells.
    root.dataset.lmSuppressShortcuts = "true";
    root.addEventListener("keydown", (event) => {
      if (event.key.startsWith("Arrow")) event.stopPropagation();
    });
    root.closest(".cell_output, .jp-OutputArea")?.classList.add("has-slider");
    draw();
    new ResizeObserver(draw).observe(root);
  }

  build(document.currentScript.parentElement);
})();
