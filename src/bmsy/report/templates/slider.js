(() => {
  const box = document.currentScript.parentElement;
  const data = JSON.parse(box.querySelector("script[type='application/json']").textContent);
  const slider = box.querySelector("input");
  const [left, right, top, bottom] = [34, 445, 8, 236];
  const first = data.pastYears[0], last = data.years.at(-1);
  const x = (year) => left + ((year - first) / (last - first)) * (right - left);

  function add(svg, tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    svg.append(element);
    return element;
  }

  function ticks(low, high, steps) {
    const step = steps.find((size) => (high - low) / size <= 7) ?? Math.ceil((high - low) / 7);
    const found = [];
    for (let at = Math.ceil(low / step) * step; at <= high; at += step) found.push(at);
    return found;
  }

  function draw(svg, index, step) {
    const panel = data.panels[index], past = data.past[index];
    const y = (value) => bottom - (value / panel.top) * (bottom - top);
    svg.replaceChildren();
    svg.setAttribute("aria-label", `${panel.label} under ${step.name}`);
    for (const value of ticks(0, panel.top, [0.25, 0.5, 1, 2, 5])) {
      add(svg, "line", { x1: left, x2: right, y1: y(value), y2: y(value), stroke: "#e3e8ec" });
      add(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, value);
    }
    for (const year of ticks(first, last, [1, 2, 5, 10, 20, 50])) {
      add(svg, "text", { x: x(year), y: bottom + 17, "text-anchor": "middle" }, year);
    }
    // A nested picture cuts off what runs over the top of the axis.
    const frame = add(svg, "svg", { y: top, height: bottom - top, viewBox: `0 ${top} 460 ${bottom - top}` });
    const fan = (years, bands, colour, name) => {
      const line = (band) => band.map((value, i) => `${x(years[i])},${y(Math.min(value, 1e3))}`);
      for (const [low, high, opacity] of [[0, 4, 0.18], [1, 3, 0.35]]) {
        const points = [...line(bands[low]), ...line(bands[high]).reverse()].join(" ");
        add(frame, "polygon", { points, fill: colour, opacity });
      }
      const points = line(bands[2]).join(" ");
      add(frame, "polyline", { points, fill: "none", stroke: colour, "stroke-width": 2, class: name });
    };
    fan(data.pastYears, past, "#8a8a8a", "past");
    const joined = step.bands[index].map((band, i) => [past[i].at(-1), ...band]);
    fan([data.pastYears.at(-1), ...data.years], joined, "#0072B2", "ahead");
    add(svg, "line", { x1: left, x2: right, y1: y(1), y2: y(1), stroke: "#222", "stroke-dasharray": "4 3" });
    if (data.serious) {
      add(svg, "text", { x: left + 6, y: top + 12, fill: "#b2182b", "font-weight": 600 }, "SERIOUS findings: read them above");
    }
    if (!data.converged) {
      add(svg, "text", { x: 240, y: 125, "text-anchor": "middle", fill: "#D55E00", "font-size": 20 }, "NOT CONVERGED");
    }
  }

  function show() {
    const step = data.steps[slider.valueAsNumber];
    slider.setAttribute("aria-valuetext", step.name);
    box.querySelector("output").textContent = `${step.name}. ${step.verdict}`;
    box.querySelectorAll("figure > svg").forEach((svg, index) => draw(svg, index, step));
    box.querySelectorAll("tbody tr").forEach((row, i) => {
      row.querySelectorAll("td").forEach((cell, j) => { cell.textContent = step.cells[i][j]; });
    });
  }

  slider.addEventListener("input", show);
  show();
  box.hidden = false;
})();
