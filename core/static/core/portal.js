// Every page works without this script. It adds the phone's menu, keys, suggestions, ticking, charts, and a guard
// against double clicks.
"use strict";

const COLOURS = ["#1f5bd0", "#d98a00", "#14805a", "#a9241b", "#6f4bb2", "#52626f", "#0f93a8"];

document.querySelector(".menu-button")?.addEventListener("click", ({ currentTarget: button }) => {
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") === "false");
});

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.hasAttribute("aria-busy")) event.preventDefault();
  event.target.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.removeAttribute("aria-busy");
});

function closePopovers(except) {
  for (const popover of document.querySelectorAll(".popover[open]")) if (!popover.contains(except)) popover.open = false;
}
document.addEventListener("click", ({ target }) => closePopovers(target));

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closePopovers(null);
  const isTyping = event.target.matches("textarea, select, input:not([type=checkbox], [type=radio])");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.getElementById("search")?.focus();
  document.getElementById("search")?.select();
});

document.addEventListener("input", async ({ target }) => {
  if (!target.dataset.choices) return;
  const typed = target.value;
  const answer = await fetch(`${target.dataset.choices}&q=${encodeURIComponent(typed)}`).catch(() => null);
  if (!answer?.ok || answer.redirected) return;
  const options = await answer.text();
  if (target.value === typed) target.list.innerHTML = options;
});

document.addEventListener("change", ({ target }) => {
  const all = target.form?.querySelector("[data-ticks-all]");
  if (!all || (target !== all && target.name !== "ids")) return;
  const boxes = [...target.form.querySelectorAll("[name=ids]")];
  if (target === all) for (const box of boxes) box.checked = all.checked;
  else all.checked = false;
  const count = boxes.filter((box) => box.checked).length;
  target.form.querySelector("[data-tick-count]").textContent = count && !all.checked ? `${count} ticked` : "";
});

// A refusal is an answer too, for a form that asks as one types.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.xhr.status === 400 && detail.requestConfig.elt.hasAttribute("data-swaps-refusals")) Object.assign(detail, { shouldSwap: true, isError: false });
});

document.querySelector(".tabs [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });

function trace(series, index) {
  const color = COLOURS[index % COLOURS.length];
  return {
    name: series.name,
    y: series.y,
    ...(series.x.length ? { x: series.x } : { x0: series.start, dx: series.step_minutes * 60000 }),
    type: series.shape === "bars" ? "bar" : "scatter",
    mode: series.shape === "dots" ? "markers" : "lines",
    marker: { color },
    // An interval is named by its end, so its value holds to the left of its point.
    line: { color, width: 1.4, shape: series.shape === "steps" ? "vh" : "linear", dash: series.shape === "dashed" ? "dot" : "solid" },
    yaxis: series.on_second_axis ? "y2" : "y",
  };
}

function draw(box) {
  const chart = JSON.parse(box.querySelector("script").textContent);
  const axis = { gridcolor: "#e9edf1", zerolinecolor: "#b4c0ca", automargin: true, hoverformat: ",.3~f" };
  const isTimed = chart.series.some((series) => series.start || /^\d{4}-\d\d-\d\d/.test(series.x[0]));
  const layout = {
    margin: { l: 10, r: 15, t: 10, b: 10 },
    font: { family: getComputedStyle(box).fontFamily, size: 12, color: "#52626f" },
    xaxis: { type: isTimed ? "date" : "category", showgrid: false, automargin: true, nticks: isTimed ? 0 : 12 },
    yaxis: { ...axis, title: { text: chart.unit }, rangemode: chart.from_zero ? "tozero" : "normal", separatethousands: true },
    yaxis2: { ...axis, title: { text: chart.second_unit }, overlaying: "y", side: "right", showgrid: false },
    showlegend: chart.series.length > 1,
    legend: { orientation: "h", yanchor: "bottom", y: 1.02 },
    shapes: chart.marked?.length ? [{ x0: chart.marked[0], x1: chart.marked[1], y0: 0, y1: 1, yref: "paper", layer: "below", fillcolor: "#f5b83d1f", line: { width: 0 } }] : [],
    hovermode: "x unified",
    barmode: "relative",
  };
  Plotly.newPlot(box, chart.series.map(trace), layout, { displayModeBar: false, responsive: true });
}

// Also for a page that has replaced some of its parts.
let chartLibrary;
async function drawCharts() {
  const first = document.querySelector(".chart");
  if (!first) return;
  chartLibrary ??= new Promise((onload) => {
    document.head.append(Object.assign(document.createElement("script"), { src: first.dataset.library, onload }));
  });
  await chartLibrary;
  document.querySelectorAll(".chart:not(.js-plotly-plot)").forEach(draw);
}
drawCharts();
